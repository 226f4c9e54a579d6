"""The `Signal` that every format becomes: chosen channels, at one rate, in millivolts."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ...processing.basics import Floats, InputError, check_rate
from ..channels import Channel, ChannelRequest, is_ecg, lead_names, millivolts_per
from ..sources import Chunk, StreamInfo
from ._damage import one_line, out_of_memory
from ._file_limits import BLOCK_VALUES, check_duration


class UnknownRateError(InputError):
    """Neither the file nor the user gives the sampling rate."""


@dataclass(frozen=True)
class Block:
    """One stretch of time as a reader finds it. The attributes are those of a `Chunk`, but for:

    Attributes:
        columns: The samples of each chosen channel, in its own unit and at its own rate. With
            none, the block carries only a gap, markers or notes.
    """

    columns: Sequence[Floats] = ()
    lost_before: int = 0
    markers: tuple[tuple[float, str], ...] = ()
    notes: tuple[str, ...] = ()


class FileSignal:
    """The chosen channels of a file. `read` gives their blocks, from the start, at each call.

    Attributes:
        is_unlabelled: Its one channel is taken as the ECG only because there is no other.
    """

    def __init__(
        self,
        file_name: str,
        channels: Sequence[Channel],
        chosen: Sequence[int],
        request: ChannelRequest,
        read: Callable[[], Iterator[Block]],
        *,
        device: str,
        duration_s: float | None,
        start_unix_s: float | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        names = lead_names(channels)
        leads = {names[index]: channels[index] for index in chosen}
        rate_hz, rate_notes = _settle_rate(file_name, leads, request.rate_hz)
        scales_mv, unit_notes = _settle_units(leads, request.unit)
        check_duration(file_name, duration_s or 0.0)
        notes = [*notes, *rate_notes, *unit_notes]
        self.is_unlabelled = not request.leads and not is_ecg(channels[chosen[0]])
        if self.is_unlabelled:
            notes.append("The only signal in the file has no ECG label; it is taken as the ECG.")
        self._file_name = file_name
        self._read = read
        self._scales_mv = np.array([scale or 1.0 for scale in scales_mv])
        self._strides = np.array([(lead.rate_hz or rate_hz) / rate_hz for lead in leads.values()])
        self.sample_count = None if duration_s is None else round(duration_s * rate_hz)
        self.info = StreamInfo(
            rate_hz=rate_hz,
            leads=tuple(leads),
            calibrated=all(scales_mv),
            device=device,
            start_unix_s=start_unix_s,
            notes=tuple(notes),
        )

    def chunks(self) -> Iterator[Chunk]:
        """Read from the first sample on, in pieces of bounded size."""
        try:
            blocks = self._read()
            block = next(blocks, None)
            position = 0
            while block is not None:
                following = next(blocks, None)
                for chunk in self._convert(block, following):
                    position += chunk.lost_before + len(chunk.samples_mv)
                    check_duration(self._file_name, position / self.info.rate_hz)
                    yield chunk
                block = following
        except MemoryError as error:
            raise out_of_memory(self._file_name) from error
        except OSError as error:
            raise InputError(
                f"Reading {self._file_name} failed part of the way: {one_line(error)}; check "
                "that it can still be reached."
            ) from error

    def _convert(self, block: Block, following: Block | None) -> Iterator[Chunk]:
        pairs = zip(block.columns, self._strides, strict=False)
        length = max((len(column) for column, stride in pairs if stride == 1), default=0)
        samples_mv = np.empty((length, len(self._scales_mv)))
        adjoining = following.columns if following and not following.lost_before else ()
        with np.errstate(over="ignore", invalid="ignore"):
            for lead, column in enumerate(block.columns):
                after = adjoining[lead][:1] if len(adjoining) else column[:0]
                samples_mv[:, lead] = _stretch(column, after, self._strides[lead], length)
            samples_mv *= self._scales_mv
        samples_mv[np.isinf(samples_mv)] = np.nan
        step = BLOCK_VALUES // len(self._scales_mv)
        yield Chunk(samples_mv[:step], block.lost_before, markers=block.markers, notes=block.notes)
        for start in range(step, length, step):
            yield Chunk(samples_mv[start : start + step])


def unix_time(moment: datetime) -> float | None:
    """Convert a file's start time, taking one without a zone as this machine's local time."""
    with contextlib.suppress(OverflowError, OSError, ValueError):
        return moment.timestamp()
    return None


def _stretch(column: Floats, after: Floats, stride: float, length: int) -> Floats:
    """Interpolate a slower channel linearly; `after` holds its next sample, if there is one."""
    if stride == 1 and len(column) == length:
        return column
    stretched = np.full(length, np.nan)
    positions = np.arange(length) * stride
    positions = positions[positions < len(column)]
    if len(positions):
        known = np.concatenate([column, after])
        stretched[: len(positions)] = np.interp(positions, np.arange(len(known)), known)
    return stretched


def _settle_rate(
    file_name: str, leads: dict[str, Channel], given_hz: float | None
) -> tuple[float, list[str]]:
    rate_hz = max(channel.rate_hz or 0.0 for channel in leads.values()) or given_hz
    if rate_hz is None:
        raise UnknownRateError(
            f"{file_name} does not say its sampling rate, in a header or by a time column; "
            "give it with --rate HZ."
        )
    try:
        check_rate(rate_hz)
    except InputError as error:
        raise InputError(f"{file_name}: {error}") from error
    notes = [
        f"{name} is interpolated from {channel.rate_hz:g} Hz to the {rate_hz:g} Hz of the "
        "fastest lead."
        for name, channel in leads.items()
        if channel.rate_hz and channel.rate_hz < rate_hz
    ]
    if given_hz is not None and not math.isclose(given_hz, rate_hz, rel_tol=1e-4):
        notes.append(
            f"The file's own rate, {rate_hz:g} Hz, is used instead of --rate {given_hz:g}."
        )
    return float(rate_hz), notes


def _settle_units(
    leads: dict[str, Channel], given: str | None
) -> tuple[list[float | None], list[str]]:
    """Give the millivolts per stored unit of each lead, None where that is unknown."""
    given_mv = millivolts_per(given or "")
    scales_mv = [millivolts_per(channel.unit) or given_mv for channel in leads.values()]
    notes = []
    if unknown := [name for name, scale in zip(leads, scales_mv, strict=True) if not scale]:
        remedy = "" if given else " If the values are V, mV or uV, say so with --unit."
        notes.append(
            f"Amplitudes are unknown: the file gives no voltage unit for {', '.join(unknown)}. "
            f"Beats are found all the same.{remedy}"
        )
    stated = {channel.unit for channel in leads.values() if millivolts_per(channel.unit)}
    if given and (others := sorted(unit for unit in stated if millivolts_per(unit) != given_mv)):
        notes.append(
            f"The file's own unit, {' and '.join(others)}, is used instead of --unit {given}."
        )
    return scales_mv, notes
