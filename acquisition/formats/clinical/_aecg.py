"""HL7 annotated ECG (aECG), the XML in which drug trials submit ECGs. It is loaded whole."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ....processing.basics import Floats, InputError
from ...channels import Channel, ChannelRequest, check_channel_count, millivolts_per, seconds_per
from ...plaintext import detect_encoding, read_head
from .._file_format import FileFormat
from .._file_signal import FileSignal
from .._stored_rows import parsing_privately
from ._lead_groups import LeadGroup, open_lead_groups, redactor, stamp_unix_s
from ._xml import parse_xml

_ROOT = re.compile(r"<(?:\w+:)?AnnotatedECG[\s>]")
# Comments may come before the root element.
_ROOT_WITHIN_BYTES = 65_536
_LEAD_PREFIX = "MDC_ECG_LEAD_"
_AUGMENTED = {"AVR": "aVR", "AVL": "aVL", "AVF": "aVF", "AVRNEG": "-aVR"}
# These annotate every beat. They are measurements, not markers.
_MEASUREMENTS = ("MDC_ECG_WAVC", "MDC_ECG_TIME_PD", "MDC_ECG_BEAT_NORMAL")


def _is_aecg(path: Path, head: bytes) -> bool:
    encoding = detect_encoding(head)
    if not head.decode(encoding, "replace").lstrip().startswith("<"):
        return False
    return bool(_ROOT.search(read_head(path, _ROOT_WITHIN_BYTES).decode(encoding, "replace")))


def _open(path: Path, request: ChannelRequest) -> FileSignal:
    root = parse_xml(path)
    redact = redactor(_identifiers(root))
    with parsing_privately(path.name, "XML"):
        # A series that is derived from one of these, such as a median beat, lies deeper.
        groups = [
            group
            for series in root.iterfind("component/series")
            if _attribute(series, "code", "code") != "REPRESENTATIVE_BEAT"
            for group in _groups(path.name, series, redact)
        ]
    if not groups:
        raise InputError(
            f"{path.name} holds no rhythm strip with samples and a sampling interval; export it "
            "with its waveforms inside."
        )
    return open_lead_groups(path.name, groups, request, "HL7 aECG")


def _identifiers(root: Element) -> Iterator[str]:
    for subject in root.iter("trialSubject"):
        yield from (element.get("extension", "") for element in subject.iter("id"))
        yield from (text for name in subject.iter("name") for text in name.itertext())
        yield from (element.text or "" for element in subject.iter("PatientID"))


def _groups(file_name: str, series: Element, redact: Callable[[str], str]) -> Iterator[LeadGroup]:
    began_unix_s = _stamp(series.find("effectiveTime"))
    events = [(moment, redact(label)) for moment, label in _events(series, began_unix_s)]
    for sequence_set in series.iterfind("component/sequenceSet"):
        sequences = [
            (_attribute(sequence, "code", "code"), value)
            for sequence in sequence_set.iterfind("component/sequence")
            if (value := sequence.find("value")) is not None
        ]
        leads = [(code, value) for code, value in sequences if value.findtext("digits", "").strip()]
        clocks = [(code, value) for code, value in sequences if value.find("increment") is not None]
        if not leads or not clocks:
            continue
        check_channel_count(file_name, len(leads))
        code, clock = clocks[0]
        rate_hz = round(1 / _seconds(clock.find("increment")), 9)
        first_s = _moment_s(code, clock.find("head"), began_unix_s)
        is_dated = code == "TIME_ABSOLUTE" or began_unix_s is not None
        channels = [_channel(code, value, rate_hz, redact) for code, value in leads]
        count, read = _reader([value for _, value in leads])
        yield LeadGroup(
            channels=channels,
            rate_hz=rate_hz,
            count=count,
            read=read,
            start_unix_s=first_s if is_dated else None,
            markers=[
                (round((moment_s - first_s) * rate_hz, 2), label)
                for moment_s, label in events
                if first_s is not None
            ],
        )


def _channel(code: str, value: Element, rate_hz: float, redact: Callable[[str], str]) -> Channel:
    lead = code.removeprefix(_LEAD_PREFIX)
    return Channel(
        name=_AUGMENTED.get(lead.upper(), lead) if lead != code else redact(code),
        unit=_attribute(value, "scale", "unit"),
        rate_hz=rate_hz,
        kind="ECG" if lead != code else "",
    )


def _reader(values: list[Element]) -> tuple[int, Callable[[int, int, int], Floats]]:
    """The length of the longest lead, and a function that reads a lead, with NaN after its end."""
    columns = [_samples(value) for value in values]

    def read(index: int, start: int, stop: int) -> Floats:
        part = columns[index][start:stop]
        return np.pad(part, (0, stop - start - len(part)), constant_values=np.nan)

    return max(map(len, columns)), read


def _samples(value: Element) -> Floats:
    """In the unit of the lead's scale."""
    words = re.finditer(r"\S+", value.findtext("digits", ""))
    digits = np.fromiter((float(word[0]) for word in words), np.float64)
    origin = float(_attribute(value, "origin", "value") or 0)
    units_mv = [millivolts_per(_attribute(value, name, "unit")) for name in ("origin", "scale")]
    if units_mv[0] and units_mv[1]:
        origin *= units_mv[0] / units_mv[1]
    return origin + digits * float(_attribute(value, "scale", "value") or 1)


def _events(series: Element, began_unix_s: float | None) -> Iterator[tuple[float, str]]:
    """The moment and label of each annotation that has a time."""
    for annotation in series.iterfind("subjectOf/annotationSet//annotation"):
        code, value = (
            _attribute(annotation, "code", "code"),
            _attribute(annotation, "value", "code"),
        )
        if code.startswith(_MEASUREMENTS) or value.startswith(_MEASUREMENTS):
            continue
        text = annotation.findtext("value", "").strip()
        label = text or _attribute(annotation, "value", "displayName") or value or code
        for boundary in annotation.iterfind("support/supportingROI/component/boundary"):
            kind = _attribute(boundary, "code", "code")
            if (moment_s := _moment_s(kind, boundary.find("value"), began_unix_s)) is not None:
                yield moment_s, label


def _moment_s(kind: str, value: Element | None, began_unix_s: float | None) -> float | None:
    """A Unix time; or, if the series does not say when it began, the seconds since then."""
    if kind == "TIME_ABSOLUTE":
        return _stamp(value)
    point = _first_point(value)
    if kind == "TIME_RELATIVE" and point is not None:
        return (began_unix_s or 0.0) + _seconds(point)
    return None


def _first_point(value: Element | None) -> Element | None:
    """A time is one value, or an interval with its ends or its centre."""
    points = () if value is None else (value, value.find("low"), value.find("center"))
    return next((point for point in points if point is not None and point.get("value")), None)


def _stamp(value: Element | None) -> float | None:
    point = _first_point(value)
    return None if point is None else stamp_unix_s(point.attrib["value"])


def _seconds(quantity: Element | None) -> float:
    if quantity is None or (unit_s := seconds_per(quantity.get("unit", "s"))) is None:
        raise ValueError
    return float(quantity.attrib["value"]) * unit_s


def _attribute(element: Element, child: str, name: str) -> str:
    found = element.find(child)
    return "" if found is None else found.get(name, "")


AECG = FileFormat(name="HL7 aECG", recognise=_is_aecg, open=_open)
