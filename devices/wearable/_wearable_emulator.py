"""A wearable at the level of its bytes, for any layout."""

import random
import re
import threading
import time
from collections.abc import Sequence

import numpy as np

from ...acquisition.sources import Signal
from ...processing.basics import Flags, find_lead
from ..driver import source_text
from ..emulation import (
    TICK_S,
    Delivery,
    Fault,
    Playback,
    PlaybackSettings,
    SendBuffer,
)
from ._fields import Fields, write_frames
from ._frame_layout import FrameLayout
from ._layout_file import load_layout
from ._ports import open_port
from ._wearable_source import MONTAGES

_UNREAD_BYTES = 65_536


class WearableEmulator:
    """Streams between the layout's last start command and its first stop command.

    Attributes:
        source: The SOURCE that reaches it.
    """

    def __init__(
        self,
        signal: Signal,
        settings: PlaybackSettings,
        layout: str = "leadwise",
        port: int | None = None,
    ) -> None:
        preset = load_layout(layout)
        self._layout = load_layout(layout, rate_hz=_rate_for(preset, signal.info.rate_hz))
        self._columns, lead_options = _wiring(signal.info.leads, preset.channels.count)
        rate_hz = self._layout.rate_hz
        self.playback = Playback(signal, rate_hz, settings, preset.channels.samples)
        self._commands = {self._layout.encode(c): c for c in preset.stop + preset.start}
        longest_first = sorted(self._commands, key=len, reverse=True)
        self._command_pattern = re.compile(b"|".join(map(re.escape, longest_first)) or b"(?!)")
        self._heard = b""
        self._streaming = False
        self._outbox = SendBuffer()
        self._random = random.Random(0)
        self._counter_shift = 0
        # For each fault that lasts, the frame at which it is over.
        self._until = {"drop": 0, "corrupt": 0, "lead-off": 0}
        self._port = open_port(port)
        self.source = source_text(
            f"wearable:{self._port.address}",
            layout=layout if layout != "leadwise" else None,
            **lead_options,
            rate=rate_hz if rate_hz != preset.rate_hz else None,
            speed=settings.speed if settings.speed != 1 else None,
        )

    def run(self, stop: threading.Event) -> None:
        """Serve until `stop` is set, then remove the port."""
        try:
            while not stop.is_set():
                self._tick()
        finally:
            self._port.close()

    def _tick(self) -> None:
        self._obey(self._port.exchange(self._outbox, TICK_S))
        if not self._port.connected:
            self._streaming = False
            self._outbox.clear()
        elif not self._layout.start:
            self._streaming = True
            # Nothing tells such a device that a driver has come, and it must not find old samples.
            if len(self._outbox) > _UNREAD_BYTES:
                self._outbox.clear()
        if self._streaming:
            self.playback.start(time.perf_counter())
        for block in self.playback.due(time.perf_counter()):
            data = self._encode(block)
            if any(fault.kind == "unplug" for fault in block.faults):
                if self._streaming:
                    self._outbox.add(data[: self._layout.frame.length // 2])
                self._port.exchange(self._outbox, 0)
                time.sleep(5 * TICK_S)  # for the driver to read the half frame
                self._port.unplug()
                self._streaming = False
            elif self._streaming:
                # An overflow loses whole frames, as on a device, and the counter shows it.
                self._outbox.add(data)
        if not self.playback.unplugged:
            self._port.plug()

    def _obey(self, data: bytes) -> None:
        self._heard += data
        layout = self._layout
        while data and (match := self._command_pattern.search(self._heard)):
            self._heard = self._heard[match.end() :]
            starts = bool(layout.start) and match[0] == layout.encode(layout.start[-1])
            stops = bool(layout.stop) and match[0] == layout.encode(layout.stop[0])
            if starts or stops:
                self._outbox.clear()
                # One command may serve as both, and then it toggles.
                self._streaming = not self._streaming if starts and stops else starts
            self._outbox.add(self._commands[match[0]].reply.encode())
        self._heard = self._heard[-4096:]

    def _encode(self, block: Delivery) -> bytes:
        layout, channels = self._layout, self._layout.channels
        first = block.first // channels.samples
        garbage = b"".join(self._begin(fault, first) for fault in block.faults)
        values = block.samples_mv[:, self._columns] / layout.step_mv
        values = values.reshape(-1, channels.samples, len(self._columns))
        numbers = first + np.arange(len(values))
        off: Flags = ~np.isfinite(values.sum(axis=1))  # frames x leads
        sent = ~off.all(axis=1) & (numbers >= self._until["drop"])
        off[:, 0] |= numbers < self._until["lead-off"]
        # An open input drifts to the rail.
        values = np.where(off[:, None, :], layout.full_scale, values)
        codes = np.zeros((len(values), channels.samples, channels.count), dtype=np.int64)
        codes[..., : off.shape[1]] = np.rint(values.clip(-layout.full_scale - 1, layout.full_scale))
        status = np.bitwise_or.reduce(off * layout.lead_off_masks[: off.shape[1]], axis=1)
        if layout.status and layout.status.size == 3:
            status |= 0xC00000 & ~sum(set(layout.lead_off_masks))  # as every ADS129x sends it
        counters = (numbers + self._counter_shift) * layout.counter_step
        data = bytearray(write_frames(layout, Fields(counters[sent], status[sent], codes[sent])))
        for frame in np.flatnonzero(numbers[sent] < self._until["corrupt"]).tolist():
            byte = frame * layout.frame.length + self._random.randrange(layout.frame.length)
            data[byte] ^= 1 << self._random.randrange(8)
        return garbage + data

    def _begin(self, fault: Fault, frame: int) -> bytes:
        """Let a fault take effect, and give the bytes that it inserts."""
        frames = round(fault.amount * self._layout.rate_hz / self._layout.channels.samples)
        match fault.kind:
            case "drop" | "corrupt":
                self._until[fault.kind] = frame + round(fault.amount)
            case "lead-off":
                self._until[fault.kind] = frame + frames
            case "step":
                self._counter_shift += frames
            case "garbage":
                return self._random.randbytes(round(fault.amount))
        return b""


def _rate_for(layout: FrameLayout, rate_hz: float) -> float:
    """The signal's own rate if the board has it, or else the next one up."""
    rates = sorted(map(float, layout.rate_codes)) or [rate_hz]
    return next((rate for rate in rates if rate >= rate_hz), rates[-1])


def _wiring(leads: Sequence[str], count: int) -> tuple[list[int], dict[str, str]]:
    """Which leads go to the board's channels, and the options that tell the driver so."""
    for name, montage in MONTAGES.items():
        columns = [index for lead in montage if (index := find_lead(leads, lead)) is not None]
        if len(columns) == len(montage) <= count and not len(montage) < len(leads) <= count:
            return columns, {"montage": name}
    # A comma would end the label.
    labels = [lead.replace(",", ";") for lead in leads[:count]]
    return list(range(len(labels))), {"labels": ",".join(labels)}
