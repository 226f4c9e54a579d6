"""Recording to XDF, and export to other formats."""
