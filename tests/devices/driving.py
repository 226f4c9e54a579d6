"""Tools for running a driver against an emulator, a stand-in or a script of bytes."""

import contextlib
import ctypes
import shutil
import subprocess
import threading
import time
import uuid
from pathlib import Path

import numpy as np

from leadwise.acquisition.sources import Chunk, StreamInfo
from rigs.machine import LEADWISE, require


class ArraySignal:
    def __init__(self, samples_mv, leads, rate_hz=1000.0):
        self.samples_mv = np.asarray(samples_mv, dtype=float)
        self.info = StreamInfo(rate_hz=rate_hz, leads=tuple(leads))
        self.sample_count = len(samples_mv)

    def chunks(self):
        for start in range(0, self.sample_count, 777):
            yield Chunk(self.samples_mv[start : start + 777])


def ramp(count, leads=("I", "II"), rate_hz=1000.0):
    """A signal whose every sample tells its own index, in microvolts."""
    return ArraySignal(np.arange(count)[:, None] / 1000 * np.ones(len(leads)), leads, rate_hz)


def unique_name():
    return f"test-{uuid.uuid4().hex[:12]}"


@contextlib.contextmanager
def running(emulator):
    stop = threading.Event()
    thread = threading.Thread(target=emulator.run, args=(stop,))
    thread.start()
    try:
        yield emulator
    finally:
        stop.set()
        thread.join()


@contextlib.contextmanager
def command(*arguments):
    """Run `leadwise`; give the process and the first line that it prints."""
    with subprocess.Popen(
        [LEADWISE, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
    ) as process:
        try:
            first_line = process.stdout.readline().strip()
            assert first_line, process.stderr.read()
            yield process, first_line
        finally:
            process.terminate()


def read_chunks(source, count):
    """Read until `count` samples have come or been declared lost."""
    chunks, deadline = [], time.monotonic() + 60
    while count > 0:
        assert time.monotonic() < deadline, f"{count} samples never came"
        chunks.append(chunk := source.read())
        count -= len(chunk.samples_mv) + chunk.lost_before
    return chunks


def joined(chunks):
    """The samples of some chunks, with NaN for those declared lost."""
    parts = []
    for chunk in chunks:
        parts += [np.full((chunk.lost_before, chunk.samples_mv.shape[1]), np.nan), chunk.samples_mv]
    return np.concatenate(parts)


def losses(chunks):
    """The index and length of each declared loss."""
    found, index = [], 0
    for chunk in chunks:
        found += [(index, chunk.lost_before)] * bool(chunk.lost_before)
        index += chunk.lost_before + len(chunk.samples_mv)
    return found


class StandIn:
    """The C stand-in for `mpdev.dll`, compiled into `folder`."""

    def __init__(self, folder):
        require(shutil.which("cc"), "no C compiler")
        self.path = folder / "mpdev.so"
        code = Path(__file__).with_name("biopac") / "mpdev_stand_in.c"
        subprocess.run(["cc", "-shared", "-fPIC", "-o", self.path, code], check=True)
        self.library = ctypes.CDLL(str(self.path))
        self.library.calls.restype = ctypes.c_char_p

    def play(self, volts):
        """Start afresh with these volts (samples x inputs) at the first inputs."""
        self._volts = np.ascontiguousarray(volts, dtype=float)
        self.library.play(ctypes.c_void_p(self._volts.ctypes.data), *self._volts.shape)

    def fail(self, function, code):
        self.library.fail(function.encode(), code)

    def calls(self):
        return self.library.calls().decode().splitlines()
