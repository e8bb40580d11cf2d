"""The HTML page: plain figures are gathered here, and `templates/` sets them out."""
