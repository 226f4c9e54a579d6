"""The CSV files: a row for each event, and a column for each of its fields."""

import csv
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...processing.events import Beat, Cosrt, Envelope, Hrv, Interval, QtVariability, Repolarisation
from ..plaintext import text_cell

_TABLES: dict[str, tuple[str, type]] = {
    "beat": ("beats.csv", Beat),
    "hrv": ("hrv.csv", Hrv),
    "interval": ("intervals.csv", Interval),
}
_REPOLARISATION_TABLES: dict[str, tuple[str, type]] = {
    "repolarisation": ("repolarisation.csv", Repolarisation),
    "cosrt": ("cosrt.csv", Cosrt),
    "qt_variability": ("qt_variability.csv", QtVariability),
}
TABLE_FILES = [name for name, _ in (_TABLES | _REPOLARISATION_TABLES).values()]

_NOT_COLUMNS = {*Envelope.__annotations__, "type", "spectrum"}
_text_cell = lru_cache(maxsize=1024)(text_cell)


class Tables:
    """Writes events as they come. A file has no LSL clock, so `lsl_time` stays empty."""

    def __init__(
        self, files: ExitStack, folder: Path, repolarisation: bool, start_unix_s: float | None
    ) -> None:
        self._start_unix_s = start_unix_s
        self._tables: dict[str, tuple[list[str], Callable[[list[Any]], Any]]] = {}
        wanted = _TABLES | _REPOLARISATION_TABLES if repolarisation else _TABLES
        for kind, (name, event_type) in wanted.items():
            file = (folder / name).open("w", encoding="utf-8", errors="replace", newline="")
            write_row = csv.writer(files.enter_context(file)).writerow
            columns = [field for field in event_type.__annotations__ if field not in _NOT_COLUMNS]
            write_row([*columns, "lsl_time", "unix_time"])
            self._tables[kind] = columns, write_row

    def add(self, event: Mapping[str, Any]) -> None:
        if table := self._tables.get(event["type"]):
            columns, write_row = table
            unix_time = None if self._start_unix_s is None else self._start_unix_s + event["time_s"]
            write_row([*(_cell(event[column]) for column in columns), None, unix_time])


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "true" if value else "false"
    return _text_cell(value) if isinstance(value, str) else value
