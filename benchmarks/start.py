"""How soon `leadwise serve` streams, on all three outputs, once its kernels are cached.

python -m benchmarks.start
"""

import statistics
import time

from rigs.machine import wait_for
from rigs.server import serve

from ._data import DATA

_RUNS = 5


def main() -> None:
    sources = {
        "synthetic": "synthetic:",
        "PTB record, 15 leads": DATA / "ptbdb" / "patient104" / "s0306lre",
    }
    for title, source in sources.items():
        # The first run fills the caches.
        times_s = [_time_to_first_samples(f"start={source}") for _ in range(_RUNS + 1)][1:]
        print(f"{title}: median {statistics.median(times_s):.2f} s, most {max(times_s):.2f} s")


def _time_to_first_samples(source: str) -> float:
    began_s = time.monotonic()
    with (
        serve(source, "--mqtt", "embedded", "--lsl", "local") as server,
        server.listen("type=wave") as waves,
    ):
        wait_for(lambda: waves, "samples at the WebSocket")
        return time.monotonic() - began_s


if __name__ == "__main__":
    main()
