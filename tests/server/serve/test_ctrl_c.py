"""A child process must leave Ctrl-C to its parent from its first instruction on."""

import ctypes
import os
import signal
import time
from types import SimpleNamespace

from leadwise.server.processes import _spawn, start_child


def test_a_child_that_is_still_starting_survives_ctrl_c():
    handler = signal.getsignal(signal.SIGINT)
    child = start_child(time.sleep, 0.2, daemon=True)
    while child.is_alive():
        os.kill(child.pid, signal.SIGINT)
        child.join(0.02)
    assert (child.exitcode, signal.getsignal(signal.SIGINT)) == (0, handler)


def test_on_windows_the_console_ignores_ctrl_c_just_while_a_child_is_made(monkeypatch):
    calls = []
    kernel32 = SimpleNamespace(SetConsoleCtrlHandler=lambda *arguments: calls.append(arguments))
    process = SimpleNamespace(start=lambda: calls.append("start"))
    context = SimpleNamespace(Process=lambda **_: process)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel32), raising=False)
    monkeypatch.setattr(_spawn, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(_spawn, "multiprocessing", SimpleNamespace(get_context=lambda _: context))
    start_child(print, daemon=True)
    assert calls == [(None, True), "start", (None, False)]
