"""WFDB records, on disk or on PhysioNet."""
