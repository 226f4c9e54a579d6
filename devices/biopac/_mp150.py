"""`mp150://HOST`: AcqKnowledge's Network Data Transfer."""

import contextlib
import math
import socket
import time
from dataclasses import dataclass
from itertools import compress
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from ...acquisition.channels import millivolts_per
from ...acquisition.sources import Chunk, Clock, Source, SourceLostError, StreamInfo
from ...processing.basics import InputError, check_rate
from ..driver import SILENCE_S, Options, Silence, SourceSpec, read_speed, read_unit
from ._data_link import DataLink
from ._discovery import EVERYWHERE, discover_acqknowledge
from ._graph import GraphChannel, choose_channels, read_graph
from ._interleave import Deinterleaver, WireChannel, value_type
from ._remote_control import CONTROL_PORT, Control, RefusedError
from ._schemes import MP150

_DOUBLES = {"type": "double", "endian": "little"}
# Without this grace the link closes at once when acquisition stops, and the last samples are lost.
_LINGER_S = 2
_TOGGLE_WAIT_S = 5.0
_FULL_SCALE = 32_767.5


@dataclass(frozen=True, kw_only=True)
class _Mp150Options:
    host: str
    port: int
    discover: bool
    channels: tuple[str, ...] | None
    leads: tuple[str, ...] | None
    mv_per_unit: float | None  # None: unknown
    unit_assumed: bool
    start: str
    data_port: int


def mp150_source(spec: SourceSpec, clock: Clock = time.perf_counter) -> Source:
    """Check the options. AcqKnowledge is not called until `open`."""
    options = Options(spec, MP150.options)
    host, port = _host_and_port(spec.target)
    if not host and not options.flag("discover"):
        raise InputError(
            "mp150:// needs the computer that runs AcqKnowledge; write mp150://HOST, or search "
            "for it with mp150://?discover=true."
        )
    unit, gain = read_unit(options), options.number("gain", None, 1, 1e6)
    mv_per_unit = millivolts_per(unit or ("V" if gain else "mV"))
    settings = _Mp150Options(
        host=host,
        port=port,
        discover=options.flag("discover"),
        channels=options.names("channels"),
        leads=options.names("leads"),
        mv_per_unit=mv_per_unit and mv_per_unit / (gain or 1),
        unit_assumed=not unit and not gain,
        start=options.choice("start", ("auto", "manual", "takeover"), "auto"),
        data_port=options.integer("data_port", 0, 1, 65_535),
    )
    return _NetworkDataTransfer(settings, read_speed(options), clock)


def _host_and_port(target: str) -> tuple[str, int]:
    with contextlib.suppress(ValueError):
        url = urlsplit(f"//{target}")
        host = url.hostname or ""
        if url.path in ("", "/") and "@" not in url.netloc and ":" not in host:
            host.encode("idna")
            return host, url.port or CONTROL_PORT
    raise InputError(f"{target!r} is not HOST[:PORT]; give a name or an IPv4 address.")


def _positive(answer: Any) -> float:
    if not 0 < float(answer) < math.inf:
        raise ValueError
    return float(answer)


def _scaling(answer: Any) -> tuple[float, float]:
    return float(answer["scale"]), float(answer["offset"])


class _NetworkDataTransfer:
    def __init__(self, settings: _Mp150Options, speed: float, clock: Clock) -> None:
        self.speed = speed
        self._settings = settings
        self._control = Control()
        self._silence = Silence(clock)
        self._link: DataLink | None = None
        self._called = False
        # We started an acquisition and have not seen it end. A broken link does not end it.
        self._ours = False
        self._awaiting_operator = False
        self._turned_away = False

    def open(self) -> StreamInfo:
        self._close_link()
        self._locate()
        try:
            self._require_idle()
            info = self._configure()
            self._awaiting_operator = self._settings.start == "manual"
            if not self._awaiting_operator:
                self._require_idle()  # The toggle would stop one begun meanwhile.
                # Set first: the call may take effect though its answer is lost.
                self._ours = True
                self._control.call("toggleAcquisition")
        except (InputError, RefusedError):
            self.close()
            raise
        self._silence.end()
        return info

    def read(self) -> Chunk:
        if (link := self._link) is None:
            raise SourceLostError("AcqKnowledge is not connected.")
        self._silence.let_samples_gather()
        if data := link.read():
            self._silence.end()
            self._awaiting_operator = False
        elif self._silence.too_long:
            self._judge_silence(link)
        values = self._deinterleaver.push(data).take(self._columns, axis=1)
        # Clipping puts a value on the converter's last step. One beyond it was scaled otherwise.
        beyond = np.abs(np.abs(values - self._middles) - _FULL_SCALE * self._steps)
        clipped = np.count_nonzero(beyond < 0.5 * self._steps, axis=0)
        notes = ()
        if (strangers := link.take_strangers()) and not self._turned_away:
            self._turned_away = True
            notes = (f"Turned away data from {strangers[0]}, which is not {self._control.host}.",)
        return Chunk(
            values * (self._settings.mv_per_unit or 1),
            clipped=tuple(compress(self._leads, clipped)),
            notes=notes,
        )

    def close(self) -> None:
        # With the link down, this is left for the next `open` or `close`.
        with contextlib.suppress(SourceLostError):
            if self._ours:
                with contextlib.suppress(RefusedError):
                    self._stop_acquisition()
            self._control.restore()
        self._close_link()

    def _close_link(self) -> None:
        link, self._link = self._link, None
        if link:
            link.close()

    def _locate(self) -> None:
        host, port = self._settings.host, self._settings.port
        try:
            address = host and socket.gethostbyname(host)
        except OSError:
            raise SourceLostError(f"The host {host} is unknown; check its name.") from None
        if self._settings.discover:
            # Keep to the computer that was found first, since another would have another patient.
            address = address or self._control.host
            found = discover_acqknowledge([address] if address else EVERYWHERE)
            # One on this machine answers twice, at its own address too.
            found = [server for server in found if server[0] != "127.0.0.1"] or found
            if not found:
                raise SourceLostError("No AcqKnowledge answered the search; give mp150://HOST.")
            if len(found) > 1:
                listing = ", ".join(f"mp150://{each}:{number}" for each, number in found)
                raise InputError(f"Several AcqKnowledges answered; choose one of {listing}.")
            address, port = found[0]
        self._control.host, self._control.port = address, port

    def _acquiring(self) -> bool:
        return self._control.get(bool, "getAcquisitionInProgress")

    def _require_idle(self) -> None:
        acquiring = self._acquiring()
        first, self._called = not self._called, True
        if not acquiring:
            self._ours = False
        elif self._ours or self._settings.start == "takeover":
            self._stop_acquisition()
        else:
            kind = InputError if first and self._settings.start == "auto" else SourceLostError
            raise kind(
                "AcqKnowledge is acquiring, and a running acquisition cannot be joined; stop it "
                "there, or add start=takeover to have it stopped."
            )

    def _stop_acquisition(self) -> None:
        if self._acquiring():
            self._control.call("toggleAcquisition")
        deadline_s = time.perf_counter() + _TOGGLE_WAIT_S
        while self._acquiring():
            if time.perf_counter() > deadline_s:
                raise RefusedError("AcqKnowledge does not stop acquiring; stop every graph there.")
            time.sleep(0.05)
        self._ours = False

    def _configure(self) -> StreamInfo:
        control, settings = self._control, self._settings
        base_rate_hz = control.get(_positive, "getSamplingRate")
        graph = read_graph(control)
        chosen = choose_channels(graph, base_rate_hz, settings.channels, settings.leads)
        divider = math.gcd(*(channel.divider for channel in chosen))
        check_rate(base_rate_hz / divider)

        self._link = DataLink(control.host, settings.data_port)
        control.change("DataConnectionMethod", "single")
        control.change("SingleConnectionModePort", self._link.port)
        # A version that lacks one of these cannot have it set wrongly.
        with contextlib.suppress(RefusedError):
            control.change("TransportType", "tcp")
        with contextlib.suppress(RefusedError):
            control.change("DataConnectionHostname", "")
        with contextlib.suppress(RefusedError):
            # It cannot be read, so it goes back to its default.
            control.set("setDataConnectionTimeoutSec", _LINGER_S, 0)
        for channel in graph:
            control.change("DataDeliveryEnabled", channel in chosen, channel.key)

        delivered = [channel for channel in graph if channel in chosen]
        wire = [self._negotiate(channel) for channel in delivered]
        self._deinterleaver = Deinterleaver(wire)
        self._columns = [delivered.index(channel) for channel in chosen]
        self._leads = tuple(channel.label for channel in chosen)
        self._steps = np.abs([wire[column].scale for column in self._columns]) * 1.0
        self._middles = np.array([wire[c].offset - wire[c].scale / 2 for c in self._columns])
        model = control.get_or(0, int, "getMPUnitType")
        return StreamInfo(
            rate_hz=base_rate_hz / divider,
            leads=self._leads,
            calibrated=settings.mv_per_unit is not None,
            device=f"BIOPAC {f'MP{model} ' if model else ''}through AcqKnowledge",
            notes=tuple(self._notes(chosen, divider, base_rate_hz)),
        )

    def _negotiate(self, channel: GraphChannel) -> WireChannel:
        """Ask for doubles, but read whatever AcqKnowledge then says that it sends."""
        control = self._control
        try:
            control.change("DataType", _DOUBLES, channel.key)
        except RefusedError:
            dtype = control.get(value_type, "getDataType", channel.key)
        else:
            dtype = control.get_or(value_type(_DOUBLES), value_type, "getDataType", channel.key)
        if dtype.kind == "i":
            scaling = control.get(_scaling, "getChannelScaling", channel.key)
        else:
            scaling = control.get_or((0.0, 0.0), _scaling, "getChannelScaling", channel.key)
        return WireChannel(channel.divider, dtype, *scaling)

    def _notes(self, chosen: list[GraphChannel], divider: int, base_rate_hz: float) -> list[str]:
        notes = [
            f"{channel.label} is sampled at {base_rate_hz / channel.divider:g} Hz and interpolated."
            for channel in chosen
            if channel.divider != divider
        ]
        if self._settings.unit_assumed:
            notes.append("AcqKnowledge does not tell its units, so mV is assumed; state unit=.")
        if self._settings.start == "manual":
            notes.append("Samples come once you press Start in AcqKnowledge.")
        return notes

    def _judge_silence(self, link: DataLink) -> None:
        if self._awaiting_operator:
            # Start may have been pressed only just now, so the wait for samples begins anew.
            self._awaiting_operator = not self._acquiring()
            self._silence.end()
        elif link.connected:
            raise SourceLostError(f"AcqKnowledge has sent nothing for {SILENCE_S:g} s.")
        else:
            raise SourceLostError(
                f"AcqKnowledge has not connected to port {link.port} here; answer any question on "
                "its screen, and let a fixed data_port= through this machine's firewall."
            )
