"""Compiling the kernels, with a bar on a terminal."""

import sys

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from ..processes import build_kernels


def compile_and_tell(bars: Progress | None = None) -> None:
    """Fill the cache. The bar joins those that are already showing, if they are given."""
    print("Compiling the signal kernels, which is done once.", file=sys.stderr, flush=True)
    if bars is not None:
        return _build_with_bar(bars)
    console = Console(stderr=True)
    columns = TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as own:
        _build_with_bar(own)


def _build_with_bar(bars: Progress) -> None:
    task = bars.add_task("Compiling", total=100)
    build_kernels(lambda progress: bars.update(task, completed=progress.percent))
    bars.remove_task(task)
