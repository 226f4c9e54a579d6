"""Runs a coroutine of the product beside a test."""

import asyncio
import contextlib
import threading

from rigs.machine import wait_for


@contextlib.contextmanager
def in_background(work):
    """Run `work(ready)` on an event loop of its own, and give what it passes to `ready`."""
    results, loop = [], asyncio.SelectorEventLoop()

    def run():
        with asyncio.Runner(loop_factory=lambda: loop) as runner:
            runner.run(main())

    async def main():
        task = asyncio.create_task(work(results.append))
        await stop.wait()
        task.cancel()

    stop = asyncio.Event()
    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        yield wait_for(lambda: results, "the start")[0]
    finally:
        loop.call_soon_threadsafe(stop.set)
        thread.join(30)
