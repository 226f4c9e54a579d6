"""What tests and benchmarks need from the machine: paths, ports, programs and time."""

import os
import socket
import sys
import time
from pathlib import Path
from unittest import SkipTest

ROOT = Path(__file__).resolve().parents[1]
SHARED_DATA = Path(os.environ.get("LEADWISE_DATA", ROOT.parent / "shared" / "data"))
LEADWISE = str(Path(sys.executable).with_name("leadwise"))


def require(present, reason):
    """Skip a test for want of data or a program, except in CI, where that is a failure."""
    if present:
        return
    if os.environ.get("CI"):
        raise AssertionError(reason)
    raise SkipTest(reason)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, what, timeout_s=60):
    """Poll until `condition()` is true, and return its value."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return value
