"""From a table and what the user named to a plan. It looks, and converts nothing."""
