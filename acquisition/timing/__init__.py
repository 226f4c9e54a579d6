"""From counted samples to clock time, for one device or for two on one body."""
