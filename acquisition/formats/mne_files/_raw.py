"""From a `Raw` of MNE-Python to a signal."""

import html
import math
import re
from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import Any

import numpy as np

from ....processing.basics import Floats, InputError, check_rate
from ...channels import STATUS, Channel, ChannelRequest, choose
from .._file_limits import MAX_STAMPED_GAP_S
from .._file_signal import FileSignal
from .._stored_rows import PlacedMarker, StoredRows, parsing_privately

# FIF's number for the volt.
_VOLT = 107
# Where EEGLAB or MNE has cut out a stretch, or has joined two recordings.
_JOINS = ("boundary", "BAD boundary", "EDGE boundary")
# MNE gives zeros for a stretch in which nothing was acquired.
_SKIP = "BAD_ACQ_SKIP"
# The channels in which MEG systems sum their trigger lines.
_SUMMED_TRIGGERS = ("STI101", "STI 014")
# Each call of MNE has a cost of its own, so read as if there were no more channels than this.
_WIDEST = 8


def require(module: str, file_name: str) -> Any:
    """A module of the extra, or an error that says how to install it."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"Reading {file_name} needs {module}, which is not installed. In Leadwise's folder, "
            'run `pip install ".[mne]"`; or anywhere, `pip install mne pymatreader`.'
        ) from None


def signal_of_raw(
    file_name: str, raw: Any, count: int, request: ChannelRequest, device: str, notes: Sequence[str]
) -> FileSignal:
    """The first `count` samples, with the annotations and a trigger channel's codes as markers."""
    with parsing_privately(file_name, "mne"):
        rate_hz = float(raw.info["sfreq"])
        check_rate(rate_hz)
        kinds = raw.get_channel_types()
        channels = [
            Channel(
                name=_unescaped(channel["ch_name"]),
                unit="V" if channel["unit"] == _VOLT and kind != "stim" else "",
                rate_hz=rate_hz,
                kind=STATUS if kind == "stim" else kind,
            )
            for channel, kind in zip(raw.info["chs"], kinds, strict=True)
        ]
        markers, pauses, skips = _sort_annotations(raw, rate_hz)
        date = raw.info["meas_date"]
        start_unix_s = date.timestamp() + float(raw.first_time) if date else None
    chosen = choose(file_name, channels, request.leads)
    triggers = [index for index, kind in enumerate(kinds) if kind == "stim"]
    triggers = [index for index in triggers if channels[index].name in _SUMMED_TRIGGERS] or triggers
    rows = StoredRows(file_name, count, rate_hz, markers, pauses)

    def read(start: int, stop: int) -> tuple[list[Floats], list[PlacedMarker]]:
        # One sample more shows whether a trigger was on already.
        first = max(start - 1, 0)
        picks = sorted({*chosen, *triggers})
        with parsing_privately(file_name, "mne"):
            values = dict(zip(picks, raw.get_data(picks, first, stop), strict=True))
        found = [
            marker
            for index in triggers
            for marker in _trigger_onsets(channels[index].name, values[index], first)
        ]
        columns = [values[index][start - first :] for index in chosen]
        for begin, end in skips[(skips[:, 0] < stop) & (skips[:, 1] > start)].tolist():
            for column in columns:
                column[max(begin - start, 0) : end - start] = np.nan
        return columns, found

    return FileSignal(
        file_name,
        channels,
        chosen,
        request,
        lambda: rows.blocks(read, min(len(channels), _WIDEST)),
        device=device,
        duration_s=rows.duration_s,
        start_unix_s=start_unix_s,
        notes=[*notes, *rows.notes()],
    )


def _sort_annotations(
    raw: Any, rate_hz: float
) -> tuple[list[PlacedMarker], dict[int, int], np.ndarray]:
    """The markers, the pauses, and the first and end sample of each skipped stretch."""
    markers: list[PlacedMarker] = []
    pauses: dict[int, int] = {}
    skips = []
    notes = raw.annotations
    for onset_s, duration_s, label in zip(
        notes.onset, notes.duration, notes.description, strict=True
    ):
        place = float(onset_s - raw.first_time) * rate_hz
        length = round(duration_s * rate_hz) if 0 < duration_s <= MAX_STAMPED_GAP_S else 0
        if not math.isfinite(place):
            continue
        if label in _JOINS:
            # EEGLAB puts a boundary halfway between two samples, and MNE on the later one.
            after = math.floor(place + 0.75)
            pauses[after] = max(pauses.get(after, 1), length)
        elif label == _SKIP:
            skips.append((round(place), round(place + duration_s * rate_hz)))
        else:
            markers.append((max(place, 0.0), _unescaped(str(label))))
    return markers, pauses, np.array(skips, np.int64).reshape(-1, 2)


def _unescaped(text: str) -> str:
    """FIF's text is Latin-1, so MNE writes any other letter by its number, as in XML."""
    return re.sub(r"&#[0-9]{3,7};", lambda reference: html.unescape(reference[0]), text)


def _trigger_onsets(name: str, codes: Floats, first: int) -> Iterator[PlacedMarker]:
    """Where the code steps up. A step down is the end of one of two triggers that overlap."""
    whole = np.rint(np.nan_to_num(codes))
    for index in np.flatnonzero((whole[1:] > whole[:-1]) & (whole[1:] > 0)) + 1:
        yield first + int(index), f"{name}/{whole[index]:.0f}"
