"""One thread that does the routine work of many beds."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future

Turn = Callable[[], bool]
"""Does what is due without waiting for anything, and says whether it wants another turn."""

_ROUND_S = 0.005


class Rota:
    """Gives every bed on it a turn each 5 ms.

    Waking a thread for a chunk, and passing the interpreter between many such threads, costs
    more than analysing the chunk. A bed keeps its own thread for all that may have to wait.
    """

    def __init__(self) -> None:
        self._turns: dict[Future[None], Turn] = {}
        self._lock = threading.Lock()

    def serve(self, turn: Turn) -> None:
        """Wait while the rota calls `turn`, until that returns False. Raises what it raises."""
        done: Future[None] = Future()
        with self._lock:
            if not self._turns:
                threading.Thread(target=self._go_round, name="rota", daemon=True).start()
            self._turns[done] = turn
        done.result()

    def _go_round(self) -> None:
        while True:
            next_s = time.perf_counter() + _ROUND_S
            with self._lock:
                turns = list(self._turns.items())
            for done, turn in turns:
                try:
                    if turn():
                        continue
                    done.set_result(None)
                except Exception as error:
                    done.set_exception(error)
                with self._lock:
                    del self._turns[done]
                    if not self._turns:
                        return
            time.sleep(max(next_s - time.perf_counter(), 0.0))
