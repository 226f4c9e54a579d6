"""The embedded broker: amqtt, behind a listener that checks the token and bounds each client."""

import asyncio
import errno
import hmac
import logging
import secrets
from functools import partial

from amqtt.adapters import BufferReader, ReaderAdapter, StreamWriterAdapter
from amqtt.errors import AMQTTError, CodecError, MQTTError, NoDataError
from amqtt.mqtt.connack import NOT_AUTHORIZED, UNACCEPTABLE_PROTOCOL_VERSION, ConnackPacket
from amqtt.mqtt.connect import ConnectPacket

from ....processing.basics import InputError
from ...access import Access
from ._address import BrokerAddress
from ._amqtt import AmqttBroker
from ._presence import MAX_PAYLOAD_BYTES

MAX_CLIENTS = 128
# A client with this much unread is disconnected.
MAX_UNREAD_BYTES = 4 * 1024 * 1024
# With this many messages undelivered, the broker stops reading until it has caught up.
_MAX_BACKLOG = 1000
_CONNECT_WITHIN_S = 10.0
_WRONG_TOKEN_DELAY_S = 0.5
_VERSION_5 = b"\x00\x04MQTT\x05"


class EmbeddedBroker:
    """Listens where the web server does, with its token as the password and its certificate."""

    def __init__(self, access: Access, port: int) -> None:
        self.disconnected_slow = 0
        self._access = access
        self._port = port
        self._clients: set[asyncio.StreamWriter] = set()
        self._reading = asyncio.Event()
        self._servers: list[asyncio.Server] = []
        # amqtt logs a traceback for every message that a vanished client did not acknowledge.
        for name in ("amqtt", "transitions"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self._broker = AmqttBroker(
            {
                "listeners": {"default": {"type": "external"}},
                # `_admit` has checked the token. Anonymous sessions end with their connection,
                # so nothing piles up for a client that never returns.
                "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {}},
            }
        )

    async def start(self) -> tuple[BrokerAddress, BrokerAddress]:
        """Listen, and give the address for users and the one for this server's own publisher."""
        await self._broker.start()
        host, context = self._access.host, self._access.ssl_context()
        try:
            admit = partial(self._admit, self._access.token, MAX_CLIENTS)
            public = await asyncio.start_server(admit, host or "0.0.0.0", self._port, ssl=context)
        except OSError as error:
            why = "is in use" if error.errno == errno.EADDRINUSE else f"failed ({error.strerror})"
            raise InputError(
                f"MQTT port {self._port} {why}; choose another with --mqtt-port, or give --mqtt "
                "the URL of the broker that is there, or off."
            ) from None
        # A listener of our own, since the certificate need not be valid for a loopback address.
        secret = secrets.token_hex(16)
        admit = partial(self._admit, secret, 2 * MAX_CLIENTS)
        private = await asyncio.start_server(admit, "127.0.0.1", 0)
        self._servers = [public, private]
        self._pacing = asyncio.create_task(self._pace())
        public_port, private_port = (s.sockets[0].getsockname()[1] for s in self._servers)
        shown = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        return (
            BrokerAddress(host=shown, port=public_port, tls=context is not None),
            BrokerAddress(
                host="127.0.0.1",
                port=private_port,
                user="leadwise",
                password=secret,
                version_5=False,
                embedded=True,
            ),
        )

    def gauges(self) -> dict[str, float]:
        """The broker's clients and queue."""
        return {
            "broker_clients": len(self._clients),
            "broker_queued": self._broker.backlog(),
            "broker_slow_clients_total": self.disconnected_slow,
        }

    async def drain(self) -> None:
        """Wait until subscribers have been sent everything, or for two seconds."""
        for _ in range(40):
            await asyncio.sleep(0.05)
            unsent = any(client.transport.get_write_buffer_size() for client in self._clients)
            if not unsent and not self._broker.backlog():
                return

    async def _pace(self) -> None:
        while True:
            if self._broker.backlog() < _MAX_BACKLOG:
                self._reading.set()
            else:
                self._reading.clear()
            await asyncio.sleep(0.1)

    async def _admit(
        self,
        token: str | None,
        max_clients: int,
        reader: asyncio.StreamReader,
        writer: asyncio.StreamWriter,
    ) -> None:
        # amqtt ends the session that has a newcomer's client id before it checks the password,
        # so the password is checked here first.
        self._clients.add(writer)
        try:
            if len(self._clients) > max_clients:
                return
            async with asyncio.timeout(_CONNECT_WITHIN_S):
                first = await _read_packet(reader)
            outgoing = _BoundedWriter(writer, self)
            # amqtt cannot parse a CONNECT packet of MQTT 5, so it would not say to use 3.1.1.
            if _VERSION_5 in first[:12]:
                await ConnackPacket.build(0, UNACCEPTABLE_PROTOCOL_VERSION).to_stream(outgoing)
                return
            connect = await ConnectPacket.from_stream(BufferReader(first))
            if token and not hmac.compare_digest(token.encode(), (connect.password or "").encode()):
                await asyncio.sleep(_WRONG_TOKEN_DELAY_S)
                await ConnackPacket.build(0, NOT_AUTHORIZED).to_stream(outgoing)
                return
            incoming = _BoundedReader(first, reader, self._reading)
            await self._broker.external_connected(incoming, outgoing, "default")
        except (OSError, EOFError, ValueError, AMQTTError, CodecError, MQTTError, NoDataError):
            pass  # Whoever does not speak MQTT is disconnected.
        finally:
            self._clients.discard(writer)
            writer.close()


class _BoundedReader(ReaderAdapter):
    """Gives amqtt whole packets of a bounded size, starting with one that was already read."""

    def __init__(self, first: bytes, reader: asyncio.StreamReader, reading: asyncio.Event) -> None:
        self._packet = first
        self._reader = reader
        self._reading = reading
        self._header = bytearray()

    async def read(self, n: int = -1) -> bytes:
        if n and not self._packet:
            await self._reading.wait()
            self._packet = await _read_packet(self._reader, self._header)
        size = len(self._packet) if n < 0 else n
        data, self._packet = self._packet[:size], self._packet[size:]
        return data

    def feed_eof(self) -> None:
        self._reader.feed_eof()


class _BoundedWriter(StreamWriterAdapter):
    """Never waits for a client, and drops one that has stopped reading."""

    def __init__(self, writer: asyncio.StreamWriter, broker: EmbeddedBroker) -> None:
        super().__init__(writer)
        self._transport = writer.transport
        self._broker = broker

    def write(self, data: bytes) -> None:
        if self._transport.is_closing():
            return
        self._transport.write(data)
        if self._transport.get_write_buffer_size() > MAX_UNREAD_BYTES:
            self._broker.disconnected_slow += 1
            self._transport.abort()

    async def drain(self) -> None:
        pass

    async def close(self) -> None:
        self._transport.abort()


async def _read_packet(reader: asyncio.StreamReader, header: bytearray | None = None) -> bytes:
    """Read one packet. `header` keeps what was read if a time-out cancels the call."""
    header = bytearray() if header is None else header
    # A byte for the type, then the length in groups of seven bits, lowest first.
    while len(header) < 2 or header[-1] & 0x80:
        if len(header) == 5:
            raise ConnectionAbortedError("the length of a packet is malformed")
        header += await reader.readexactly(1)
    size = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(header[1:]))
    if size > MAX_PAYLOAD_BYTES:
        raise ConnectionAbortedError("a packet is too large")
    body = await reader.readexactly(size)
    packet = bytes(header) + body
    header.clear()
    return packet
