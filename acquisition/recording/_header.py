"""What a recording says about itself: the file header, and the header of each stream."""

import dataclasses
import json
import re
import struct
import zlib
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import IntEnum
from typing import Any, BinaryIO
from xml.etree import ElementTree

from ...processing.basics import InputError, PipelineSettings, check_lead_count, check_rate
from ..sources import StreamInfo
from ._xdf import CAN_DROP_SAMPLES, MAGIC, DamageError, Tag, encode_chunk, read_chunk

# Raised only by a change that an older reader would misread. New streams, event types and
# fields need no new number, since readers pass over what they do not know.
FORMAT = 2
# Format 2 has the source's beats where format 1 has its samples, so an ECG is still written as 1.
_FORMAT_WITH_SAMPLES = 1
SIGNATURE = b"<leadwise_format>"
FILE_END = b"<complete>true</complete></info>"

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


class StreamId(IntEnum):
    ECG = 1
    EVENTS = 2
    RR = 3
    NOTES = 4
    INDEX = 5


BEAT_CHANNELS = {"time_s": "seconds", "rr_ms": "milliseconds"}
RR_CHANNELS = {"time_s": "seconds", "rr_ms": "milliseconds", "quality": "ratio"}
INDEX_CHANNELS = {
    "batch": "count",
    "first_index": "samples",
    "sample_count": "samples",
    "unix_time": "seconds",
    "dropped": "count",
    "crc32": "checksum",
}


@dataclass(frozen=True, kw_only=True)
class Header:
    """The facts at the start of every file.

    Attributes:
        run: Shared by the files written between one start and stop of recording.
        part: Orders the files of a run, from 1.
        started_unix_s: When the run began.
        speed: Seconds of signal per second of real time.
        version: The release of Leadwise that wrote the file.
        info: The stream, with its `recorded_settings`.
    """

    bed: str
    run: str
    part: int
    started_unix_s: float
    speed: float
    version: str
    info: StreamInfo


def encode_header(header: Header, lsl_time: float) -> bytes:
    """Everything that precedes the first batch of a file."""
    info = header.info
    facts = {
        **{name: value for name, value in vars(header).items() if name != "info"},
        "rate_hz": float(info.rate_hz),
        "leads": info.leads,
        "calibrated": info.calibrated,
        "device": info.device,
        "notes": info.notes,
        "settings": dataclasses.asdict(info.recorded_settings or PipelineSettings()),
    }
    text = json.dumps(facts)
    file_header = {
        "version": "1.0",
        "leadwise_format": FORMAT if info.beats_only else _FORMAT_WITH_SAMPLES,
        "datetime": datetime.fromtimestamp(header.started_unix_s, UTC).isoformat(),
        "leadwise": text,
        "leadwise_crc32": zlib.crc32(text.encode("utf-8")),
    }
    chunks = [MAGIC, encode_chunk(Tag.FILE_HEADER, _xml(file_header))]
    for stream, description in _describe_streams(header, lsl_time).items():
        chunks.append(encode_chunk(Tag.STREAM_HEADER, _xml(description), stream))
        # All stamps are on one machine's clock, but readers expect to be told so.
        chunks.append(encode_chunk(Tag.CLOCK_OFFSET, struct.pack("<dd", lsl_time, 0), stream))
    return b"".join(chunks)


def encode_footer(stream: StreamId, first_stamp: float, last_stamp: float, count: int) -> bytes:
    footer = {"first_timestamp": first_stamp, "last_timestamp": last_stamp, "sample_count": count}
    last = {"complete": "true"} if stream is max(StreamId) else {}
    return encode_chunk(Tag.STREAM_FOOTER, _xml(footer | last), stream)


def read_header(file: BinaryIO, name: str) -> Header:
    """Read the file header. Raises `DamageError`, or `InputError` for a newer format."""
    if file.read(len(MAGIC)) != MAGIC or (chunk := read_chunk(file)) is None:
        raise DamageError
    try:
        root = ElementTree.fromstring(bytes(chunk.body))
        found = int(root.findtext("leadwise_format", ""))
        if found > FORMAT:
            raise InputError(
                f"{name} is a recording of format {found}, but this release reads up to format "
                f"{FORMAT}; update Leadwise."
            )
        text = root.findtext("leadwise", "")
        # One wrong digit in the rate would misread the whole file.
        if int(root.findtext("leadwise_crc32", "")) != zlib.crc32(text.encode("utf-8")):
            raise DamageError
        return _header_from(json.loads(text))
    except InputError:
        raise
    except (ElementTree.ParseError, ValueError, LookupError, TypeError) as error:
        raise DamageError from error


def _header_from(facts: dict[str, Any]) -> Header:
    rate_hz, leads = float(facts["rate_hz"]), tuple(map(str, facts["leads"]))
    check_rate(rate_hz)
    if leads:
        check_lead_count(len(leads))
    settings, notes = _settings_from(dict(facts["settings"]))
    return Header(
        bed=str(facts["bed"]),
        run=str(facts["run"]),
        part=int(facts["part"]),
        started_unix_s=float(facts["started_unix_s"]),
        speed=float(facts["speed"]),
        version=str(facts["version"]),
        info=StreamInfo(
            rate_hz=rate_hz,
            leads=leads,
            calibrated=bool(facts["calibrated"]),
            device=str(facts["device"]),
            notes=(*map(str, facts["notes"]), *notes),
            recorded_settings=settings,
        ),
    )


def _settings_from(recorded: dict[str, Any]) -> tuple[PipelineSettings, list[str]]:
    """Take every setting that this release knows, and note the others."""
    settings, notes = PipelineSettings(), []
    for name, value in recorded.items():
        try:
            settings = dataclasses.replace(settings, **{name: value})
        except (InputError, TypeError):
            notes.append(f"The recorded setting {name} = {value} is unknown to this release.")
    return settings, notes


def _describe_streams(header: Header, lsl_time: float) -> dict[StreamId, dict[str, Any]]:
    def describe(
        stream: StreamId, kind: str, value_format: str, units: dict[str, str], about: str
    ) -> dict[str, Any]:
        name = f"{header.bed}-{'beats' if kind == 'Beats' else stream.name.lower()}"
        channels = [{"label": label, "unit": unit, "type": kind} for label, unit in units.items()]
        return {
            "name": name,
            "type": kind,
            "channel_count": len(channels),
            "nominal_srate": header.info.rate_hz if kind == "ECG" else 0,
            "channel_format": value_format,
            "source_id": f"leadwise-recording-{name}",
            "created_at": lsl_time,
            "desc": {
                "description": about,
                "channels": {"channel": channels},
                "acquisition": {"model": header.info.device},
                "synchronization": {"can_drop_samples": CAN_DROP_SAMPLES},
            },
        }

    leads = dict.fromkeys(header.info.leads, "millivolts" if header.info.calibrated else "unknown")
    streams = [
        (StreamId.ECG, "ECG", "double64", leads, "Unfiltered. NaN or a jump in time is a gap."),
        (StreamId.EVENTS, "Events", "string", {"event": "json"}, "Every event as published."),
        (StreamId.RR, "RR", "double64", RR_CHANNELS, "The fused beats of the exact pass."),
        (StreamId.NOTES, "Markers", "string", {"label": "text"}, "The user's markers."),
        (StreamId.INDEX, "Index", "double64", INDEX_CHANNELS, "Place and checksum of each batch."),
    ]
    if header.info.beats_only:
        streams[0] = (StreamId.ECG, "Beats", "double64", BEAT_CHANNELS, "As the source gave them.")
    return {stream[0]: describe(*stream) for stream in streams}


def _xml(content: dict[str, Any]) -> bytes:
    root = ElementTree.Element("info")
    _fill(root, content)
    return b'<?xml version="1.0"?>' + ElementTree.tostring(root, encoding="unicode").encode("utf-8")


def _fill(element: ElementTree.Element, content: Any) -> None:
    if not isinstance(content, dict):
        element.text = _NOT_XML.sub("\ufffd", str(content))
        return
    for tag, value in content.items():
        for item in value if isinstance(value, list) else [value]:
            _fill(ElementTree.SubElement(element, tag), item)
