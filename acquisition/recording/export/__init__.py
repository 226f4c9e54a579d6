"""Recordings in the formats of other programs. Every writer streams its samples."""
