"""The adaptive detector: its live pass, its exact pass and the quality of each lead."""
