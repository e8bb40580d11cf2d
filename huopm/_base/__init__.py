"""What all other layers use: baskets, errors, notes, wording, files and threads."""
