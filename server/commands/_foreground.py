"""What the commands that run until Ctrl-C have in common."""

import signal
import sys
import threading


def stop_on_interrupt() -> threading.Event:
    """An event that Ctrl-C or a request to terminate sets, so that devices are let go properly."""
    stop = threading.Event()

    def handle(number: int, _frame: object) -> None:
        signal.signal(number, signal.SIG_DFL)  # A second one ends the program at once.
        # From a thread, because the interrupted code may hold the event's lock.
        threading.Thread(target=stop.set).start()

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handle)
    return stop


def say(message: str) -> None:
    """Tell the user something, leaving standard output to the line that scripts read."""
    print(message, file=sys.stderr, flush=True)
