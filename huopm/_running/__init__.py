"""Long work: threads that leave the caller free to hear Ctrl-C, and the progress bar."""
