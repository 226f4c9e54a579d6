"""The CSV files: a row for each event, and a column for each of its fields."""

import csv
from collections.abc import Mapping
from contextlib import ExitStack
from functools import lru_cache
from pathlib import Path
from typing import Any, TextIO

from ...processing.basics import PipelineSettings
from ...processing.events import CATALOGUE, Declaration, declaration_of
from ..plaintext import text_cell

_text_cell = lru_cache(maxsize=1024)(text_cell)


def table_files() -> list[str]:
    """The name of every table that an analysis can have."""
    return [declared.table for declared in CATALOGUE.values() if declared.table]


class Tables:
    """Writes each declared table. They are whole once `files` has been closed."""

    def __init__(
        self, files: ExitStack, folder: Path, settings: PipelineSettings, start_unix_s: float | None
    ) -> None:
        self._tables: dict[str, _CsvTable] = {}
        for name, declared in CATALOGUE.items():
            if declared.table and declared.is_on(settings):
                path = folder / declared.table
                file = path.open("w", encoding="utf-8", errors="replace", newline="")
                self._tables[name] = _CsvTable(declared, files.enter_context(file), start_unix_s)
                files.callback(self._tables[name].finish)

    def add(self, event: Mapping[str, Any]) -> None:
        if table := self._tables.get(declaration_of(event).name):
            table.add(event)


class _CsvTable:
    """Writes events as they come, except those that a later one may replace."""

    def __init__(self, declared: Declaration, file: TextIO, start_unix_s: float | None) -> None:
        self._identity = declared.identity
        self._start_unix_s = start_unix_s
        self._held: dict[tuple[Any, ...], Mapping[str, Any]] = {}
        self._write_row = csv.writer(file).writerow
        own = [field.name for field in declared.fields]
        columns = declared.with_envelope(own, ["lsl_time", "unix_time"])
        self._own, self._clocks_at = own, columns.index("lsl_time")
        self._write_row(columns)

    def add(self, event: Mapping[str, Any]) -> None:
        if self._identity:
            self._held[tuple(event[field] for field in self._identity)] = event
        else:
            self._write(event)

    def finish(self) -> None:
        for event in sorted(self._held.values(), key=lambda e: e.get("start_s", e["time_s"])):
            self._write(event)

    def _write(self, event: Mapping[str, Any]) -> None:
        row = [_cell(event[column]) for column in self._own]
        unix_time = None if self._start_unix_s is None else self._start_unix_s + event["time_s"]
        # A file has no LSL clock, so `lsl_time` stays empty.
        row[self._clocks_at : self._clocks_at] = None, unix_time
        self._write_row(row)


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "true" if value else "false"
    return _text_cell(value) if isinstance(value, str) else value
