"""`leadwise`, with pauses and faults that a test controls. Its child processes import this too.

A replay does not start while the working folder has a file `hold-start`, nor end while it has
`hold-end`. Acknowledging raises an error. A marker named `hang` hangs its bed, one named `trip`
trips the hub, and one named `garble` cannot be encoded; a marker `after` travels with each.
"""

import os
import time
from pathlib import Path

from leadwise.acquisition.bed import Bed
from leadwise.acquisition.bed._bed_signal import BedSignal
from leadwise.devices.replay import Replay
from leadwise.server.commands import main
from leadwise.server.hub import Hub
from leadwise.server.runtime import _bed_watch

read, mark, publish = Replay.read, BedSignal.mark, Hub.publish


def read_unless_held(self):
    chunk = self._nothing if Path("hold-start").exists() else read(self)
    if chunk is None and Path("hold-end").exists():
        chunk = self._nothing
    if chunk is self._nothing:
        time.sleep(0.01)
    return chunk


def mark_with_faults(self, label):
    if label == "hang":
        time.sleep(200)
    events = mark(self, label)
    if label == "garble":
        events[0]["extra"] = os
    return events + mark(self, "after")


def publish_or_trip(self, event, text):
    if event.get("label") == "trip":
        raise ZeroDivisionError
    publish(self, event, text)


Replay.read = read_unless_held
if os.environ.get("FAULTS"):
    BedSignal.mark, Hub.publish = mark_with_faults, publish_or_trip
    Bed.acknowledge = lambda *_: 1 / 0
    _bed_watch.HUNG_AFTER_PULSES = 4

if __name__ == "__main__":
    main()
