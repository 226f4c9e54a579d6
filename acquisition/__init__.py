"""Time and storage: sources, clocks, the loop that runs one bed, files and recordings."""
