"""The parts of a running bed, which `_bed.py` puts together."""
