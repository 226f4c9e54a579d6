"""The consumers of the load benchmark. They share its cores, so each does little until the end."""

import gc
import json
import math
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from multiprocessing.connection import Connection

import numpy as np
from websockets.client import ClientProtocol
from websockets.frames import Frame, Opcode
from websockets.uri import parse_uri

_LSL_STREAMS = ("ecg", "beats", "hrv", "markers")
_PULL_EVERY_S = 0.5


@dataclass
class LslTally:
    """What came through one bed's LSL streams."""

    samples: int = 0
    first_stamp: float = math.nan
    beat_seqs: list[int] = field(default_factory=list)


def read_websocket(url: str, ended_beds: int) -> list[tuple[float, bytes]]:
    """Give every frame with its time of arrival, once so many beds have ended."""
    uri = parse_uri(url)
    protocol = ClientProtocol(uri)
    protocol.send_request(protocol.connect())
    frames: list[tuple[float, bytes]] = []
    ended: set[str] = set()
    # Scanning the frames that it keeps would count as the server's delay.
    gc.disable()
    with socket.create_connection((uri.host, uri.port), timeout=60) as connection:
        while len(ended) < ended_beds:
            connection.sendall(b"".join(protocol.data_to_send()))
            data = connection.recv(1 << 20)
            if not data:
                raise ConnectionError("The server closed the WebSocket.")
            now_s = time.time()
            protocol.receive_data(data)
            for frame in protocol.events_received():
                if isinstance(frame, Frame) and frame.opcode is Opcode.TEXT:
                    text = bytes(frame.data)
                    frames.append((now_s, text))
                    if b'"state":"ended"' in text or b'"state":"failed"' in text:
                        ended.add(json.loads(text)["bed"])
    gc.enable()
    return frames


def read_lsl(beds: list[str], parent: Connection) -> None:
    """Subscribe to the beds' streams, say when that is done, and send the tallies when asked."""
    import pylsl

    from leadwise.devices.lsl import set_lsl_scope

    set_lsl_scope("local")
    parent.recv()
    missing = {f"{bed}-{kind}" for bed in beds for kind in _LSL_STREAMS}
    inlets: dict[str, pylsl.StreamInlet] = {}
    deadline_s = time.monotonic() + 60
    while missing and time.monotonic() < deadline_s:
        # liblsl asks the ports of this machine only after half a second of multicast.
        for info in pylsl.resolve_streams(1.0):
            if info.name() in missing:
                missing.remove(info.name())
                inlets[info.name()] = pylsl.StreamInlet(info, max_buflen=30, recover=False)
    # liblsl takes half a second over each.
    with ThreadPoolExecutor(len(inlets)) as pool:
        list(pool.map(lambda inlet: inlet.open_stream(timeout=30), inlets.values()))
    attached_s = math.inf if missing else time.time()
    tallies = {bed: LslTally() for bed in beds}
    last = False
    while not last:
        last = parent.poll(_PULL_EVERY_S)
        for name, inlet in inlets.items():
            bed, _, kind = name.rpartition("-")
            while inlet.samples_available():
                rows, stamps = inlet.pull_chunk(as_numpy=kind != "markers")
                _count(tallies[bed], kind, np.asarray(rows), np.asarray(stamps))
    parent.send((attached_s, tallies))


def _count(tally: LslTally, kind: str, rows: np.ndarray, stamps: np.ndarray) -> None:
    if kind == "beats":
        tally.beat_seqs += rows[:, -1].astype(int).tolist()
    elif kind == "ecg":
        if not tally.samples:
            tally.first_stamp = float(stamps[0])
        tally.samples += len(stamps)
