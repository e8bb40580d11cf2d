"""`summarize`: from the best patterns to a short list of findings."""
