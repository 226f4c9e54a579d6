"""Finding AcqKnowledge on the network. Nothing here runs unless the user asks for it."""

import re
import socket
import time
from collections.abc import Iterable

DISCOVERY_PORT = 15012
REQUEST = b"AcqP Client"
REPLY = b"AcqP Server Port:"
# A broadcast does not reach this machine's own programs on every system.
EVERYWHERE = ("127.0.0.1", "255.255.255.255")


def discover_acqknowledge(
    addresses: Iterable[str], wait_s: float = 1.0, port: int = DISCOVERY_PORT
) -> list[tuple[str, int]]:
    """Ask at each address, and give the host and control port of each server that answers."""
    found: set[tuple[str, int]] = set()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        for address in addresses:
            try:
                probe.sendto(REQUEST, (address, port))
            except OSError:
                continue  # No network leads there.
        deadline_s = time.perf_counter() + wait_s
        while (left_s := deadline_s - time.perf_counter()) > 0:
            probe.settimeout(left_s)
            try:
                reply, (host, _) = probe.recvfrom(256)
            except OSError:
                continue  # The time is up, or Windows reports that nobody listens at an address.
            match = re.match(REPLY + rb"\s*(\d{1,5})(?!\d)", reply)
            if match and 0 < int(match[1]) < 65536:
                found.add((host, int(match[1])))
    return sorted(found)
