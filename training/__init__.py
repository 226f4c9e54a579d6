"""Scripts that fit the small models in `processing/`. Run one as `python -m training.NAME`."""
