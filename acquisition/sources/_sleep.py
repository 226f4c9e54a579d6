"""Telling that the computer has slept, which the clock of `lsl_time` does not count."""

import sys
import time

SHORTEST_SLEEP_S = 2.0


def total_sleep_s() -> float:
    """Return a count that grows by the length of each sleep, and otherwise stands still.

    Unlike the date, it cannot be set. On Windows the clock of `lsl_time` counts sleep itself.
    """
    if sys.platform == "linux":
        awake_clock, whole_clock = time.CLOCK_MONOTONIC, time.CLOCK_BOOTTIME
    elif sys.platform == "darwin":
        awake_clock, whole_clock = time.CLOCK_UPTIME_RAW, time.CLOCK_MONOTONIC_RAW
    else:
        return 0.0
    # In this order, a pause between the two readings can only make the result smaller.
    return time.clock_gettime(whole_clock) - time.clock_gettime(awake_clock)
