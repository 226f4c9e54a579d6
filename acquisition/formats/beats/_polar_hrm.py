"""Polar's `.hrm` files: sections in brackets, of which `[HRData]` has intervals or heart rates."""

import contextlib
import re
from datetime import datetime
from pathlib import Path

import numpy as np

from ....processing.basics import InputError
from ...channels import ChannelRequest
from ...plaintext import detect_encoding, read_text
from .._file_format import FileFormat
from .._file_signal import unix_time
from ._beat_signal import BeatSignal
from ._series import list_signal

# In place of the seconds between two heart rates, this says that the data are RR intervals.
_RR_MODE = "238"
_HEADING = re.compile(r"(?m)^[ \t]*\[([\w -]{1,40})\][ \t]*\r?$")
_SETTING = re.compile(r"(?m)^[ \t]*(\w{1,40})[ \t]*=(.*)$")
# Speed, cadence and altitude may follow in further columns.
_INTERVAL = re.compile(r"(\d{1,9})(?:[ \t].*)?")


def _recognise(_: Path, head: bytes) -> bool:
    text = head.decode(detect_encoding(head), errors="replace").lstrip("\ufeff \t\r\n")
    return text.startswith("[Params]") and bool(re.search(r"(?i)\b(SMode|Mode|Interval) ?=", text))


def _open(path: Path, request: ChannelRequest) -> BeatSignal:
    if request.leads:
        raise InputError(f"{path.name} holds beats, and has no leads to choose; leave out --leads.")
    parts = _HEADING.split(read_text(path))
    sections = dict(zip(map(str.lower, parts[1::2]), parts[2::2], strict=True))
    found = _SETTING.findall(sections.get("params", ""))
    settings = {key.lower(): value.strip() for key, value in found}
    mode = settings.get("interval", "")
    if re.fullmatch(r"\d{1,3}", mode) and mode != _RR_MODE:
        raise InputError(
            f"{path.name} holds heart rates, not RR intervals: it has Interval={mode}, where a "
            f"recording of every beat has {_RR_MODE}. HRV cannot be had from it; record with the "
            "watch set to R-R."
        )
    lines = [line for line in map(str.strip, sections.get("hrdata", "").split("\n")) if line]
    if mode != _RR_MODE or not lines:
        raise InputError(
            f"{path.name} is cut or damaged: it lacks Interval under [Params], or the numbers "
            "under [HRData]; export it again."
        )
    matches = map(_INTERVAL.fullmatch, lines)
    return list_signal(
        path.name,
        np.array([float(match[1]) if match else np.nan for match in matches]),
        None,
        device="Polar HRM",
        start_unix_s=_start(settings),
    )


def _start(settings: dict[str, str]) -> float | None:
    text = f"{settings.get('date')} {settings.get('starttime')}"
    for form in ("%Y%m%d %H:%M:%S.%f", "%Y%m%d %H:%M:%S"):
        with contextlib.suppress(ValueError):
            return unix_time(datetime.strptime(text, form))
    return None


POLAR_HRM = FileFormat(name="Polar .hrm", recognise=_recognise, suffixes=(".hrm",), open=_open)
