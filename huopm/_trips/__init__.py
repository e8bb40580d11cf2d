"""`trips`: one reason for every basket. docs/trips.md defines it."""
