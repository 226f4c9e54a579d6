"""The table in which beats are labelled: a row for each beat, with NaN for what is unknown."""

from ..events import Label

TIME_S, RR_MS, SIMILARITY, QUALITY, ECTOPY, FALSENESS, BEAT_KIND, LABEL = range(8)
COLUMNS = 8
# The columns that come from the detector.
MEASURED_COLUMNS = ECTOPY

# Kinds of beat and labels of interval share these codes. A MISSED beat follows the missing one.
NORMAL, ECTOPIC, MISSED, EXTRA, NOISE = range(5)
LABELS: tuple[Label, ...] = ("normal", "ectopic", "missed", "extra", "noise")

LOOKAHEAD_S = 3.0
HISTORY_BEATS = 91
