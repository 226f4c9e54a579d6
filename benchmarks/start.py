"""How soon `leadwise serve` gives its address, its trace and its first beat.

python -m benchmarks.start [RUNS]

A first start, with no compiled kernels, is timed in turn with that of commit c1bcd36, which is
taken from git. Later starts, with the kernels cached, are timed for this checkout alone.
"""

import contextlib
import io
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import psutil

from rigs.machine import LEADWISE, ROOT, wait_for
from rigs.server import Server, launch

from ._data import DATA

_EARLIER = "c1bcd36"
_FOLDERS = ("processing", "acquisition", "devices", "server")
_WARM_RUNS = 5
_FLAGS = ("--port", 0, "--mqtt-port", 0, "--lsl", "local")
_LONGEST_S = 900

Moments = dict[str, float]


def main() -> None:
    runs = int(sys.argv[1]) if sys.argv[1:] else 3
    with tempfile.TemporaryDirectory() as name:
        commands = {_EARLIER: _unpack_earlier(Path(name)), "now": [LEADWISE]}
        firsts: dict[str, list[Moments]] = {title: [] for title in commands}
        for _ in range(runs):
            for title, command in commands.items():
                with tempfile.TemporaryDirectory() as cache:
                    firsts[title].append(_time_start(command, "synthetic:", cache))
    for title, starts in firsts.items():
        _show(f"First start, {title}", starts)
    before_s, now_s = (statistics.median(m["beat"] for m in firsts[title]) for title in commands)
    print(f"The first beat takes {now_s / before_s:.2f} of the time that it took.")
    sources = {
        "synthetic": "synthetic:",
        "PTB record, 15 leads": DATA / "ptbdb" / "patient104" / "s0306lre",
    }
    subprocess.run([LEADWISE, "compile"], check=True, capture_output=True)
    for title, source in sources.items():
        _show(f"Cached, {title}", [_time_start([LEADWISE], source) for _ in range(_WARM_RUNS)])


def _unpack_earlier(folder: Path) -> list[str]:
    """Return the command that runs the earlier commit with today's libraries."""
    git = ["git", "archive", "--prefix=leadwise/", _EARLIER, *_FOLDERS]
    archive = subprocess.run(git, cwd=ROOT, check=True, capture_output=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    # With this file the package is not a namespace, so it takes in nothing of the checkout.
    (folder / "leadwise" / "__init__.py").touch()
    # Installed packages come with their bytecode.
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
    script = folder / "earlier.py"
    script.write_text("from leadwise.server._cli import main\nif __name__ == '__main__': main()\n")
    return [sys.executable, str(script)]


def _time_start(command: list[str], source: object, cache: str | None = None) -> Moments:
    """Return the seconds from the command to each thing that a user waits for."""
    moments: Moments = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        arguments = ("serve", f"start={source}", *_FLAGS, "--record", folder)
        began_s = time.monotonic()
        env = {"NUMBA_CACHE_DIR": cache} if cache else {}
        server = stack.enter_context(launch(*command, *arguments, env=env))
        server.wait_for_output("Monitor", _LONGEST_S)
        server.wait_until_up()
        stack.enter_context(server.http)
        moments["address"] = time.monotonic() - began_s
        heard = stack.enter_context(server.listen("type=wave,beat,status"))
        signs: dict[str, Callable[[], object]] = {
            "trace": lambda: any(event["type"] == "wave" for event in heard),
            "recording": lambda: any(Path(folder).glob("*/*.xdf")),
            "beat": lambda: any(event["type"] == "beat" for event in heard),
            "heart rate": lambda: any(event.get("hr_bpm") for event in heard),
        }

        def all_seen() -> bool:
            for name, sign in signs.items():
                if name not in moments and sign():
                    moments[name] = time.monotonic() - began_s
            return moments.keys() >= signs.keys()

        wait_for(all_seen, "a heart rate", _LONGEST_S)
        moments["CPU"] = _cpu_s(server)
    return moments


def _cpu_s(server: Server) -> float:
    total_s = 0.0
    for process in (psutil.Process(server.process.pid), *server.children()):
        with contextlib.suppress(psutil.Error):
            total_s += sum(process.cpu_times()[:4])
    return total_s


def _show(title: str, starts: list[Moments]) -> None:
    medians = (f"{name} {statistics.median(m[name] for m in starts):.1f} s" for name in starts[0])
    print(f"{title}: {', '.join(medians)}")


if __name__ == "__main__":
    main()
