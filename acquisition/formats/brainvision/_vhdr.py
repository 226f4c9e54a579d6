"""The header of a BrainVision recording."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from ....processing.basics import InputError
from ...channels import Channel, check_channel_count
from ...plaintext import read_text

FIRST_LINE = re.compile(r"Brain ?Vision[ \w-]* (Header|Marker) File")


def entries(text: str) -> Iterator[tuple[str, str, str]]:
    """The section and key, both in lower case, and the value of each line of such a file."""
    section = ""
    for line in map(str.strip, text.split("\n")):
        if line.startswith("["):
            section = line.strip("[]").lower()
        # The section of comments is free text, and runs to the end of the file.
        if section == "comment":
            return
        key, equals, value = line.partition("=")
        if equals and not line.startswith(";"):
            yield section, key.strip().lower(), value.strip()


def fields(value: str, count: int) -> list[str]:
    """The first fields of an entry; those that it leaves out are empty."""
    parts = [part.replace("\\1", ",") for part in value.split(",")]
    return (parts + [""] * count)[:count]


class Vhdr:
    """A checked header.

    Attributes:
        resolutions: For each channel, how many of its unit one stored step is.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        text = read_text(path)
        if not FIRST_LINE.match(text):
            raise InputError(
                f"{path.name} does not begin as a BrainVision header does; restore it from a copy."
            )
        self._values: dict[str, str] = {}
        for section, key, value in entries(text):
            if section in ("common infos", "binary infos", "ascii infos", "channel infos"):
                self._values[key] = value
        self._refuse_what_is_no_recording()
        interval_us = self._number("SamplingInterval", self.text("SamplingInterval"))
        if interval_us <= 0:
            raise self.refusal("SamplingInterval")
        self.rate_hz = round(1e6 / interval_us, 9)
        count = self.count("NumberOfChannels")
        if not count:
            raise self.refusal("NumberOfChannels")
        check_channel_count(path.name, count)
        self.channels: list[Channel] = []
        self.resolutions: list[float] = []
        for key in (f"Ch{number}" for number in range(1, count + 1)):
            name, _, resolution, unit = fields(self.text(key), 4)
            # The format's default unit holds only for a channel that is described at all.
            unit = unit or ("µV" if self.text(key) else "")
            self.channels.append(Channel(name=name, unit=unit, rate_hz=self.rate_hz))
            self.resolutions.append(self._number(key, resolution or "1"))

    def text(self, key: str, default: str = "") -> str:
        return self._values.get(key.lower()) or default

    def choice(self, key: str, *choices: str) -> str:
        """One of the choices, of which the first is the default."""
        if (value := self.text(key, choices[0]).upper()) not in choices:
            raise self.refusal(key)
        return value

    def count(self, key: str) -> int:
        """A whole number, which is 0 if it is absent."""
        if not re.fullmatch(r"[0-9]{1,15}", value := self.text(key, "0")):
            raise self.refusal(key)
        return int(value)

    def companion(self, key: str, *suffixes: str) -> Path | None:
        """The file that a key names, or else the one that was renamed along with the header."""
        # Only the last part of the name counts, so that a header cannot lead out of its folder.
        named = re.split(r"[/\\]", self.text(key).replace("$b", self.path.stem))[-1]
        names = (named, *(self.path.stem + suffix for suffix in suffixes))
        paths = (self.path.parent / name for name in names if "\0" not in name and len(name) < 250)
        return next((path for path in paths if path.is_file()), None)

    def refusal(self, key: str) -> InputError:
        return InputError(
            f"The {key} of {self.path.name} is missing, damaged or of a kind that is not read; "
            "export the recording again, as binary data."
        )

    def _number(self, key: str, text: str) -> float:
        try:
            if math.isfinite(value := float(text)):
                return value
        except ValueError:
            pass
        raise self.refusal(key)

    def _refuse_what_is_no_recording(self) -> None:
        continuous = {
            "DataType": "TIMEDOMAIN",
            "SegmentationType": "NOTSEGMENTED",
            "Averaged": "NO",
        }
        if any(self.text(key, value).upper() != value for key, value in continuous.items()):
            raise InputError(
                f"{self.path.name} holds epochs, averages or spectra; export the continuous "
                "recording."
            )
