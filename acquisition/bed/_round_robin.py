"""One thread that does the routine work of many beds."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future

Turn = Callable[[], bool]
"""Does what is due without waiting for anything, and says whether it wants another turn."""

_ROUND_S = 0.005
# Far longer than a routine turn, and short enough that no other bed looks late.
_LONGEST_TURN_S = 0.05


class RoundRobin:
    """Gives each of its beds a turn every 5 ms.

    Waking a thread for a chunk, and passing the interpreter between many such threads, costs
    more than analysing the chunk. A bed keeps its own thread for all that may have to wait.

    If a turn takes long all the same, the thread is left to that bed, and a new one takes over
    the others.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._turns: dict[Future[None], Turn] = {}
        self._busy: set[Future[None]] = set()
        # The thread that is in charge, if any, and how many turns have begun and ended on it.
        self._thread: threading.Thread | None = None
        self._steps = 0

    def serve(self, turn: Turn) -> None:
        """Wait while `turn` is called, until that returns False. Raises what it raises."""
        done: Future[None] = Future()
        with self._lock:
            self._turns[done] = turn
            if self._thread is None:
                self._start_thread()
                threading.Thread(target=self._supervise, name="supervisor", daemon=True).start()
        done.result()

    def _start_thread(self) -> None:
        self._steps = 0
        self._thread = threading.Thread(target=self._go_round, name="round-robin", daemon=True)
        self._thread.start()

    def _supervise(self) -> None:
        seen = None
        while True:
            time.sleep(_LONGEST_TURN_S)
            with self._lock:
                if not self._turns:
                    self._thread = None
                    return
                in_a_turn = self._steps % 2 == 1
                if in_a_turn and seen == (self._thread, self._steps):
                    self._start_thread()
                seen = self._thread, self._steps

    def _go_round(self) -> None:
        me = threading.current_thread()
        while self._thread is me:
            next_s = time.perf_counter() + _ROUND_S
            with self._lock:
                turns = [item for item in self._turns.items() if item[0] not in self._busy]
            for done, turn in turns:
                if not self._give_turn(me, done, turn):
                    return
            time.sleep(max(next_s - time.perf_counter(), 0.0))

    def _give_turn(self, me: threading.Thread, done: Future[None], turn: Turn) -> bool:
        """Return whether this thread is still in charge afterwards."""
        with self._lock:
            self._busy.add(done)
            self._steps += 1
        again = False
        try:
            if not (again := turn()):
                done.set_result(None)
        except Exception as error:
            done.set_exception(error)
        with self._lock:
            self._busy.remove(done)
            if not again:
                del self._turns[done]
            self._steps += self._thread is me
            return self._thread is me
