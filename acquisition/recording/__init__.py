"""Recordings: XDF files that survive a crash, their replay, and their export."""
