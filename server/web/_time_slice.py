"""Long work on the event loop, in turns short enough not to delay a live beat."""

import asyncio
import time

_TURN_S = 0.0005


class TimeSlice:
    """Await `pause()` often in a loop; it lets other tasks run only when the turn is over."""

    def __init__(self) -> None:
        self._began_s = time.perf_counter()

    async def pause(self) -> None:
        if time.perf_counter() - self._began_s > _TURN_S:
            await asyncio.sleep(0)
            self._began_s = time.perf_counter()
