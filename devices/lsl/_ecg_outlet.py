"""An ECG as an LSL stream, described so that any consumer can label and scale it."""

import hashlib
import socket

import numpy as np

from ...acquisition.recording import CAN_DROP_SAMPLES
from ...acquisition.sources import StreamInfo
from ...processing.basics import Floats

# liblsl keeps this much for each consumer that falls behind, then drops its oldest samples.
_BACKLOG_S = 60


def stable_source_id(name: str, instance: str = "") -> str:
    """An id that outlives the process, so that consumers recover, and differs between machines.

    `instance` tells apart two streams of one name on one machine.
    """
    # A digest, because liblsl puts the id into its queries without escaping it.
    digest = hashlib.sha256(f"{socket.gethostname()}/{name}{instance}".encode()).hexdigest()
    return f"leadwise-{digest[:16]}"


class EcgOutlet:
    """A stream of type `ECG` with a channel per lead, in microvolts. Set the LSL scope first."""

    def __init__(self, name: str, info: StreamInfo, instance: str = "") -> None:
        import pylsl

        source_id = stable_source_id(name, instance)
        # Single precision would lose the last bit of a 24-bit sample on an electrode offset.
        stream = pylsl.StreamInfo(
            name, "ECG", len(info.leads), info.rate_hz, pylsl.cf_double64, source_id
        )
        channels = stream.desc().append_child("channels")
        for lead in info.leads:
            channel = channels.append_child("channel")
            channel.append_child_value("label", lead)
            channel.append_child_value("unit", "microvolts" if info.calibrated else "unknown")
            channel.append_child_value("type", "ECG")
        acquisition = stream.desc().append_child("acquisition")
        acquisition.append_child_value("manufacturer", "Leadwise")
        acquisition.append_child_value("model", info.device)
        synchronization = stream.desc().append_child("synchronization")
        synchronization.append_child_value("offset_mean", "0")
        synchronization.append_child_value("can_drop_samples", CAN_DROP_SAMPLES)
        self._scale = 1000.0 if info.calibrated else 1.0
        self._outlet: pylsl.StreamOutlet | None = pylsl.StreamOutlet(
            stream, max_buffered=_BACKLOG_S
        )

    def push(self, samples_mv: Floats, stamps: float | Floats | list[float]) -> None:
        """Send consecutive samples (samples x leads) without waiting for any consumer.

        `stamps` is the LSL time of each sample, or of the last one alone: the others are then
        spaced back from it at the nominal rate.
        """
        outlet = self._outlet
        if outlet is None or not outlet.have_consumers():
            return
        when = stamps.tolist() if isinstance(stamps, np.ndarray) else stamps
        # pylsl takes a list of stamps too, though its annotation says otherwise.
        outlet.push_chunk(samples_mv * self._scale, when)  # pyright: ignore[reportArgumentType]

    def has_consumers(self) -> bool:
        """Whether anyone is subscribed."""
        return self._outlet is not None and self._outlet.have_consumers()

    def close(self) -> None:
        """Withdraw the stream. pylsl does that when the last reference to an outlet goes."""
        self._outlet = None
