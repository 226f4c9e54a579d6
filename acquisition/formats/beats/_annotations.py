"""The beats in a WFDB annotation file, which is a series of 16-bit words.

They are read here, and not by wfdb, so that a damaged file is sure to end in a result or an error.
"""

import re
import sys
from array import array
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....processing.basics import InputError, check_rate
from ...channels import ChannelRequest
from .._file_format import FileFormat
from ._beat_signal import MAX_BEATS, SHORTEST_INTERVAL_S, BeatSignal

# The endings under which beats are looked for, those that people have checked first.
ANNOTATORS = ("atr", "ecg", "qrsc", "qrs", "wqrs", "gqrs", "sqrs", "xqrs")

# N L R a V F J A S E j / Q, then B ? e n f r.
_BEAT_CODES = frozenset((*range(1, 14), 25, 30, 34, 35, 38, 41))
_NOISE, _ARTEFACT, _FLUTTER_ONSET = 14, 16, 32
# An interval that holds noise hides a beat if it is so much longer than its neighbours.
_HIDES_A_BEAT, _NEIGHBOURS = 1.5, 15
_SKIP, _SUBTYPE, _TEXT = 59, 61, 63
_UNREADABLE = 0xFF
_RESOLUTION = re.compile(rb"## time resolution: (\d{1,9}(?:\.\d{1,20})?)")
_MAX_BYTES = 8 * MAX_BEATS


class NoBeatsError(InputError):
    """An annotation file marks rhythms or other things, but no beats."""


def check_annotation_size(file_name: str, size_bytes: int) -> None:
    if size_bytes > _MAX_BYTES:
        raise InputError(
            f"{file_name} has {size_bytes:,} bytes, but annotations are read up to "
            f"{_MAX_BYTES:,}; split the record."
        )


def read_annotations(
    file_name: str,
    content: bytes,
    rate_hz: float | None,
    *,
    start_unix_s: float | None = None,
    notes: Sequence[str] = (),
) -> BeatSignal:
    """`rate_hz` is the record's, which holds unless the file states a resolution of its own."""
    walk = _Walk(content)
    if len(walk.samples) < 2:
        raise NoBeatsError(f"{file_name} marks no beats; give an annotation file that does.")
    rate_hz = walk.rate_hz or rate_hz
    if rate_hz is None:
        raise InputError(
            f"{file_name} counts samples but does not say their rate; put the record's .hea file "
            "beside it, or give --rate HZ."
        )
    try:
        check_rate(rate_hz)
    except InputError as error:
        raise InputError(f"{file_name}: {error}") from error
    samples = np.array(walk.samples, np.float64)
    # Some files mark a beat once for each lead.
    latest = np.maximum.accumulate(np.concatenate([[-np.inf], samples[:-1]]))
    kept = (samples >= 0) & (samples - latest >= SHORTEST_INTERVAL_S * rate_hz)
    if np.sum(samples < np.maximum(latest, 0)) > len(samples) / 100 or kept.sum() < 2:
        raise InputError(
            f"The beats in {file_name} are out of order, so it is damaged or is no annotation "
            "file; restore it from a copy."
        )
    notes = [*notes, *walk.notes]
    if left_out := int(np.sum(~kept)):
        notes.append(f"{left_out:,} beat(s) that repeat or precede the one before are left out.")
    rr_ms = np.diff(samples[kept], prepend=np.nan) * 1000 / rate_hz
    is_broken, is_noisy = (
        np.diff(np.array(counts)[kept]) > 0 for counts in (walk.stretches, walk.noises)
    )
    around_ms = sliding_window_view(np.pad(rr_ms[1:], _NEIGHBOURS // 2, "reflect"), _NEIGHBOURS)
    is_broken[is_noisy] |= rr_ms[1:][is_noisy] > _HIDES_A_BEAT * np.median(
        around_ms[is_noisy], axis=1
    )
    rr_ms[1:][is_broken] = np.nan
    if is_broken.any():
        notes.append(f"The annotations show that beats are lost in {is_broken.sum():,} place(s).")
    return BeatSignal(
        file_name,
        samples[kept] / rate_hz,
        rr_ms,
        rate_hz=rate_hz,
        device="WFDB annotations",
        start_unix_s=start_unix_s,
        notes=notes,
    )


class _Walk:
    """One pass over the words. Each has a code in its top six bits and a number in the others.

    Attributes:
        samples: The sample of each beat.
        stretches: For each beat, how many stretches without readable beats came before it.
        noises: Likewise, how many marks of noise and artefacts.
    """

    def __init__(self, content: bytes) -> None:
        self.samples, self.stretches, self.noises = array("q"), array("q"), array("q")
        self.rate_hz: float | None = None
        self.notes: list[str] = []
        words = array("H", content[: len(content) // 2 * 2])
        if sys.byteorder == "big":
            words.byteswap()
        place = sample = stretch = noise = last_code = 0
        while place < len(words) and words[place]:
            code, number = divmod(words[place], 1024)
            place += 1
            if code == _SKIP:
                high, low, *_ = *words[place : place + 2], 0, 0
                sample += ((high ^ 0x8000) - 0x8000) * 0x10000 + low
                place += 2
            elif code == _TEXT:
                if sample == 0 and (stated := _RESOLUTION.match(content, 2 * place)):
                    self.rate_hz = float(stated[1])
                place += (number % 256 + 1) // 2
            elif code > _SKIP:
                stretch += (code, last_code, number % 256) == (_SUBTYPE, _NOISE, _UNREADABLE)
            else:
                sample, last_code = sample + number, code
                stretch += code == _FLUTTER_ONSET
                noise += code in (_NOISE, _ARTEFACT)
                if code in _BEAT_CODES:
                    self.samples.append(sample)
                    self.stretches.append(stretch)
                    self.noises.append(noise)
        if place >= len(words) or any(words[place:]):
            self.notes.append("The annotation file is cut or damaged; its first part is read.")


def _open(path: Path, request: ChannelRequest) -> BeatSignal:
    check_annotation_size(path.name, path.stat().st_size)
    return read_annotations(path.name, path.read_bytes(), request.rate_hz)


# With its header beside it, the file is opened as a part of its record instead.
WFDB_ANNOTATIONS = FileFormat(
    name="WFDB annotations",
    recognise=lambda _path, head: bool(_RESOLUTION.match(head, 4)),
    suffixes=tuple(f".{name}" for name in ANNOTATORS if name != "ecg"),
    open=_open,
)
