"""The quality of each lead, once a second, and the ranking of the leads."""

from collections.abc import Sequence
from typing import get_args

import numpy as np

from ..basics import Floats
from ..detection import BANDS, SLOPE, WAVE, LivePass, make_records
from ..events import LeadFault, Quality
from ..kernels import Record, Records, helper, kernel
from ..stages import Step
from ._survey import SURVEY, survey

_FAULTS: tuple[LeadFault, ...] = get_args(LeadFault)
_MISSING, _FLAT, _CLIPPED, _NOISY, _HUM, _LOW_AMPLITUDE = (1 << bit for bit in range(len(_FAULTS)))
_FAULTS_BY_MASK: list[list[LeadFault]] = [
    [fault for bit, fault in enumerate(_FAULTS) if mask >> bit & 1]
    for mask in range(1 << len(_FAULTS))
]

_FLAT_SECONDS = 2  # one second can lie between the beats of a slow and noiseless signal
_CLIPPED_SECONDS = 3  # the fault is held from one clipped beat to the next
_STALE_S = 4.0  # without a beat for this long, there is nothing whose quality could be good
_RECENT_S = 2.0  # in noise, a beat longer ago than this no longer speaks for the lead
_NOISE_GROWTH = 2.0  # unless that beat was good, and the noise has since grown by less than this
_LOW_AMPLITUDE_MV = 0.15  # a QRS under this is no larger than a P wave
_HUM_SHARE = 0.1  # of the QRS
_NOISY_SHARE = 0.12  # of a beat's envelope
_QUIET_SLOPE_MV_S = 1.0  # the noise floor of an amplifier with nothing at its input
_POOR = 0.3  # recorded electrode motion alone stays under this quality
# Now and then a burst of electrode motion passes for a clean beat, beside which any noise is small.
# Clean beats are therefore believed only if there have been so many, or this share of all beats.
_SURE_CLEAN = 20
_CHANCE_SHARE = 0.15
_LEAST_NOISE = 0.002  # of a beat; leads with less noise rank alike
_RANKING_SHARE = 1 / 30  # of each second in the running merit
_RANKING_MARGIN = 1.15  # by which a lead must beat the recommended one

_STATE = np.dtype(
    [
        ("flat_seconds", "i8"),
        ("clipped_seconds", "i8"),
        ("borne_noise", "f8"),  # the noise in which the last beat was good, or 0
        ("merit", "f8"),
        ("seconds", "i8"),
    ],
    align=True,
)


class QualityMeter:
    """Judges the leads from their raw samples and from what the live pass makes of them."""

    def __init__(self, live: LivePass, leads: Sequence[str], calibrated: bool) -> None:
        self.surveys = make_records(len(leads), SURVEY)
        self._live_state = live.state()
        self._leads = tuple(leads)
        self._calibrated = calibrated
        self._states = make_records(len(leads), _STATE)
        self._table = np.zeros((4, len(leads)))
        self._recommended: int | None = None

    def run(self, step: Step) -> list[Quality]:
        """Judge the samples that the live pass took last. A last, short step gives no event."""
        step.quality = self._judge_leads(step)
        return [] if step.last else [step.quality]

    def _judge_leads(self, step: Step) -> Quality:
        plans, traces, memories = self._live_state
        _judge(
            plans,
            traces,
            memories,
            self.surveys,
            self._states,
            step.samples_mv,
            step.end_s - step.skipped_s,
            self._calibrated,
            self._table,
        )
        qualities, masks, usables, merits = self._table.tolist()
        if self._recommended is not None:
            merits[self._recommended] *= _RANKING_MARGIN
        order = sorted(range(len(merits)), key=merits.__getitem__, reverse=True)
        good = next((index for index in order if qualities[index] >= _POOR), None)
        self._recommended = good
        return {
            "type": "quality",
            "time_s": step.end_s,
            "quality": max(qualities),
            "usable": any(usables),
            "leads": [
                {
                    "lead": lead,
                    "quality": quality,
                    "faults": _FAULTS_BY_MASK[int(mask)].copy(),
                    "usable": usable > 0,
                }
                for lead, quality, mask, usable in zip(
                    self._leads, qualities, masks, usables, strict=True
                )
            ],
            "ranking": [self._leads[index] for index in order],
            "recommended": None if good is None else self._leads[good],
        }


@kernel
def _judge(
    plans: Records,
    traces: Records,
    leads: Records,
    surveys: Records,
    states: Records,
    samples_mv: Floats,
    end_s: float,
    calibrated: bool,
    table: Floats,
) -> None:
    """Fill the table's rows: quality, fault mask, usability and merit."""
    end_s *= plans[0].time_scale  # as the detector counts it
    for index in range(len(leads)):
        trace, lead, found, state = traces[index], leads[index], surveys[index], states[index]
        survey(plans[0], samples_mv[:, index], found)
        noise = 1.0
        for band in range(BANDS):
            noise = min(noise, trace.noise.floor_now[band] / (lead.levels.clean_qrs[band] + 1e-300))
        by_chance = lead.quality.clean < min(_SURE_CLEAN, _CHANCE_SHARE * lead.quality.judged)
        if lead.levels.clean_qrs[SLOPE] == 0 or by_chance:
            noise = 1.0
        beating = lead.series.last_number >= 0 and end_s - lead.series.last_s < _STALE_S
        quality = lead.quality.running if beating else 0.0
        # Noise that has hidden the beats is not excused by how good the last of them were.
        if end_s - lead.series.last_s <= _RECENT_S:
            state.borne_noise = noise if quality > 2 * _POOR else 0.0
        elif noise > max(_NOISY_SHARE, _NOISE_GROWTH * state.borne_noise):
            quality = 0.0

        faults = _raw_faults(lead, found, state, len(samples_mv))
        if faults & (_MISSING | _FLAT):
            quality = 0.0
        else:
            faults |= _beat_faults(trace, lead, noise, quality, calibrated)
        if faults & _CLIPPED:
            quality /= 2
        # Noise does not repeat itself, so the beats of a lead that does need less quality.
        least = _POOR / 2 if trace.cycle.cycle_now_s > 0 else _POOR
        usable = quality >= least or (noise < _NOISY_SHARE and not faults & (_MISSING | _FLAT))

        # Of two clean leads, the one with less noise for its QRS times the beats better.
        merit = quality / (noise + _LEAST_NOISE)
        state.seconds += 1
        state.merit += max(_RANKING_SHARE, 1 / state.seconds) * (merit - state.merit)
        table[0, index], table[1, index] = round(100 * quality) / 100, faults
        table[2, index], table[3, index] = usable, state.merit


@helper
def _raw_faults(lead: Record, found: Record, state: Record, count: int) -> int:
    state.flat_seconds = state.flat_seconds + 1 if found.low == found.high else 0
    state.clipped_seconds = _CLIPPED_SECONDS if found.clipped else state.clipped_seconds - 1
    if 2 * found.missing > count:
        return _MISSING
    if state.flat_seconds >= _FLAT_SECONDS:
        return _FLAT
    faults = _CLIPPED if state.clipped_seconds > 0 else 0
    scale = lead.levels.qrs[WAVE] if lead.levels.count > 0 else found.high - found.low
    return faults | _HUM if found.hum > _HUM_SHARE * scale else faults


@helper
def _beat_faults(
    trace: Record, lead: Record, noise: float, quality: float, calibrated: bool
) -> int:
    small = calibrated and lead.levels.count > 0 and lead.levels.qrs[WAVE] < _LOW_AMPLITUDE_MV
    faults = _LOW_AMPLITUDE if small else 0
    if noise < _NOISY_SHARE or quality > 2 * _POOR:
        return faults
    # Without beats to compare it with, only its size in millivolts tells noise from silence.
    if calibrated and trace.noise.floor_now[SLOPE] < _QUIET_SLOPE_MV_S and lead.levels.count == 0:
        return _LOW_AMPLITUDE
    return faults | _NOISY
