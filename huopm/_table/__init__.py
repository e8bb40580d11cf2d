"""The table behind every result, and its frames, files and text."""
