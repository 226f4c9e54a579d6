"""What the user sees while files are analysed."""

import sys
from collections.abc import Sequence
from functools import cache
from pathlib import PurePath

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeRemainingColumn

from ...acquisition.plaintext import one_line
from ._compiling import compile_and_tell
from ._job import Job, Outcome
from ._parallel import run_jobs


def run_and_tell(jobs: Sequence[Job], worker_count: int) -> int:
    """Run the jobs, with a bar for each on a terminal and a line as each ends. Counts failures."""
    console = Console(stderr=True)
    bars = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TextColumn("{task.percentage:3.0f} %"),
        TimeRemainingColumn(),
        console=console,
        transient=True,
        # Results that are sent to a file must reach it.
        redirect_stdout=sys.stdout.isatty(),
        disable=not console.is_terminal,
    )
    whole = bars.add_task(f"{len(jobs)} files", total=len(jobs), visible=len(jobs) > 1)
    tasks: dict[str, TaskID] = {}

    def show(job: Job, share: float | None) -> None:
        name = job.folder.name
        if name not in tasks:
            tasks[name] = bars.add_task(one_line(name), total=None)
        if share is not None:
            bars.update(tasks[name], total=1, completed=share)

    build = cache(lambda: compile_and_tell(bars))
    failures = 0
    with bars:
        for outcome in run_jobs(jobs, worker_count, show, build):
            if (task := tasks.pop(outcome.job.folder.name, None)) is not None:
                bars.remove_task(task)
            bars.advance(whole)
            failures += outcome.error is not None
            _tell(outcome)
    return failures


def _tell(outcome: Outcome) -> None:
    source = outcome.job.source
    if outcome.error is not None:
        print(one_line(f"leadwise: {_naming(source, outcome.error)}"), file=sys.stderr)
        return
    for note in outcome.notes:
        print(one_line(f"note: {outcome.job.folder.name}: {note}"), file=sys.stderr)
    print(one_line(f"{source}: {outcome.result} -> {outcome.job.folder}"), flush=True)


def _naming(source: str, error: str) -> str:
    """The error with the source in it once, as typed, since two files may share a name."""
    name = PurePath(source).name
    if error.startswith(f"{name} "):
        return source + error.removeprefix(name)
    return error if source in error else f"{source}: {error}"
