"""From a wearable's bytes to chunks of millivolts. It touches no port and reads no clock."""

import math
from collections.abc import Mapping
from functools import reduce
from itertools import compress
from operator import or_

import numpy as np

from ...acquisition.sources import Chunk
from ._fields import FieldReader
from ._frame_layout import FrameLayout
from ._framer import Framer
from ._losses import FrameRun, LossFinder, split


class Decoder:
    """Decodes one connection. `leads` maps each lead's name to its channel, counted from 0.

    Attributes:
        frame_count: How many frames have been found.
    """

    def __init__(
        self,
        layout: FrameLayout,
        leads: Mapping[str, int],
        speed: float = 1.0,
        *,
        invert: bool = False,
    ) -> None:
        self._layout = layout
        self._leads = tuple(leads)
        self._reader = FieldReader(layout, list(leads.values()))
        self._full_scale = layout.full_scale
        self._step_mv = -layout.step_mv if invert else layout.step_mv
        self._masks = [layout.lead_off_masks[channel] for channel in leads.values()]
        self._any_mask = reduce(or_, self._masks)
        self._framer = Framer(layout)
        self._losses = LossFinder(layout, layout.counter, speed) if layout.counter else None
        self.frame_count = 0

    def push(self, data: bytes, arrival_s: float) -> list[Chunk]:
        """Take all the bytes that had come by `arrival_s`; give a chunk for each unbroken run."""
        frames, skips = self._framer.push(data)
        if not frames:
            return []
        fields = self._reader.read(frames)
        if self._losses:
            runs = self._losses.push(fields, arrival_s)
        else:
            # Without a counter, skipped bytes are the only trace of a loss.
            starts = sorted({0, *skips})
            runs = split(fields, starts, arrival_s)
            for start, run in zip(starts, runs, strict=True):
                if start or self.frame_count:
                    run.lost_frames = math.ceil(skips.get(start, 0) / self._layout.frame.length)
        self.frame_count += len(frames)
        return [self._chunk(run) for run in runs]

    def flush(self) -> list[Chunk]:
        """Give what is still held, when the link has ended or gone quiet."""
        return [self._chunk(run) for run in self._losses.flush()] if self._losses else []

    def _chunk(self, run: FrameRun) -> Chunk:
        codes = run.fields.codes.reshape(-1, len(self._leads))
        lead_off = clipped = ()
        if (status := reduce(or_, run.fields.status.tolist())) & self._any_mask:
            lead_off = tuple(compress(self._leads, [status & mask for mask in self._masks]))
        if (sizes := np.abs(codes)).max() >= self._full_scale:
            clipped = tuple(compress(self._leads, sizes.max(axis=0) >= self._full_scale))
        return Chunk(
            np.multiply(codes, self._step_mv, order="C"),
            lost_before=run.lost_frames * self._layout.channels.samples,
            lead_off=lead_off,
            clipped=clipped,
            notes=("The device's counter jumped; it may have restarted.",) * run.counter_reset,
        )
