"""The processes of `leadwise serve`, and how they start, talk, restart and stop."""
