"""`bhapi:`: an MP150 or MP160 driven directly, without AcqKnowledge."""

import ctypes
import queue
import threading
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ...acquisition.sources import Chunk, Source, SourceLostError, StreamInfo
from ...processing.basics import MAX_RATE_HZ, MIN_RATE_HZ, Floats, InputError
from ..driver import (
    READ_SPACING_S,
    READ_WAIT_S,
    SILENCE_S,
    Options,
    Silence,
    SourceSpec,
    checked_labels,
)
from . import _mpdev
from ._mpdev import CHANNEL_COUNT, MODELS, SUCCESS, in_words
from ._schemes import BHAPI

_DEFAULT_GAIN = 1000.0
_FULL_SCALE_V = 10 * 32_766.5 / 32_768
_BATCH_S = 0.01
# When these wait unread we stop asking, and the library's own buffer fills and reports it.
_MAX_BATCHES = 6000

# The library drives one unit for a whole process.
_in_use = threading.Lock()


@dataclass(frozen=True, kw_only=True)
class _BhapiOptions:
    channels: tuple[int, ...]  # from 1, in the user's order
    gains: tuple[float, ...]
    model: str
    serial: str
    dll: str | None


def bhapi_source(spec: SourceSpec) -> Source:
    """Check the options. The library is not loaded until `open`."""
    options = Options(spec, BHAPI.options)
    if spec.target:
        raise InputError(
            f"bhapi: takes only options, not {spec.target!r}; write bhapi:?channels=1."
        )
    channels = _channels(options)
    labels = options.names("labels") or [f"A{channel}" for channel in channels]
    if len(labels) != len(channels):
        raise InputError(f"There are {len(labels)} labels; give one per channel, {len(channels)}.")
    settings = _BhapiOptions(
        channels=channels,
        gains=_gains(options, len(channels)),
        model=options.choice("model", MODELS, "mp150"),
        serial=options.text("serial", "auto"),
        dll=options.text("dll"),
    )
    assumed = f"Amplitudes assume an amplifier gain of {_DEFAULT_GAIN:g}; state it with gain=."
    info = StreamInfo(
        rate_hz=options.number("rate", 1000.0, MIN_RATE_HZ, MAX_RATE_HZ),
        leads=checked_labels(labels),
        device=f"BIOPAC {settings.model.upper()} (Hardware API)",
        notes=() if "gain" in spec.options else (assumed,),
    )
    return _HardwareApi(settings, info)


def _channels(options: Options) -> tuple[int, ...]:
    names = options.names("channels") or ("1",)
    numbers = {str(number): number for number in range(1, CHANNEL_COUNT + 1)}
    channels = tuple(numbers.get(name.upper().removeprefix("A"), 0) for name in names)
    if 0 in channels or len(set(channels)) < len(channels):
        raise InputError(
            f"The channels are {','.join(names)}; give distinct numbers from 1 to {CHANNEL_COUNT}."
        )
    return channels


def _gains(options: Options, count: int) -> tuple[float, ...]:
    given = options.names("gain") or (str(_DEFAULT_GAIN),)
    try:
        gains = tuple(map(float, given))
    except ValueError:
        gains = ()
    if len(gains) not in (1, count) or not all(1 <= gain <= 1e6 for gain in gains):
        raise InputError(
            f"The gain is {','.join(given)}; give the amplifier's setting (500, 1000, 2000 or 5000 "
            "on an ECG100C), once or for each channel."
        )
    return gains * (count // len(gains))


class _Receiver(threading.Thread):
    """Calls `receiveMPData`, whose timeout is unknown, where it cannot hold up a bed."""

    def __init__(self, library: ctypes.CDLL, wanted: int) -> None:
        super().__init__(name="bhapi", daemon=True)
        self._library = library
        self._wanted = wanted
        self.batches: queue.Queue[Floats] = queue.Queue(_MAX_BATCHES)
        self.failure: str | None = None
        self.stopping = threading.Event()

    def run(self) -> None:
        buffer = (ctypes.c_double * self._wanted)()
        while not self.stopping.is_set():
            if self.batches.full():
                self.stopping.wait(READ_WAIT_S)
                continue
            received = ctypes.c_uint32(0)
            code = self._library.receiveMPData(buffer, self._wanted, ctypes.byref(received))
            if code not in (SUCCESS, _mpdev.UNDERFLOW):
                cause = self._library.getMPDaemonLastError()
                also = "" if cause in (SUCCESS, code) else f"; {in_words(cause)}"
                self.failure = f"The BIOPAC unit stopped: {in_words(code)}{also}."
                return
            if received.value:
                self.batches.put(np.array(buffer[: received.value]))
            else:
                self.stopping.wait(READ_SPACING_S)


class _HardwareApi:
    speed = 1.0

    def __init__(self, settings: _BhapiOptions, info: StreamInfo) -> None:
        self._settings = settings
        self._info = info
        # The library gives values by ascending channel.
        self._columns = [sorted(settings.channels).index(each) for each in settings.channels]
        self._mv_per_volt = 1000 / np.array(settings.gains)
        self._library: ctypes.CDLL | None = None
        self._receiver: _Receiver | None = None
        self._partial = np.empty(0)
        self._silence = Silence()

    def open(self) -> StreamInfo:
        self.close()
        settings, rate_hz = self._settings, self._info.rate_hz
        library = _mpdev.load_mpdev(settings.dll)
        if not _in_use.acquire(blocking=False):
            raise InputError("Another bed is using the Hardware API, which serves one; remove one.")
        self._library = library
        active = _mpdev.ChannelFlags(*(n + 1 in settings.channels for n in range(CHANNEL_COUNT)))
        unit = (MODELS[settings.model], _mpdev.BY_ETHERNET, settings.serial.encode())
        for purpose, function, arguments in (
            ("connect to", library.connectMPDev, unit),
            (f"set {rate_hz:g} Hz on", library.setSampleRate, (1000 / rate_hz,)),
            ("choose channels on", library.setAcqChannels, (active,)),
            ("prepare", library.startMPAcqDaemon, ()),
            ("start", library.startAcquisition, ()),
        ):
            if (code := function(*arguments)) != SUCCESS:
                self.close()
                kind = InputError if code in _mpdev.MISTAKES else SourceLostError
                raise kind(f"Cannot {purpose} the {settings.model.upper()}: {in_words(code)}.")
        self._partial = np.empty(0)
        self._silence.end()
        self._receiver = _Receiver(library, max(1, round(_BATCH_S * rate_hz)) * len(self._columns))
        self._receiver.start()
        return self._info

    def read(self) -> Chunk:
        if (receiver := self._receiver) is None:
            raise SourceLostError("The BIOPAC unit is not connected.")
        self._silence.let_samples_gather()
        failure = receiver.failure  # Read first, so that every batch before it is still given.
        try:
            batches = [receiver.batches.get(timeout=0 if failure else READ_WAIT_S)]
        except queue.Empty:
            if failure or self._silence.too_long:
                raise SourceLostError(
                    failure or f"The BIOPAC unit has sent nothing for {SILENCE_S:g} s; check it."
                ) from None
            return Chunk(np.empty((0, len(self._columns))))
        self._silence.end()
        batches += [receiver.batches.get() for _ in range(receiver.batches.qsize())]
        # The library counts values, not frames, so a frame may be cut anywhere.
        values = np.concatenate([self._partial, *batches])
        whole = len(values) - len(values) % len(self._columns)
        self._partial = values[whole:]
        volts = values[:whole].reshape(-1, len(self._columns)).take(self._columns, axis=1)
        clipped = np.abs(volts).max(axis=0, initial=0) >= _FULL_SCALE_V
        return Chunk(volts * self._mv_per_volt, clipped=tuple(compress(self._info.leads, clipped)))

    def close(self) -> None:
        library, self._library = self._library, None
        receiver, self._receiver = self._receiver, None
        if library is None:
            return
        if receiver:
            receiver.stopping.set()
            receiver.join(1)
        # If the receiver is stuck in the library, this is what can free it.
        library.stopAcquisition()
        if receiver:
            receiver.join(1)
        library.disconnectMPDev()
        _in_use.release()
