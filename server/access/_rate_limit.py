"""Token buckets, one per client."""

import time
from collections import OrderedDict
from collections.abc import Callable

_MAX_CLIENTS = 4096


class RateLimit:
    """Allows each client a burst, then a steady rate. The longest-idle client is forgotten."""

    def __init__(
        self, per_s: float, burst: int, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._per_s = per_s
        self._burst = burst
        self._clock = clock
        self._buckets: OrderedDict[str, tuple[float, float]] = OrderedDict()

    def has_room(self, client: str) -> bool:
        return self._level(client) >= 1

    def take(self, client: str) -> bool:
        """Spend one request, if the client has one left."""
        level = self._level(client)
        if level < 1:
            return False
        self._buckets[client] = level - 1, self._clock()
        self._buckets.move_to_end(client)
        if len(self._buckets) > _MAX_CLIENTS:
            self._buckets.popitem(last=False)
        return True

    def _level(self, client: str) -> float:
        if client not in self._buckets:
            return self._burst
        level, then_s = self._buckets[client]
        return min(self._burst, level + (self._clock() - then_s) * self._per_s)
