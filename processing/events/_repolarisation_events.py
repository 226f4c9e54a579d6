"""Events about the QT interval and the QRS-T angle."""

from typing import Annotated, Literal

from typing_extensions import TypedDict

from ._catalogue import LslStream, declare
from ._envelope import Envelope


@declare(
    kept=600,
    moments=("emitted_s", "qrs_onset_s", "qrs_peak_s", "qrs_end_s", "t_peak_s", "t_end_s"),
    stream=LslStream("repolarisation", "Repolarisation"),
    table="repolarisation.csv",
    setting="repolarisation",
    envelope_after="unavailable",
)
class Repolarisation(Envelope):
    """The wave limits, QT and cosRT of one fused exact beat."""

    type: Literal["repolarisation"]
    time_s: Annotated[float, "That of the fused exact beat."]
    emitted_s: Annotated[float, "Time of the last sample that had to be seen."]
    rr_ms: Annotated[float | None, "Since the previous beat."]
    normal: Annotated[bool, "The beat is neither ectopic nor lost in noise."]
    qrs_onset_s: float | None
    qrs_peak_s: Annotated[float | None, "Median over the leads of the main QRS peak."]
    qrs_end_s: float | None
    t_peak_s: float | None
    t_end_s: float | None
    qt_ms: Annotated[float | None, "From QRS onset to T end."]
    qtc_bazett_ms: Annotated[float | None, "QT over the square root of RR in seconds."]
    qtc_fridericia_ms: Annotated[float | None, "QT over the cube root of RR in seconds."]
    cosrt: Annotated[float | None, "Cosine of the QRS-T angle, denoised with past beats alone."]
    vector_method: Annotated[str | None, "How X, Y and Z are obtained; null with too few leads."]
    unavailable: Annotated[str | None, "Which of QT and cosRT are null, and why."]


@declare(
    kept=1,
    moments=("emitted_s",),
    table="cosrt.csv",
    setting="repolarisation",
    envelope_after="cosrt",
)
class Cosrt(Envelope):
    """A beat's cosRT again, 50 beats later, denoised with the beats on both sides of it."""

    type: Literal["cosrt"]
    time_s: Annotated[float, "That of the beat's `repolarisation` event."]
    emitted_s: Annotated[float, "Time of the last sample that had to be seen."]
    rr_ms: Annotated[float | None, "Since the previous beat; null unless that was normal too."]
    cosrt: Annotated[float, "From -1 (QRS and T point apart) to 1 (they point the same way)."]


class HysteresisBin(TypedDict):
    """The cosRT of the beats whose RR lies in a 50 ms bin."""

    rr_ms: Annotated[float, "Centre of the bin."]
    beats: int
    mean: float
    sd: float


@declare(kept=1, moments=("split_s",), retained=True, setting="repolarisation")
class Hysteresis(Envelope):
    """cosRT against RR in exercise and recovery. Sent every 30 s; each replaces the last."""

    type: Literal["hysteresis"]
    time_s: Annotated[float, "Time of the last beat that is counted."]
    split_s: Annotated[float, "Where exercise ends and recovery begins."]
    split_by: Annotated[Literal["marker", "peak"], "A `recovery` marker, or peak heart rate."]
    exercise: Annotated[list[HysteresisBin], "By rising RR."]
    recovery: Annotated[list[HysteresisBin], "By rising RR."]
    area_ms: Annotated[float | None, "Exercise minus recovery cosRT, integrated over RR."]
    unavailable: Annotated[str | None, "Why the area is null."]


class QtSpectrum(TypedDict):
    """The spectrum of QT, as the sum of two parts."""

    frequency_hz: list[float]
    rr_driven_ms2_per_hz: list[float]
    other_ms2_per_hz: list[float]


@declare(
    kept=1,
    durations=("window_s",),
    retained=True,
    table="qt_variability.csv",
    setting="repolarisation",
    envelope_after="hf_applicable",
)
class QtVariability(Envelope):
    """How much of the variability of QT is driven by RR, over 350 beats. Sent every 50 beats."""

    type: Literal["qt_variability"]
    time_s: Annotated[float, "Time of the segment's last beat."]
    window_s: Annotated[float, "Length of the segment."]
    beats: Annotated[int, "Consecutive beats free of outliers; a model needs 350."]
    status: Annotated[
        Literal["accepted", "rejected", "too_few_beats"],
        "The models' fields are null unless it is `accepted`.",
    ]
    unavailable: Annotated[str | None, "Why there is no accepted model."]
    snr_db: Annotated[float | None, "Power of the ECG over that of its noise."]
    qt_sd_ms: float | None
    rr_order: Annotated[int | None, "Of the AR model of RR."]
    qt_order: Annotated[int | None, "Of the ARARX model of QT."]
    lf_rr_driven_percent: Annotated[float | None, "Share of QT power in 0.04-0.15 Hz due to RR."]
    hf_rr_driven_percent: Annotated[float | None, "Share of QT power in 0.15-0.4 Hz due to RR."]
    lf_ms2: Annotated[float | None, "QT power of the poles in 0.04-0.15 Hz."]
    hf_ms2: Annotated[float | None, "QT power of the poles in 0.15-0.4 Hz."]
    lf_applicable: Annotated[bool, "SNR is over 15 dB and the SD of QT over 3 ms."]
    hf_applicable: Annotated[bool, "SNR is over 20 dB and the SD of QT over 10 ms."]
    spectrum: QtSpectrum | None


RepolarisationEvent = Repolarisation | Cosrt | Hysteresis | QtVariability
