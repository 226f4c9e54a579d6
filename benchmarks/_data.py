"""The PhysioNet recordings that benchmarks and accuracy tests read."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb

DATA = Path(os.environ.get("LEADWISE_DATA", Path(__file__).resolve().parents[2] / "shared/data"))

_BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")


@dataclass(frozen=True)
class Annotated:
    """A record with the database's own beat annotations."""

    name: str
    rate_hz: float
    leads: list[str]
    samples_mv: np.ndarray
    beats_s: np.ndarray
    symbols: np.ndarray
    flutter_s: list[tuple[float, float]]


def annotated_names(database: str) -> list[str]:
    """The records of a database that have beat annotations."""
    names = sorted(path.stem for path in (DATA / database).glob("*.atr"))
    if not names:
        raise SystemExit(f"No records in {DATA / database}; set LEADWISE_DATA to their parent.")
    return names


def load_annotated(database: str, name: str) -> Annotated:
    path = str(DATA / database / name)
    record, notes = wfdb.rdrecord(path), wfdb.rdann(path, "atr")
    times_s, symbols = notes.sample / record.fs, np.array(notes.symbol)
    ends_s = [*times_s[symbols == "]"], np.inf]
    flutter_s = list(zip(times_s[symbols == "["], ends_s, strict=False))
    is_beat = np.isin(symbols, _BEAT_SYMBOLS)
    samples_mv = np.ascontiguousarray(record.p_signal)
    return Annotated(
        name, record.fs, record.sig_name, samples_mv, times_s[is_beat], symbols[is_beat], flutter_s
    )
