"""What is to be done with each file, and where its results go."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...acquisition.plaintext import as_compared
from ...devices.driver import FILE
from ...devices.schemes import parse_source
from ...processing.basics import InputError, PipelineSettings

_LONGEST_CHUNK_MS = 3_600_000
# The header of each format whose recording is several files, and the endings of the others.
_PARTS = {
    ".hea": ("", ".hea", ".dat", ".atr", ".qrs", ".xyz"),
    ".vhdr": (".vmrk", ".eeg", ".dat"),
    ".set": (".fdt",),
}
# Besides what no file name may hold on Windows, any run of dots that would lead out of a folder.
_UNFIT_FOR_A_NAME = re.compile(r'[\x00-\x1f<>:"/\\|?*]|^\.+$')


@dataclass(frozen=True, kw_only=True)
class AnalysisOptions:
    """The user's choices, which hold for every file.

    Attributes:
        settings: The fields of `PipelineSettings` that were given. The others are those that a
            recording was made with, or the defaults.
        limits: The alarm limits that were given. The others follow the subject.
        chunk_ms: Feed the pipeline this much at a time, which must not change a result.
        recovery_s: When exercise ends, for the cosRT hysteresis.
    """

    leads: tuple[str, ...] | None = None
    rate_hz: float | None = None
    unit: str | None = None
    holds: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    limits: Mapping[str, float] = field(default_factory=dict)
    chunk_ms: float | None = None
    recovery_s: float | None = None
    report: bool = True

    def __post_init__(self) -> None:
        self.settings_over(None)
        if self.chunk_ms is not None and not 0 < self.chunk_ms <= _LONGEST_CHUNK_MS:
            raise InputError(
                f"--chunk-ms is {self.chunk_ms:g}; give above 0 and up to {_LONGEST_CHUNK_MS}."
            )
        if self.recovery_s is not None and not 0 <= self.recovery_s < float("inf"):
            raise InputError(
                f"--recovery-s is {self.recovery_s:g}; give seconds from the file's first sample."
            )

    def settings_over(self, recorded: PipelineSettings | None) -> PipelineSettings:
        return replace(recorded or PipelineSettings(), **self.settings)


@dataclass(frozen=True)
class Job:
    """One file, and the folder for its results."""

    source: str
    folder: Path
    options: AnalysisOptions


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What the user is told about a job: a line of results with its notes, or an error."""

    job: Job
    result: str = ""
    notes: tuple[str, ...] = ()
    error: str | None = None


def plan_jobs(sources: Iterable[str], out: Path, options: AnalysisOptions) -> list[Job]:
    """Give each source a folder of its own: its stem, with `-2`, `-3`... if that is taken."""
    stems = {}
    for source in sources:
        identity, stem = _identify(source)
        stems.setdefault(identity, (source, _UNFIT_FOR_A_NAME.sub("_", stem) or "_"))
    reserved = {as_compared(stem) for _, stem in stems.values()}
    used, jobs = set(), []
    for source, stem in stems.values():
        name, number = stem, 1
        while as_compared(name) in used or (number > 1 and as_compared(name) in reserved):
            number += 1
            name = f"{stem}-{number}"
        used.add(as_compared(name))
        jobs.append(Job(source, out / name, options))
    return jobs


def _identify(source: str) -> tuple[object, str]:
    """What two spellings of one input have in common, and the input's stem."""
    try:
        spec = parse_source(source)
        if spec.scheme != FILE:
            return source, Path(spec.target).name or spec.scheme
        path = Path(spec.target).expanduser().absolute()
        path = Path(os.path.normpath(path))
        stem = path.stem if path.is_file() else path.name
        # A wildcard names one such recording by each of its files.
        ending = path.name[len(stem) :].lower()
        headers = (path.parent / f"{stem}{end}" for end, parts in _PARTS.items() if ending in parts)
        path = next(filter(Path.is_file, headers), path)
    except (ValueError, OSError, RuntimeError):
        # Opening it will say what is wrong, without keeping the other files from their turn.
        return source, "_"
    return (path, tuple(spec.options.items())), stem
