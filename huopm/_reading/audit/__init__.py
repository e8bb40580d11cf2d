"""Holds a reading to a few laws. Each is a tally over all rows, of any files and parts."""
