"""Our own recordings, opened as any other file is."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..channels import Channel, ChannelRequest, choose
from ..recording import is_recording, open_recording
from ..sources import Chunk, Signal
from ._file_format import FileFormat


def _open(path: Path, request: ChannelRequest) -> Signal:
    recording = open_recording(path)
    if request.leads:
        recording.info.require_waveform("Choosing leads", "leave out --leads")
    return _Chosen(path.name, recording, request.leads) if request.leads else recording


class _Chosen:
    """Some leads of one of our own recordings."""

    def __init__(self, file_name: str, recording: Signal, leads: Sequence[str]) -> None:
        names = recording.info.leads
        self._recording = recording
        self._columns = choose(file_name, [Channel(name=name) for name in names], leads)
        self.info = replace(recording.info, leads=tuple(names[index] for index in self._columns))
        self.sample_count = recording.sample_count

    def chunks(self) -> Iterator[Chunk]:
        for chunk in self._recording.chunks():
            yield replace(
                chunk,
                samples_mv=np.ascontiguousarray(chunk.samples_mv[:, self._columns]),
                lead_off=tuple(lead for lead in chunk.lead_off if lead in self.info.leads),
                clipped=tuple(lead for lead in chunk.clipped if lead in self.info.leads),
            )


RECORDING = FileFormat(
    name="Leadwise recording", recognise=lambda path, _: is_recording(path), open=_open
)
