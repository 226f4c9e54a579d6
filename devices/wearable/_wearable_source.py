"""`wearable:PORT`: a front end on a serial link."""

import contextlib
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from urllib.parse import urlsplit

import numpy as np

from ...acquisition.sources import Chunk, Clock, Source, SourceLostError, StreamInfo
from ...processing.basics import MAX_RATE_HZ, MIN_RATE_HZ, InputError
from ..driver import (
    READ_WAIT_S,
    SILENCE_S,
    Options,
    Silence,
    SourceSpec,
    checked_labels,
    read_speed,
)
from ._decoder import Decoder
from ._frame_layout import MAX_BAUD, FrameLayout
from ._layout_file import load_layout
from ._scheme import WEARABLE
from ._serial_link import SerialLink

MONTAGES = {"easi": ("I-S", "A-S", "E-S"), "limb": ("I", "II")}
_UNUSED = "-"
_BITS_PER_BYTE = 10  # with a start bit and a stop bit


def wearable_source(spec: SourceSpec, clock: Clock = time.perf_counter) -> Source:
    """Check the options and the layout. The port is not touched until `open`."""
    options = Options(spec, WEARABLE.options)
    _check_address(spec.target)
    layout = load_layout(
        options.text("layout", "leadwise"),
        rate_hz=options.number("rate", None, MIN_RATE_HZ, MAX_RATE_HZ),
        gain=options.number("gain", None, 0.001, 1e6),
        vref_v=options.number("vref", None, 0.001, 100),
        baud=options.integer("baud", None, 50, MAX_BAUD),
    )
    # A network link has no baud rate, unless the user says that one lies behind it.
    serial_link = not spec.target.lower().startswith("socket://") or "baud" in spec.options
    leads = _leads(options, layout)
    info = StreamInfo(
        rate_hz=layout.rate_hz,
        leads=tuple(leads),
        device=layout.name,
        notes=_baud_warning(layout) if serial_link else (),
    )
    speed = read_speed(options)
    new_decoder = partial(Decoder, layout, leads, speed, invert=options.flag("invert"))
    return _Wearable(spec.target, layout, new_decoder, info, speed, clock)


def _check_address(address: str) -> None:
    if not address:
        raise InputError("wearable: needs a port, as in wearable:COM3; see `leadwise devices`.")
    if address.lower().startswith(("socket://", "rfc2217://")):
        with contextlib.suppress(ValueError):
            if (url := urlsplit(address)).hostname and url.port:
                return
        raise InputError(f"The port {address} needs a host and a number, as in socket://HOST:4000.")


def _leads(options: Options, layout: FrameLayout) -> dict[str, int]:
    count = layout.channels.count
    montage = options.choice("montage", MONTAGES, None)
    labels = options.names("labels")
    if montage and labels:
        raise InputError("A wearable takes montage= or labels=, not both; remove one.")
    default = {1: ("ECG",), 2: MONTAGES["limb"]}.get(count, MONTAGES["easi"])
    labels = labels or (MONTAGES[montage] if montage else default)
    if len(labels) > count:
        raise InputError(
            f"The leads {', '.join(labels)} need {len(labels)} channels, but {layout.name} has "
            f"{count}; change montage=, labels= or layout=."
        )
    checked_labels([label for label in labels if label != _UNUSED])
    return {label: channel for channel, label in enumerate(labels) if label != _UNUSED}


def _baud_warning(layout: FrameLayout) -> tuple[str, ...]:
    needed = _BITS_PER_BYTE * layout.frame.length * layout.rate_hz / layout.channels.samples
    if layout.baud is None or needed <= layout.baud:
        return ()
    return (
        f"The stream needs {needed:.0f} baud but the link has {layout.baud}, so samples will be "
        "lost; raise baud= or lower rate=.",
    )


class _Wearable:
    def __init__(
        self,
        address: str,
        layout: FrameLayout,
        new_decoder: Callable[[], Decoder],
        info: StreamInfo,
        speed: float,
        clock: Clock,
    ) -> None:
        self.speed = speed
        self._address = address
        self._layout = layout
        self._new_decoder = new_decoder
        self._info = info
        self._clock = clock
        self._link: SerialLink | None = None
        self._reset()

    def open(self) -> StreamInfo:
        self.close()
        self._link = SerialLink(self._address, self._layout)
        try:
            self._link.send(self._layout.start)
        except SourceLostError:
            self.close()
            raise
        self._reset()
        return self._info

    def read(self) -> Chunk:
        if not self._ready:
            try:
                self._receive()
            except SourceLostError:
                # Deliver the frames that were held back. The next read raises the error again.
                self._ready.extend(self._decoder.flush())
                if not self._ready:
                    raise
        return self._ready.popleft() if self._ready else Chunk(np.empty((0, len(self._info.leads))))

    def close(self) -> None:
        link, self._link = self._link, None
        if link:
            with contextlib.suppress(SourceLostError):
                link.send(self._layout.stop)
            with contextlib.suppress(OSError):
                link.close()

    def _reset(self) -> None:
        self._decoder = self._new_decoder()
        self._ready: deque[Chunk] = deque()  # One read gives several chunks if frames were lost.
        self._silence = Silence(self._clock)
        self._unframed_bytes = 0

    def _receive(self) -> None:
        if self._link is None:
            raise SourceLostError(f"The port {self._address} is closed.")
        self._silence.let_samples_gather()
        deadline_s = time.perf_counter() + READ_WAIT_S
        while time.perf_counter() < deadline_s:
            data = self._link.read()
            found = self._decoder.frame_count
            self._ready.extend(self._decoder.push(data, self._clock()) if data else ())
            if self._decoder.frame_count > found:
                self._silence.end()
                self._unframed_bytes = 0
                return
            self._unframed_bytes += len(data)
            if self._silence.idle and (held := self._decoder.flush()):
                self._ready.extend(held)
                return
            if self._silence.too_long:
                raise SourceLostError(self._why_silent())
            self._link.wait(deadline_s - time.perf_counter())

    def _why_silent(self) -> str:
        if self._unframed_bytes > 2 * self._layout.frame.length:
            return (
                f"{self._unframed_bytes} bytes came from {self._address}, but no frame of "
                f"{self._layout.name}; check layout= and baud=."
            )
        return (
            f"Nothing has come from {self._address} for {SILENCE_S:g} s; check that the device is "
            "on, and that layout= is right."
        )
