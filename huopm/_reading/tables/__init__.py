"""What the formats of one row per basket line share: from chosen columns to `Lines`."""
