"""The published detectors and fiducial methods, and the comparison of leads."""
