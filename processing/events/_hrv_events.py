"""Events about RR intervals and their variability."""

from typing import Annotated, Literal

from ._catalogue import LslStream, declare
from ._envelope import Envelope

Label = Literal["normal", "ectopic", "missed", "extra", "noise"]
BeatClass = Literal["N", "S", "V", "P", "Q"]
Withheld = Literal["vf", "no_signal", "noise", "ectopy", "uncertain"]


@declare(kept=600, table="intervals.csv", envelope_after="ectopic_beat")
class Interval(Envelope):
    """One fused RR interval of the exact pass, labelled 3 s after its closing beat."""

    type: Literal["interval"]
    lead: Annotated[str, "Always `fused`."]
    time_s: Annotated[float, "Time of the closing beat."]
    rr_ms: float
    label: Annotated[Label, "Both intervals beside an ectopic, extra or noisy beat bear its label."]
    ectopic_beat: Annotated[bool, "The closing beat is itself ectopic."]
    beat_class: Annotated[
        BeatClass, "Of the closing beat: normal, supraventricular, ventricular, paced or unknown."
    ]
    abnormal_probability: Annotated[float, "The chance that the closing beat is no normal beat."]


@declare(
    kept=360,
    durations=("window_s", "spectrum_s"),
    topic=("lead",),
    retained=True,
    stream=LslStream("hrv", "HRV"),
    table="hrv.csv",
    envelope_after="hf_spread_ms2",
)
class Hrv(Envelope):
    """Heart rate variability over one window. An index that the window cannot support is null."""

    type: Literal["hrv"]
    lead: Annotated[str, "A lead's name, or `fused`."]
    time_s: Annotated[float, "End of the window."]
    window_s: Annotated[float, "Length of the window; shorter than set at the start."]
    complete: Annotated[bool, "The window has its full length."]
    beats: Annotated[int, "Beats in the window, of any kind."]
    hr_bpm: Annotated[float | None, "60,000 over the mean interval, ectopic ones included."]
    sdnn_ms: Annotated[float | None, "Standard deviation of the NN intervals."]
    rmssd_ms: Annotated[float | None, "Root mean square of their successive differences."]
    sd1_ms: Annotated[float | None, "Poincaré plot: deviation across the line of identity."]
    sd2_ms: Annotated[float | None, "Poincaré plot: deviation along the line of identity."]
    lf_ms2: Annotated[float | None, "Power from 0.04 to 0.15 Hz."]
    hf_ms2: Annotated[float | None, "Power from 0.15 to 0.4 Hz."]
    vlf_ms2: Annotated[float | None, "Power from 0.0033 to 0.04 Hz."]
    lf_hf: Annotated[float | None, "LF power over HF power."]
    mean_nn_ms: Annotated[float | None, "Mean of the NN intervals."]
    sdsd_ms: Annotated[float | None, "Standard deviation of the successive differences."]
    pnn50_percent: Annotated[float | None, "Successive differences of over 50 ms."]
    apen: Annotated[float | None, "Approximate entropy, m = 2, r = 0.2 SDNN."]
    sampen: Annotated[float | None, "Sample entropy, m = 2, r = 0.2 SDNN."]
    dfa_alpha1: Annotated[float | None, "Detrended fluctuation exponent over 4 to 11 beats."]
    nn_intervals: Annotated[int, "Intervals that the indices rest on."]
    coverage_percent: Annotated[float, "Share of the window's time that those intervals fill."]
    spectrum_s: Annotated[float | None, "Length of the unbroken stretch that gave the spectrum."]
    corrected_percent: Annotated[float, "Share of intervals joined across an extra beat."]
    excluded_percent: Annotated[float, "Share of intervals left out."]
    ectopic_beats: Annotated[int, "Beats labelled ectopic."]
    missed_intervals: Annotated[int, "Intervals too long for one cycle: missed beats or pauses."]
    extra_beats: Annotated[int, "Detections that split one normal interval in two."]
    noise_beats: Annotated[int, "Detections in signal too poor to trust."]
    irregular: Annotated[bool, "Intervals vary widely and at random, unlike sinus rhythm."]
    rr_uncertainty_ms: Annotated[float, "1/(fs·√6): RR error of beats timed to whole samples."]
    spread_leads: Annotated[int | None, "Fused only: leads that have time-domain indices."]
    hr_spread_bpm: Annotated[float | None, "Fused only: SD of `hr_bpm` across the leads."]
    sdnn_spread_ms: Annotated[float | None, "Fused only: SD of `sdnn_ms` across the leads."]
    rmssd_spread_ms: Annotated[float | None, "Fused only: SD of `rmssd_ms` across the leads."]
    sd1_spread_ms: Annotated[float | None, "Fused only: SD of `sd1_ms` across the leads."]
    sd2_spread_ms: Annotated[float | None, "Fused only: SD of `sd2_ms` across the leads."]
    lf_spread_ms2: Annotated[float | None, "Fused only: SD of `lf_ms2` across the leads."]
    hf_spread_ms2: Annotated[float | None, "Fused only: SD of `hf_ms2` across the leads."]
    af_percent: Annotated[float, "Share of the window in atrial fibrillation."]
    heavily_corrected: Annotated[bool, "Over 5 % of the intervals were left out or joined."]
    withheld: Annotated[Withheld | None, "Why the indices are null, if they all are."]
