"""The events that a bed adds to those of its pipeline."""

from typing import Annotated, Literal, NotRequired

from typing_extensions import TypedDict

from ._catalogue import declare
from ._envelope import Envelope
from ._hrv_events import Hrv, Interval
from ._repolarisation_events import RepolarisationEvent
from ._rhythm_events import Episode, Rhythm
from ._signal_events import Beat, Gap, Marker, Quality

State = Literal["connecting", "streaming", "lost", "ended", "failed", "stopped"]
AlarmKind = Literal[
    "asystole",
    "low_rate",
    "high_rate",
    "lead_off",
    "poor_signal",
    "device_lost",
    "recording_failed",
    "vf",
    "vt",
    "af",
]


class ActiveAlarm(TypedDict):
    """An alarm, from when it is raised until it clears."""

    kind: AlarmKind
    message: str
    priority: Literal["high", "medium", "low"]
    technical: Annotated[bool, "It is about the equipment, not the heart."]
    acknowledged: Annotated[bool, "Someone has seen it; it stays until its cause has gone."]
    raised_s: Annotated[float, "The `time_s` at which it was raised."]


@declare(kept=50, moments=("raised_s",), dropped="last", table="alarms.csv", envelope_after="state")
class Alarm(Envelope, ActiveAlarm):
    """A change of one alarm."""

    type: Literal["alarm"]
    time_s: float
    state: Literal["raised", "acknowledged", "cleared"]


class Limits(TypedDict):
    """A bed's alarm limits."""

    asystole_s: float
    low_bpm: float
    high_bpm: float
    hysteresis_bpm: float
    vf: NotRequired[Annotated[bool, "The alarm for ventricular fibrillation or flutter is on."]]
    vt: NotRequired[Annotated[bool, "The alarm for ventricular tachycardia is on."]]
    af: NotRequired[Annotated[bool, "The alarm for atrial fibrillation is on."]]


class Counters(TypedDict):
    """Totals since the bed's process started, and the depth of its ring buffer."""

    samples: Annotated[int, "Samples received."]
    lost_samples: Annotated[int, "Samples declared missing, for any reason."]
    overflow_samples: Annotated[int, "Those of them that the full ring buffer dropped."]
    buffered_samples: Annotated[int, "Samples now waiting in the ring buffer."]
    gaps: int
    reconnections: int
    clock_steps: Annotated[int, "Jumps in the source's time, or in the delay of its link."]


class RecordingState(TypedDict):
    """The state of a bed's recording."""

    available: Annotated[bool, "The bed has a folder to record to."]
    active: bool
    file: Annotated[str | None, "Name of the latest file, in the bed's folder."]
    problem: Annotated[str | None, "Why it is not reaching the disk."]
    queued: Annotated[int, "Samples and events that are not yet on disk."]
    dropped: Annotated[int, "Samples and events that will never be."]
    unsaved_s: NotRequired[
        Annotated[float, "Seconds of signal that are waiting or lost, over all of the bed's runs."]
    ]


class Note(TypedDict):
    """Something that the user should know about the source."""

    time_s: float
    text: str


@declare(kept=1, retained=True)
class Status(Envelope):
    """The state of a bed: its first event, then on every change and once a second."""

    type: Literal["status"]
    time_s: Annotated[float, "How far the signal has come."]
    state: Annotated[State, "`lost` is tried again; `ended` is a replay that is over."]
    message: Annotated[str, "The state in words."]
    started_unix_s: Annotated[float, "When the bed started; `seq` counts from 0 in each such run."]
    device: str
    rate_hz: Annotated[float | None, "Nominal sampling rate; null until the source has opened."]
    leads: list[str]
    calibrated: Annotated[bool, "Samples are millivolts."]
    speed: Annotated[float, "Seconds of signal per second of real time."]
    measured_rate_hz: Annotated[float | None, "By this machine's clock; null at first."]
    drift_ppm: Annotated[float | None, "Positive if the device's clock is fast."]
    hr_bpm: Annotated[float | None, "The rate that alarms judge; null in VF or if unusable."]
    rhythm: NotRequired[
        Annotated[Rhythm | None, "The most urgent open episode, or asystole; else null."]
    ]
    lead_off: Annotated[list[str], "Leads that the device reports as off the skin."]
    clipped: Annotated[list[str], "Leads that lately reached the limit of the converter."]
    counters: Counters
    recording: RecordingState
    limits: Limits
    alarms: Annotated[list[ActiveAlarm], "Most urgent first."]
    notes: Annotated[list[Note], "Those about the stream, then the latest ten others."]
    compiled_percent: NotRequired[
        Annotated[int, "Present only while a first start compiles; beats and alarms come later."]
    ]
    subject: NotRequired[Annotated[str, "As `--subject`; present once the source has opened."]]
    hrv_bands_hz: NotRequired[
        Annotated[dict[str, list[float]], "The two edges of `vlf`, `lf` and `hf`; likewise."]
    ]
    beats_only: NotRequired[
        Annotated[bool, "The source gives no waveform, and `rate_hz` is its resolution; likewise."]
    ]


@declare(kept=200, durations=("step_s",), dropped="first")
class Wave(Envelope):
    """A preview of the raw signal that keeps its peaks, about 250 points a second."""

    type: Literal["wave"]
    time_s: Annotated[float, "Time of the first point. A jump from the last wave is a gap."]
    step_s: Annotated[float, "Time between points."]
    leads: list[str]
    samples_mv: Annotated[list[list[float | None]], "A list for each lead; null where missing."]


# For the type checker. At run time, the catalogue says which events there are.
BedEvent = (
    Beat
    | Quality
    | Gap
    | Marker
    | Hrv
    | Interval
    | Episode
    | RepolarisationEvent
    | Status
    | Alarm
    | Wave
)
