"""Forwarding a source's samples as an LSL stream, and nothing else."""

import threading
from collections.abc import Callable

import numpy as np
import pylsl

from ...acquisition.sources import Connection, Source
from ...acquisition.timing import Timeline
from ...processing.basics import InputError
from ._ecg_outlet import EcgOutlet

# liblsl drops what it has not yet sent when an outlet closes.
_LINGER_S = 1.0


def forward(source: Source, name: str, say: Callable[[str], None], stop: threading.Event) -> None:
    """Run until the source ends or `stop` is set, telling `say` whatever a user should know.

    The stream outlives a lost device: its stamps then leave a hole as long as the gap.
    """
    connection = Connection(source, pylsl.local_clock, stop.wait)
    outlet = timeline = None
    while not (before := connection.link).final:
        if stop.is_set():
            connection.stop()
        arrival = connection.poll()
        if connection.link.state == "failed":
            raise InputError(connection.link.message)
        if connection.link.message != before.message:
            say(connection.link.message)
        if (info := connection.info) is None:
            continue
        if outlet is None or timeline is None:
            info.require_waveform("A bridge", "`leadwise serve` publishes beats on LSL")
            outlet = EcgOutlet(name, info)
            timeline = Timeline(info.rate_hz, source.speed, paced=connection.paced is not None)
            timeline.notes += info.notes
        if arrival is not None:
            placed, chunk = timeline.place(arrival), arrival.chunk
            stamps = placed.time_s + placed.spacing_s * np.arange(
                len(chunk.samples_mv), dtype=float
            )
            outlet.push(chunk.samples_mv, stamps)
            timeline.notes += chunk.notes
        while timeline.notes:
            say(timeline.notes.pop(0))
    if outlet is not None:
        stop.wait(_LINGER_S)
        outlet.close()
