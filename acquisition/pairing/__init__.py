"""Two devices on one body, joined into one source."""
