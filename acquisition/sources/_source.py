"""Where samples come from: a `Source` delivers them in its own time, a `Signal` on demand."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from ...processing.basics import Floats, InputError, PipelineSettings


@dataclass(frozen=True, kw_only=True)
class StreamInfo:
    """What is known about a stream of samples before the first one.

    Attributes:
        rate_hz: Nominal sampling rate.
        leads: Distinct names, one per column; none is `fused`. A source that gives only beats has
            none. Its samples hold nothing and only count time, at the resolution of its beats.
        calibrated: The samples are millivolts. If false, amplitudes are unknown.
        device: The device or file format, in words.
        start_unix_s: When a file's first sample was taken, if the file says.
        notes: Things that the user should know, a sentence each.
        recorded_settings: The settings with which one of our own recordings was made.
    """

    rate_hz: float
    leads: tuple[str, ...]
    calibrated: bool = True
    device: str = ""
    start_unix_s: float | None = None
    notes: tuple[str, ...] = ()
    recorded_settings: PipelineSettings | None = None

    @property
    def beats_only(self) -> bool:
        return not self.leads

    def require_waveform(self, purpose: str, remedy: str = "give a source with an ECG") -> None:
        """Refuse a source that gives only beats."""
        if self.beats_only:
            raise InputError(
                f"{purpose} needs a waveform, but this source gives only beats; {remedy}."
            )


@dataclass(frozen=True, slots=True)
class Chunk:
    """Consecutive samples, and what happened around them.

    Attributes:
        samples_mv: Samples x leads, C-contiguous; NaN is a missing sample. May be empty.
        lost_before: How many samples are known to be lost just before these.
        lsl_time: When the last sample was taken, on this machine's LSL clock, if the source
            knows better than the time of arrival.
        lead_off: Leads that the device reports as off the skin.
        clipped: Leads that reached the limit of the converter.
        markers: The `time_s` and label of each marker that a file holds for this stretch.
        notes: Messages for the user, a sentence each, such as a step in the source's clock.
        beats: From a source that gives only beats, the `time_s` of each and the RR interval in
            ms that it closes, or None. They are in order, and up to 2 s older than the samples.
    """

    samples_mv: Floats
    lost_before: int = 0
    lsl_time: float | None = None
    lead_off: tuple[str, ...] = ()
    clipped: tuple[str, ...] = ()
    markers: tuple[tuple[float, str], ...] = ()
    notes: tuple[str, ...] = ()
    beats: tuple[tuple[float, float | None], ...] = ()


class SourceLostError(Exception):
    """The device cannot be reached now. The message says why, and trying again may help."""


class Source(Protocol):
    """A device, or something that behaves as one. One thread at a time uses it."""

    @property
    def speed(self) -> float:
        """Seconds of signal per second of real time: 1 for a device."""
        ...

    def open(self) -> StreamInfo:
        """Connect and start. Called again, after `close`, to reconnect.

        Raises `SourceLostError` if trying again may help, and `InputError` if it cannot.
        """
        ...

    def read(self) -> Chunk | None:
        """Give what has arrived, as soon as anything has; None when the signal has ended.

        Waits about 0.1 s at most, then gives an empty chunk. Raises `SourceLostError`.
        """
        ...

    def close(self) -> None:
        """Stop and let go of the device. Safe to call in any state."""
        ...


class Signal(Protocol):
    """Stored or generated samples that can be read at any pace, any number of times."""

    @property
    def info(self) -> StreamInfo: ...

    @property
    def sample_count(self) -> int | None:
        """The length, gaps included; it may be an estimate. None if endless or unknown."""
        ...

    def chunks(self) -> Iterator[Chunk]:
        """Read from the first sample on, in pieces of bounded size."""
        ...
