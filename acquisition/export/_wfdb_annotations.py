"""The annotation file of a WFDB record: beats by class, rhythm changes, and markers."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from operator import itemgetter
from pathlib import Path

import numpy as np

from ._annotations import Annotations, RhythmSpan
from ._ascii import ascii_line, note_on_changes

_LONGEST_NOTE = 255
_SYMBOLS = {"N": "N", "S": "S", "V": "V", "P": "/"}
_UNCLASSIFIED, _COMMENT, _RHYTHM_CHANGE = "Q", '"', "+"
# The second stands for the first with the subtype -1, which says that no signal can be read.
_NOISE, _UNREADABLE = "~", "~-1"
# WFDB has one rhythm at a time, so of overlapping episodes the one that stands first here shows.
# Its names for slow and fast rhythms say where they arise, which we do not know.
_RHYTHMS = {
    "vf": "(VF",
    "vt": "(VT",
    "pause": "(PAUSE",
    "af": "(AFIB",
    "bigeminy": "(B",
    "tachycardia": "(TACHY",
    "bradycardia": "(BRADY",
}
_NO_EPISODE = "(N"

# The time, the symbol and the text of an annotation.
_Entry = tuple[float, str, str]


def write_annotations(
    path: Path, annotations: Annotations, rate_hz: float, *, mark_gaps: bool = False
) -> list[str]:
    """Write the file, and give a note if a marker's label had to change.

    Args:
        mark_gaps: Mark lost beats as unreadable signal, since no signal file will show them.
    """
    import wfdb

    # Without classes, call every beat N, as WFDB's own detectors do.
    classes = annotations.beat_classes or ["N"] * len(annotations.beat_times_s)
    labels = [ascii_line(label)[:_LONGEST_NOTE] for _, label in annotations.markers]
    entries = [
        (round(time_s * rate_hz), _SYMBOLS.get(beat_class, _UNCLASSIFIED), "")
        for time_s, beat_class in zip(annotations.beat_times_s, classes, strict=True)
    ]
    # A comment at sample 0 would be taken for a definition.
    entries += [
        (max(1, round(time_s * rate_hz)), _COMMENT, label)
        for (time_s, _), label in zip(annotations.markers, labels, strict=True)
    ]
    changes = [(round(s * rate_hz), *rest) for s, *rest in _rhythm_changes(annotations.episodes)]
    if mark_gaps:
        changes += _gap_marks(annotations, rate_hz)
    # A change of rhythm goes before the beat on its sample, which is the first of the new rhythm.
    entries = sorted(changes + sorted(entries), key=itemgetter(0))
    if entries:
        samples, symbols, notes = zip(*entries, strict=True)
        wfdb.wrann(
            path.stem,
            path.suffix[1:],
            np.array(samples),
            symbol=[_NOISE if symbol == _UNREADABLE else symbol for symbol in symbols],
            subtype=np.array([-1 if symbol == _UNREADABLE else 0 for symbol in symbols]),
            aux_note=list(notes),
            write_dir=str(path.parent),
        )
    else:
        # The end mark alone, which the wfdb package declines to write.
        path.write_bytes(b"\0\0")
    given = (label for _, label in annotations.markers)
    return note_on_changes("marker label(s)", zip(given, labels, strict=True))


def _gap_marks(annotations: Annotations, rate_hz: float) -> Iterator[tuple[int, str, str]]:
    times_s = annotations.beat_times_s
    for (before_s, after_s), rr_ms in zip(pairwise(times_s), annotations.rr_ms[1:], strict=True):
        if rr_ms is None:
            yield round(before_s * rate_hz) + 1, _UNREADABLE, ""
            yield round(after_s * rate_hz), _NOISE, ""


def _rhythm_changes(episodes: Sequence[RhythmSpan]) -> Iterator[_Entry]:
    edges = [(span.start_s, span.kind, 1) for span in episodes]
    edges += [(span.end_s, span.kind, -1) for span in episodes if span.end_s is not None]
    running: Counter[str] = Counter()
    shown = None
    for time_s, together in groupby(sorted(edges), key=itemgetter(0)):
        for _, kind, step in together:
            running[kind] += step
        kind = next((kind for kind in (*_RHYTHMS, *running) if running[kind] > 0), None)
        if kind == shown:
            continue
        # WFDB's own comparison programs find ventricular fibrillation by these brackets.
        if "vf" in (shown, kind):
            yield time_s, "[" if kind == "vf" else "]", ""
        name = _RHYTHMS.get(kind, f"({ascii_line(kind).upper()}") if kind else _NO_EPISODE
        yield time_s, _RHYTHM_CHANGE, name
        shown = kind
