"""A module per file format and per kind of data in memory. Each gives `Lines`."""
