"""Columns as their distinct values and a code per row."""
