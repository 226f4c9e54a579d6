"""LabChart's MATLAB export: all samples in one vector, and tables of channels x blocks."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ....processing.basics import Floats
from ...channels import Channel, ChannelRequest, check_channel_count, choose, unit_ratio
from .._damage import Warnings
from .._file_limits import BLOCK_VALUES
from .._file_signal import Block, FileSignal
from .._labchart_blocks import leave_out, pause_samples
from ..stamps import calendar_time
from ._variables import texts


def is_labchart(variables: dict[str, Any]) -> bool:
    return {"data", "datastart", "dataend", "titles", "samplerate"} <= variables.keys()


def open_labchart(file_name: str, variables: dict[str, Any], request: ChannelRequest) -> FileSignal:
    export = _MatExport(file_name, variables, request)
    return FileSignal(
        file_name,
        export.channels,
        export.chosen,
        request,
        export.blocks,
        device="LabChart MATLAB export",
        duration_s=export.sample_count / export.rate_hz if export.rate_hz else None,
        start_unix_s=export.start_unix_s,
        notes=export.warnings.finish(),
    )


class _MatExport:
    def __init__(self, file_name: str, variables: dict[str, Any], request: ChannelRequest) -> None:
        titles = texts(variables["titles"])
        check_channel_count(file_name, len(titles))
        self._data = np.ravel(variables["data"])
        shape = np.reshape(variables["datastart"], (len(titles), -1)).shape

        def table(name: str, default: float = 0.0) -> Floats:
            return np.reshape(variables.get(name, np.full(shape, default)), shape).astype(float)

        # An empty channel starts at -1. Samples count from 1, and the last one is included.
        self._starts = table("datastart").astype(np.int64) - 1
        self._lengths = np.where(self._starts < 0, 0, table("dataend").astype(int) - self._starts)
        if self._lengths.min() < 0 or (self._starts + self._lengths).max() > len(self._data):
            raise ValueError("its blocks lie outside its data")
        self._rates_hz = table("samplerate")
        # Only an export as 16-bit numbers has these two.
        self._offsets, self._scales = table("scaleoffset"), table("scaleunits", 1.0)
        names = dict(enumerate(texts(variables.get("unittext")), start=1))
        self._units = [[names.get(int(at), "") for at in row] for row in table("unittextmap")]
        self.channels = [
            Channel(
                name=title,
                unit=self._units[index][first := int(np.argmax(self._lengths[index] > 0))],
                rate_hz=float(self._rates_hz[index, first]) or None,
                is_signal=bool(self._lengths[index].any()),
            )
            for index, title in enumerate(titles)
        ]
        self.chosen = choose(file_name, self.channels, request.leads)
        self._lead_hz = np.array([self.channels[index].rate_hz or 0.0 for index in self.chosen])
        self.rate_hz = float(self._lead_hz.max())
        if not self._lead_hz.min() > 0:
            raise ValueError("a channel has no sampling rate")
        self.warnings = Warnings()
        self.start_unix_s: float | None = None
        self.sample_count = 0
        # The number of each block that is read, the samples missing before it, and its markers.
        self._plan: list[tuple[int, int, tuple[tuple[float, str], ...]]] = []
        self._lay_out(variables, shape[1])

    def blocks(self) -> Iterator[Block]:
        step_s = max(1, round(BLOCK_VALUES / self._lead_hz.sum()))
        for block, lost, markers in self._plan:
            yield Block(lost_before=lost, markers=markers)
            duration_s = self._duration_s(block)
            for start_s in np.arange(0, duration_s, step_s).tolist():
                stop_s = min(start_s + step_s, duration_s)
                yield Block([self._samples(index, block, start_s, stop_s) for index in self.chosen])

    def _lay_out(self, variables: dict[str, Any], block_count: int) -> None:
        days = np.ravel(variables.get("blocktimes", [])).tolist() + [0.0] * block_count
        # A row holds a comment's channel, block, tick, kind and text.
        comments = np.reshape(_or_empty(variables.get("com")), (-1, 5))
        labels = dict(enumerate(texts(variables.get("comtext")), start=1))
        ticks_hz = np.resize(variables.get("tickrate", self._rates_hz.max(axis=0)), block_count)
        for block in range(block_count):
            if not any(self._ratio(index, block) for index in self.chosen):
                leave_out(block + 1, self.warnings)
                continue
            began_s, lost = calendar_time(days[block]), 0
            if not self._plan:
                self.start_unix_s = began_s
            else:
                since_s = began_s and self.start_unix_s and began_s - self.start_unix_s
                count = self.sample_count
                lost = pause_samples(block + 1, since_s, count, self.rate_hz, self.warnings)
            start_s, duration_s = (self.sample_count + lost) / self.rate_hz, self._duration_s(block)
            markers = [
                (start_s + at_s, label)
                for _, _, tick, _, text in comments[comments[:, 1] == block + 1].tolist()
                if (label := labels.get(int(text)))
                and 0 <= (at_s := tick / float(ticks_hz[block])) <= duration_s
            ]
            self._plan.append((block, lost, tuple(sorted(markers))))
            self.sample_count += lost + round(duration_s * self.rate_hz)

    def _ratio(self, index: int, block: int) -> float | None:
        """From a block's unit to the channel's; None if the channel cannot go on in this block."""
        channel = self.channels[index]
        if not self._lengths[index, block] or self._rates_hz[index, block] != channel.rate_hz:
            return None
        return unit_ratio(self._units[index][block], channel.unit)

    def _duration_s(self, block: int) -> float:
        usable = [index for index in self.chosen if self._ratio(index, block)]
        return float(np.max(self._lengths[usable, block] / self._rates_hz[usable, block]))

    def _samples(self, index: int, block: int, start_s: float, stop_s: float) -> Floats:
        rate_hz = self.channels[index].rate_hz or 0.0
        start, stop = round(start_s * rate_hz), round(stop_s * rate_hz)
        values = np.full(stop - start, np.nan)
        if ratio := self._ratio(index, block):
            stored = self._data[self._starts[index, block] :][: self._lengths[index, block]]
            with np.errstate(all="ignore"):
                part = stored[start:stop] + self._offsets[index, block]
                values[: len(part)] = part * self._scales[index, block] * ratio
        return values


def _or_empty(value: Any) -> Any:
    return value if isinstance(value, np.ndarray) else []
