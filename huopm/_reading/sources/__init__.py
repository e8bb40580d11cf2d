"""Open a file or a frame once. Each gives a table, or ready lines."""
