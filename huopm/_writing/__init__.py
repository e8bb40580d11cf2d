"""Results as text, files and frames."""
