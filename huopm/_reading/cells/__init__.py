"""Pure parsers: encodings, headers, numbers, dates and lists, and columns as codes."""
