"""Bytes, encodings, delimited records, and numbers as people write them."""
