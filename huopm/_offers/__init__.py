"""`suggest`: what to offer with each product."""
