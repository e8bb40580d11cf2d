"""Results as text, files and frames. The ways out are the methods of `Patterns`."""
