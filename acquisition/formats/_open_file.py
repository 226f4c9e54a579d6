"""Open a file of any supported format, told by its content before its name."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from ...processing.basics import InputError, check_choice, check_rate
from ..channels import ChannelRequest, check_unit, seconds_per
from ..plaintext import read_head
from ..sources import Signal
from ._by_content import open_ecg
from ._damage import one_line, out_of_memory
from ._file_format import HEAD_BYTES, FileFormat, UnknownFormatError
from ._formats import FALLBACK, FORMATS, format_names
from ._unread_formats import name_unread
from .physionet import SCHEME, open_physionet

_HOLDS = ("samples", "intervals", "beats")


def open_file(
    target: str,
    *,
    leads: Sequence[str] | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
    holds: str | None = None,
    subject: str | None = None,
) -> Signal:
    """Open a path, or `physionet:DATABASE/RECORD`.

    Args:
        target: The file. A WFDB record may be named with or without an extension.
        leads: Channels to read, in this order: names in any letter case, or numbers from 1.
            By default, those that are ECG by their labels, or else by their shape.
        rate_hz: The sampling rate, for a file that does not give one.
        unit: `V`, `mV`, `uV`, `nV` or `counts`, for a file that does not give one; `ms` or `s`
            for a list of beats.
        holds: `samples`, RR `intervals` or the times of `beats`, for a file that leaves that open.
        subject: Whose heart it is, which tells a list of intervals from one of heart rates.

    Raises:
        InputError: The file cannot be read, or more has to be said about it.
    """
    if rate_hz is not None:
        check_rate(rate_hz)
    if unit is not None and (holds == "samples" or not seconds_per(unit)):
        check_unit(unit)
    if holds is not None:
        check_choice("--holds", holds, _HOLDS)
    request = ChannelRequest(leads=leads, rate_hz=rate_hz, unit=unit, holds=holds, subject=subject)
    signal = _open(target, request)
    if holds and (holds == "samples") == signal.info.beats_only:
        found = "only beats" if signal.info.beats_only else "samples"
        raise InputError(f"--holds is {holds}, but {target} holds {found}; leave it out.")
    if unit is not None and not signal.info.beats_only:
        check_unit(unit)
    return signal


def _open(target: str, request: ChannelRequest) -> Signal:
    if target.lower().startswith(SCHEME):
        return open_ecg(partial(open_physionet, target), request)
    try:
        path = Path(target)
        path = path.expanduser() if path.parts[:1] == ("~",) else path
        return open_ecg(partial(_format_of(path).open, path), request)
    except UnknownFormatError as error:
        raise InputError(f"{error} These formats are read: {format_names()}.") from error
    except MemoryError as error:
        raise out_of_memory(target) from error
    except OSError as error:
        raise InputError(f"Cannot read {target}: {one_line(error)}; check the path.") from error


def _format_of(path: Path) -> FileFormat:
    head = read_head(path, HEAD_BYTES) if path.is_file() else b""
    if found := next((known for known in FORMATS if known.recognise(path, head)), None):
        return found
    if path.is_dir():
        raise InputError(f"{path} is a folder without a recording; give one of the files in it.")
    if not path.is_file():
        raise InputError(f"There is no file {path}; check the path.")
    if not head:
        raise InputError(f"{path.name} is empty; give a file that holds a recording.")
    is_text = FALLBACK.recognise(path, head)
    if unread := name_unread(path.name, head, is_text=is_text):
        raise InputError(f"{path.name} is {unread}.")
    if is_text:
        return FALLBACK
    name = path.name.lower()
    return next((known for known in FORMATS if name.endswith(known.suffixes)), FALLBACK)
