"""DICOM waveforms, loaded whole by pydicom."""

import io
import re
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ....processing.basics import Floats, InputError
from ...channels import Channel, ChannelRequest, check_channel_count
from .._file_format import FileFormat
from .._file_limits import check_unpacked_size, check_whole_size
from .._file_signal import FileSignal
from .._stored_rows import PlacedMarker, note_if_cut, parsing_privately
from ._lead_groups import LeadGroup, open_lead_groups, redactor, stamp_unix_s

_MARK_AT = slice(128, 132)
_DEFLATED = b"1.2.840.10008.1.2.1.99"
# The file's meta information starts with its own length, which counts from this place.
_META_LENGTH_AT = slice(140, 144)
_VALUE_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4"}
# SCP-ECG and ISO/IEEE 11073 (MDC) give a lead the same number, each after its own prefix.
_LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)([0-9]{1,3})")
_LEAD_NAMES = {1: "I", 2: "II", 61: "III", 62: "aVR", 63: "aVL", 64: "aVF"}
_LEAD_NAMES |= {number + 2: f"V{number}" for number in range(1, 7)}
# A recorder annotates these in every beat. They are its measurements, not markers.
_WAVE_POINT = re.compile(r"fiducial|\b(P|Q|R|S|T|U|QRS|ST)[ -](wave|onset|offset|peak|end)", re.I)
_IDENTIFIERS = ("PatientName", "PatientID", "OtherPatientNames", "OtherPatientIDs")

_Redactor = Callable[[str], str]


def _open(path: Path, request: ChannelRequest) -> FileSignal:
    check_whole_size(path.name, path.stat().st_size // 2)
    content = path.read_bytes()
    with parsing_privately(path.name, "pydicom"):
        from pydicom import dcmread

        _check_deflated_size(path.name, content)
        dataset = dcmread(io.BytesIO(content), stop_before_pixels=True, force=True)
        items = dict(enumerate(dataset.get("WaveformSequence") or (), start=1))
        if not items:
            raise InputError(
                f"{path.name} holds no DICOM waveform: it is an image or a PDF of an ECG, or is "
                "cut short. Export the ECG as a waveform."
            )
        # A derived group is usually the median beat.
        original = {n: i for n, i in items.items() if i.get("WaveformOriginality") != "DERIVED"}
        redact = redactor(str(dataset.get(key) or "") for key in _IDENTIFIERS)
        groups = [
            _group(path.name, dataset, number, item, redact)
            for number, item in (original or items).items()
        ]
    return open_lead_groups(path.name, groups, request, "DICOM waveform")


def _check_deflated_size(file_name: str, content: bytes) -> None:
    """pydicom would unpack such a file whole, whatever it grows to."""
    start = _META_LENGTH_AT.stop + int.from_bytes(content[_META_LENGTH_AT], "little")
    if _DEFLATED in content[:start]:
        inflater, rest, size = zlib.decompressobj(-zlib.MAX_WBITS), content[start:], 0
        while not inflater.eof and (piece := inflater.decompress(rest, 2**24)):
            rest, size = inflater.unconsumed_tail, size + len(piece)
            check_unpacked_size(file_name, len(content), size)
            check_whole_size(file_name, size // 2)


def _group(file_name: str, dataset: Any, number: int, item: Any, redact: _Redactor) -> LeadGroup:
    width, rate_hz = int(item.NumberOfWaveformChannels), float(item.SamplingFrequency)
    check_channel_count(file_name, width)
    definitions = list(item.ChannelDefinitionSequence)
    code = _VALUE_TYPES.get(item.WaveformSampleInterpretation)
    if code is None or int(code[1]) * 8 != item.WaveformBitsAllocated or len(definitions) != width:
        raise InputError(
            f"The waveform of {file_name} is damaged, or is coded as sound; export it again."
        )
    value_type = np.dtype(("<" if dataset.original_encoding[1] else ">") + code)
    claimed = int(item.NumberOfWaveformSamples)
    count = min(claimed, len(item.WaveformData) // (width * value_type.itemsize))
    steps = np.frombuffer(item.WaveformData, value_type, count * width).reshape(count, width)
    padding = item.get("WaveformPaddingValue")
    absent = np.frombuffer(padding, value_type, 1)[0] if padding else None
    gains = [
        float(channel.get("ChannelSensitivity") or 1)
        * float(channel.get("ChannelSensitivityCorrectionFactor") or 1)
        for channel in definitions
    ]
    baselines = [float(channel.get("ChannelBaseline") or 0) for channel in definitions]

    def read(index: int, start: int, stop: int) -> Floats:
        column = steps[start:stop, index]
        with np.errstate(invalid="ignore", over="ignore"):
            return np.where(column == absent, np.nan, column * gains[index] + baselines[index])

    zone = str(dataset.get("TimezoneOffsetFromUTC") or "")
    start_unix_s = stamp_unix_s(str(dataset.get("AcquisitionDateTime") or ""), zone)
    if start_unix_s is not None:
        start_unix_s += float(item.get("MultiplexGroupTimeOffset") or 0) / 1000
    markers = [
        (place, redact(label))
        for annotation in dataset.get("WaveformAnnotationSequence") or ()
        if _values(annotation, "ReferencedWaveformChannels")[:1] in ([], [number])
        for place, label in _markers(annotation, rate_hz, start_unix_s, zone)
    ]
    return LeadGroup(
        channels=[_channel(channel, rate_hz, redact) for channel in definitions],
        rate_hz=rate_hz,
        count=count,
        read=read,
        start_unix_s=start_unix_s,
        markers=markers,
        notes=note_if_cut(count, claimed, rate_hz),
    )


def _channel(definition: Any, rate_hz: float, redact: _Redactor) -> Channel:
    lead = _LEAD_CODE.fullmatch(_coded(definition, "ChannelSourceSequence", "CodeValue"))
    meaning = _coded(definition, "ChannelSourceSequence", "CodeMeaning")
    label = str(definition.get("ChannelLabel") or "")
    # Lead number 0 means "unspecified", so the label says more.
    text = label or meaning if lead and not int(lead[1]) else meaning or label
    name = lead and _LEAD_NAMES.get(int(lead[1]))
    unit = _coded(definition, "ChannelSensitivityUnitsSequence", "CodeValue")
    return Channel(
        name=name or redact(text.removeprefix("Lead ")),
        unit=redact(unit) if definition.get("ChannelSensitivity") else "",
        rate_hz=rate_hz,
        kind="ECG" if lead else "",
    )


def _markers(
    annotation: Any, rate_hz: float, start_unix_s: float | None, zone: str
) -> Iterator[PlacedMarker]:
    """An annotation without a time, such as the recorder's diagnosis, gives none."""
    concept = _coded(annotation, "ConceptNameCodeSequence", "CodeMeaning")
    value = _coded(annotation, "ConceptCodeSequence", "CodeMeaning")
    label = str(annotation.get("UnformattedTextValue") or value or concept)
    if not label or _WAVE_POINT.search(concept) or "NumericValue" in annotation:
        return
    places = [float(position) - 1 for position in _values(annotation, "ReferencedSamplePositions")]
    places += [float(time_s) * rate_hz for time_s in _values(annotation, "ReferencedTimeOffsets")]
    for stamp in _values(annotation, "ReferencedDateTime"):
        if start_unix_s is not None and (unix_s := stamp_unix_s(str(stamp), zone)) is not None:
            places.append((unix_s - start_unix_s) * rate_hz)
    # A segment is given by its two ends, and its marker stands at the first.
    is_segment = str(annotation.get("TemporalRangeType")).endswith("SEGMENT")
    for place in places[:: 2 if is_segment else 1]:
        yield place, label


def _coded(item: Any, sequence: str, key: str) -> str:
    codes = item.get(sequence)
    return str(codes[0].get(key) or "") if codes else ""


def _values(item: Any, key: str) -> list[Any]:
    """pydicom gives one value bare, and several as a list."""
    if key not in item or item[key].is_empty:
        return []
    return list(item[key].value) if item[key].VM > 1 else [item[key].value]


DICOM = FileFormat(
    name="DICOM waveform",
    recognise=lambda _, head: head[_MARK_AT] == b"DICM",
    suffixes=(".dcm", ".dicom"),
    open=_open,
)
