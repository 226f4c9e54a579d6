"""A source or a signal with its derived leads added, or with chosen leads only."""

import dataclasses
from collections.abc import Iterator, Sequence

from ...acquisition.sources import Chunk, Signal, Source, StreamInfo
from ...processing.basics import LeadMap


class _Mapping:
    def __init__(self, measured: StreamInfo, leads: Sequence[str] | None, derive: bool) -> None:
        if leads:
            measured.require_waveform("Choosing leads", "leave out --leads")
        self._map = None if measured.beats_only else LeadMap(measured.leads, leads, derive=derive)
        self.info = measured
        if self._map is None:
            return
        notes = measured.notes
        if self._map.estimated:
            notes += (f"Estimated from EASI, not measured: {', '.join(self._map.estimated)}.",)
        self.info = dataclasses.replace(measured, leads=self._map.leads, notes=notes)

    def apply(self, chunk: Chunk) -> Chunk:
        if self._map is None:
            return chunk
        return Chunk(
            self._map.apply(chunk.samples_mv),
            chunk.lost_before,
            chunk.lsl_time,
            chunk.lead_off and self._map.affected(chunk.lead_off),
            chunk.clipped and self._map.affected(chunk.clipped),
            chunk.markers,
            chunk.notes,
        )


class DerivedSignal:
    """A `Signal` of the leads that `LeadMap` gives for `leads` and `derive`."""

    def __init__(self, signal: Signal, leads: Sequence[str] | None, derive: bool) -> None:
        self._signal = signal
        self._mapping = _Mapping(signal.info, leads, derive)
        self.info = self._mapping.info
        self.sample_count = signal.sample_count

    def chunks(self) -> Iterator[Chunk]:
        return map(self._mapping.apply, self._signal.chunks())


class DerivedSource:
    """The same for a `Source`, whose leads are known only once it is open."""

    def __init__(self, source: Source, leads: Sequence[str] | None, derive: bool) -> None:
        self._source = source
        self._leads = leads
        self._derive = derive
        self._mapping: _Mapping | None = None

    @property
    def speed(self) -> float:
        return self._source.speed

    def open(self) -> StreamInfo:
        self._mapping = _Mapping(self._source.open(), self._leads, self._derive)
        return self._mapping.info

    def read(self) -> Chunk | None:
        assert self._mapping is not None
        chunk = self._source.read()
        return chunk and self._mapping.apply(chunk)

    def close(self) -> None:
        self._source.close()
