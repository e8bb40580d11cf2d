"""From a file, a frame or dicts to lines, and from lines to baskets."""
