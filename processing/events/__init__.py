"""Every type of event."""

from ._bed_events import (
    ActiveAlarm,
    Alarm,
    AlarmKind,
    BedEvent,
    Counters,
    Limits,
    Note,
    RecordingState,
    State,
    Status,
    Wave,
)
from ._envelope import FUSED, Envelope
from ._hrv_events import Hrv, Interval, Label
from ._repolarisation_events import (
    Cosrt,
    Hysteresis,
    HysteresisBin,
    QtVariability,
    Repolarisation,
    RepolarisationEvent,
)
from ._signal_events import Beat, Gap, LeadFault, Marker, Quality

__all__ = [
    "FUSED",
    "ActiveAlarm",
    "Alarm",
    "AlarmKind",
    "Beat",
    "BedEvent",
    "Cosrt",
    "Counters",
    "Envelope",
    "Gap",
    "Hrv",
    "Hysteresis",
    "HysteresisBin",
    "Interval",
    "Label",
    "LeadFault",
    "Limits",
    "Marker",
    "Note",
    "QtVariability",
    "Quality",
    "RecordingState",
    "Repolarisation",
    "RepolarisationEvent",
    "State",
    "Status",
    "Wave",
]
