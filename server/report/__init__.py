"""The self-contained HTML report of `leadwise analyze`."""
