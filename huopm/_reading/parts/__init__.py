"""Reads a table in parts of whole baskets, with the steps that read one at hand."""
