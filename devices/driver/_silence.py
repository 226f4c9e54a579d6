"""Noticing that a device has gone quiet: a pulled cable often raises no error."""

import time

from ...acquisition.sources import Clock

# A read gives up after this long, so that its thread can attend to other things.
READ_WAIT_S = 0.1
# Reads are this far apart at least: a chunk per sample would cost far more than it gains.
READ_SPACING_S = 0.009
# Longer than a radio link stalls and still recovers by itself.
SILENCE_S = 5.0

# A driver holds samples back while it decides whether they are late or follow a loss. After this
# much silence no backlog is coming that would decide it, so the driver passes them on.
_IDLE_S = 1.0


class Silence:
    """Times how long nothing has come."""

    def __init__(self, clock: Clock = time.perf_counter) -> None:
        self._clock = clock
        self._heard_s = clock()

    @property
    def length_s(self) -> float:
        return self._clock() - self._heard_s

    @property
    def idle(self) -> bool:
        return self.length_s > _IDLE_S

    @property
    def too_long(self) -> bool:
        return self.length_s > SILENCE_S

    def end(self) -> None:
        """Something has come."""
        self._heard_s = self._clock()

    def let_samples_gather(self) -> None:
        """Sleep, if samples came only a moment ago."""
        if (left_s := READ_SPACING_S - self.length_s) > 0:
            time.sleep(left_s)
