"""AcqKnowledge's Network Data Transfer server, on loopback, in its single-connection TCP mode."""

import select
import socket
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any
from xmlrpc.server import SimpleXMLRPCRequestHandler, SimpleXMLRPCServer

import numpy as np

from ...acquisition.sources import Signal
from ...processing.basics import InputError
from ..driver import COUNTS, source_text
from ..emulation import TICK_S, Delivery, Playback, PlaybackSettings, SendBuffer
from ._discovery import REPLY, REQUEST
from ._interleave import value_type
from ._mpdev import CHANNEL_COUNT

# An ECG100C at a gain of 1000, on a 16-bit converter of 10 V.
STEP_MV = 10 / 32_768
_HOST = "127.0.0.1"


class _Handler(SimpleXMLRPCRequestHandler):
    rpc_paths = ("/RPC2",)
    timeout = 1


class Mp150Emulator:
    """Plays up to 16 leads as analog channels while its acquisition is toggled on.

    Attributes:
        source: The SOURCE that reaches it.
    """

    def __init__(
        self,
        signal: Signal,
        settings: PlaybackSettings,
        port: int | None = None,
        discovery_port: int | None = None,
    ) -> None:
        info = signal.info
        self.playback = Playback(signal, info.rate_hz, settings)
        self._rate_hz = float(info.rate_hz)
        self._labels = info.leads[:CHANNEL_COUNT]
        self._values: dict[str, Any] = {
            "DataConnectionMethod": "multiple",
            "TransportType": "tcp",
            "SingleConnectionModePort": 15020,
            "DataConnectionHostname": "",
        }
        self._channel_values: dict[str, list[Any]] = {
            "DataDeliveryEnabled": [False for _ in self._labels],
            "DataType": [{"type": "double", "endian": "big"} for _ in self._labels],
        }
        self._acquiring = False
        self._formats: dict[int, np.dtype] = {}  # of the channels being delivered
        self._connection: socket.socket | None = None
        self._outbox = SendBuffer()
        self._port = port or 0
        self._server: SimpleXMLRPCServer | None = self._listen()
        self._responder = None if discovery_port is None else _responder(discovery_port)
        self.source = source_text(
            f"mp150://{_HOST}:{self._port}",
            channels=",".join(str(number + 1) for number in range(len(self._labels))),
            unit="mV" if info.calibrated else COUNTS,
            speed=settings.speed if settings.speed != 1 else None,
        )

    def run(self, stop: threading.Event) -> None:
        """Serve until `stop` is set."""
        try:
            while not stop.is_set():
                self._answer()
                self._play()
        finally:
            self._unplug()
            if self._responder:
                self._responder.close()

    def _listen(self) -> SimpleXMLRPCServer:
        try:
            server = SimpleXMLRPCServer((_HOST, self._port), _Handler, logRequests=False)
        except OSError as error:
            raise InputError(
                f"Cannot listen on port {self._port}: {error.strerror}; change --port."
            ) from None
        self._port = server.server_address[1]
        server.register_introspection_functions()
        for name, method in self._methods().items():
            server.register_function(method, f"acq.{name}")
        return server

    def _methods(self) -> dict[str, Callable[..., Any]]:
        numbers = list(range(len(self._labels)))
        methods: dict[str, Callable[..., Any]] = {
            "getMPUnitType": lambda: 150,
            "getEnabledChannels": lambda kind: numbers if kind == "analog" else [],
            "getSamplingRate": lambda: self._rate_hz,
            "getDownsamplingDivider": lambda channel: 1,
            "getChannelScaling": lambda channel: {"scale": STEP_MV, "offset": 0.0},
            "getChannelLabel": lambda channel: self._labels[channel["index"]],
            "getAcquisitionInProgress": lambda: self._acquiring,
            "toggleAcquisition": self._toggle,
            "setDataConnectionTimeoutSec": lambda seconds: 0,
        }
        for name in self._values:
            methods[f"get{name}"] = partial(self._values.get, name)
            methods[f"change{name}"] = partial(_store, self._values, name)
        for name, values in self._channel_values.items():
            methods[f"get{name}"] = lambda channel, values=values: values[channel["index"]]
            methods[f"change{name}"] = lambda channel, value, values=values: _store(
                values, channel["index"], value
            )
        return methods

    def _answer(self) -> None:
        if self._server is None:
            time.sleep(TICK_S)
            return
        listening = [self._server.socket, *filter(None, [self._responder])]
        ready, _, _ = select.select(listening, [], [], TICK_S)
        if self._server.socket in ready:
            self._server.handle_request()
        if self._responder and self._responder in ready:
            request, sender = self._responder.recvfrom(65_535)
            if request == REQUEST:
                self._responder.sendto(REPLY + b"%d" % self._port, sender)

    def _toggle(self) -> int:
        self._hang_up()
        if self._acquiring:
            self._acquiring = False
            return 0
        values = self._channel_values
        self._formats = {
            number: value_type(values["DataType"][number])
            for number, enabled in enumerate(values["DataDeliveryEnabled"])
            if enabled
        }
        if self._formats:
            mode = self._values["DataConnectionMethod"], self._values["TransportType"]
            if mode != ("single", "tcp"):
                raise ValueError("the emulator delivers only on a single TCP connection")
            # Every caller is on loopback, and nobody may send us anywhere else.
            address = (_HOST, self._values["SingleConnectionModePort"])
            self._connection = socket.create_connection(address, timeout=1)
            self._connection.setblocking(False)
            self._connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._acquiring = True
        self.playback.start(time.perf_counter())
        return 0

    def _play(self) -> None:
        for block in self.playback.due(time.perf_counter()):
            if any(fault.kind == "unplug" for fault in block.faults):
                # The acquisition goes on, as it does when a network cable is pulled.
                self._outbox.add(self._encode(block)[:3] if self._connection else b"")
                self._send()
                self._unplug()
            elif self._connection and not self._outbox.add(self._encode(block)):
                self._hang_up()  # A client could not notice skipped samples, so hang up.
        self._send()
        if self.playback.ended.is_set() and not len(self._outbox):
            self._acquiring = False
            self._hang_up()
        if self._server is None and not self.playback.unplugged:
            self._server = self._listen()

    def _encode(self, block: Delivery) -> bytes:
        codes = np.rint(np.nan_to_num(block.samples_mv).clip(-10, 10 - STEP_MV) / STEP_MV)
        rows = np.empty(len(codes), [(str(n), dtype) for n, dtype in self._formats.items()])
        for number, dtype in self._formats.items():
            rows[str(number)] = codes[:, number] * (1 if dtype.kind == "i" else STEP_MV)
        return rows.tobytes()

    def _send(self) -> None:
        try:
            if self._connection:
                self._outbox.drain(self._connection.send)
        except OSError:
            self._hang_up()

    def _hang_up(self) -> None:
        self._outbox.clear()
        if self._connection:
            self._connection.close()
        self._connection = None

    def _unplug(self) -> None:
        self._hang_up()
        if self._server:
            self._server.server_close()
        self._server = None


def _store(values: Any, key: str | int, value: Any) -> int:
    values[key] = value
    return 0


def _responder(port: int) -> socket.socket:
    responder = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        responder.bind((_HOST, port))
    except OSError as error:
        responder.close()
        raise InputError(
            f"Cannot answer searches on UDP port {port}: {error.strerror}; omit --discoverable."
        ) from None
    return responder
