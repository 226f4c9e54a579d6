"""Interval labels and heart rate variability."""
