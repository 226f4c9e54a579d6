"""Choosing the ECG channels by their samples, in a file whose labels do not say."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...processing.basics import MAX_LEADS, Floats, InputError
from ..channels import ChannelRequest, NoEcgLabelError, looks_like_ecg
from ..sources import Signal
from ._file_signal import FileSignal, UnknownRateError

# So much of the start of each channel is looked at, and no more values than this over all.
_INSPECTED_S = 120.0
_INSPECTED_VALUES = 2**23


def open_ecg(open_with: Callable[[ChannelRequest], Signal], request: ChannelRequest) -> Signal:
    """Open a file. If no label names an ECG, open it again with the channels that look like one."""
    try:
        signal = open_with(request)
    except NoEcgLabelError as unlabelled:
        leads = _find_ecg(open_with, request, unlabelled)
        signal = open_with(replace(request, leads=leads))
        note = (
            "No channel is labelled as ECG. These are chosen because they look like one: "
            f"{', '.join(signal.info.leads)}. Give --leads to choose others."
        )
        return _with_note(signal, note)
    if isinstance(signal, FileSignal) and signal.is_unlabelled:
        samples = _first_samples(signal)
        if len(samples) >= 5 * signal.info.rate_hz and not looks_like_ecg(
            samples[:, 0], signal.info.rate_hz
        ):
            note = "Its start does not look like an ECG; check the file and the sampling rate."
            return _with_note(signal, note)
    return signal


def _find_ecg(
    open_with: Callable[[ChannelRequest], Signal], request: ChannelRequest, error: NoEcgLabelError
) -> list[str]:
    found: list[str] = []
    for group in error.candidates:
        for start in range(0, len(group), MAX_LEADS):
            leads = group[start : start + MAX_LEADS]
            try:
                signal = open_with(replace(request, leads=leads))
                samples = _first_samples(signal)
            except UnknownRateError as unknown:
                raise InputError(
                    f"{unknown} Its ECG can then be told by its shape. {error}"
                ) from None
            except InputError:
                continue
            pairs = zip(leads, samples.T, strict=False)
            found += [lead for lead, column in pairs if looks_like_ecg(column, signal.info.rate_hz)]
    if not found:
        raise InputError(
            f"{error} None of them looks like an ECG." if error.candidates else str(error)
        )
    return found


def _first_samples(signal: Signal) -> Floats:
    """Give samples x leads from the start, with the gaps closed up."""
    width = len(signal.info.leads)
    wanted = min(round(_INSPECTED_S * signal.info.rate_hz), _INSPECTED_VALUES // width)
    parts, count = [np.empty((0, width))], 0
    for chunk in signal.chunks():
        parts.append(chunk.samples_mv)
        if (count := count + len(chunk.samples_mv)) >= wanted:
            break
    return np.concatenate(parts)[:wanted]


def _with_note(signal: Signal, note: str) -> Signal:
    if isinstance(signal, FileSignal):
        signal.info = replace(signal.info, notes=(*signal.info.notes, note))
    return signal
