"""When episodes of VF and of VT open and end."""

import math

import numpy as np

from ..basics import Floats
from ..events import Episode, EpisodeKind
from ._network import Networks, evaluate
from ._observer import Observation
from ._runs import RUN_BEATS

# Each second adds its log odds of fibrillation, within these bounds and less a margin of doubt.
_LEAST_EVIDENCE, _MOST_EVIDENCE = -6.0, 4.0
_DOUBT = 0.3
_PROOF = 5.0
# How likely a lead is to show noise during fibrillation, or to mimic it among ordinary beats.
_NOISY_LEAD, _MIMIC = 0.3, 0.02
# A window shows fibrillation once most of it does, and until little of it does.
_BEGAN_BEFORE_S, _ENDED_BEFORE_S = 2.5, 1.0
# One artefact spoils three windows, so it takes four with beats to end an episode.
_BEAT_WINDOWS = 4
_VF_LOST_S = 8.0
# Like complexes that are slower than this are VT, however smooth they are.
_SLOWEST_FLUTTER_BPM = 145

# The log odds with which a run opens an episode of VT, and with which it prolongs one.
_VT_OPENS, _VT_GOES_ON = 1.0, -1.0
# Runs that are only likely open one if they follow each other closely for long enough.
_VT_LIKELY, _VT_LIKELY_GAP_S, _VT_LIKELY_FOR_S = 0.0, 1.0, 7.0
_VT_SLOWS_TO = 0.92  # of the rate that opens one
_VT_LOST_S = 2.5


class EpisodeJudge:
    """Turns each step's observation into `episode` events. VF takes over from VT.

    Args:
        vt_bpm: Ventricular beats faster than this are a VT.
    """

    def __init__(self, networks: Networks, vt_bpm: float) -> None:
        self._networks = networks
        self._vt_bpm = vt_bpm
        self._kind: EpisodeKind | None = None
        self._start_s = self._until_s = self._suspect_since_s = 0.0
        self._likely_since_s = self._likely_until_s = -math.inf
        self._evidence = 0.0
        self._beat_windows = 0
        self._run_count, self._sum_rr_s = 0, 0.0

    @property
    def in_episode(self) -> bool:
        return self._kind is not None

    @property
    def suspects_vf(self) -> bool:
        """Whether there is evidence of fibrillation, enough for an episode or not."""
        return self._evidence > 0

    def judge(self, observation: Observation) -> list[Episode]:
        """The episodes that open or end with this step."""
        runs = observation.runs
        odds = evaluate(self._networks.runs, np.array(runs))[:, 0].tolist() if runs else []
        slow_vt = max(odds, default=-math.inf) > _VT_LIKELY and all(
            60 / rr_s < _SLOWEST_FLUTTER_BPM for _, _, rr_s in observation.runs_s
        )
        episodes = self._judge_vf(observation, slow_vt)
        if self._kind != "vf" and (runs or self._kind):
            episodes += self._judge_vt(observation, odds)
        return episodes

    def _judge_vf(self, observation: Observation, slow_vt: bool) -> list[Episode]:
        now_s, evidence, beats = observation.end_s, _LEAST_EVIDENCE, observation.seen
        if observation.leads is not None:
            evidence, beats = _weigh(evaluate(self._networks.leads, observation.leads))
        self._beat_windows = self._beat_windows + 1 if beats and evidence < 0 else 0
        if self._kind == "vf":
            if evidence > 0:
                self._until_s = now_s - _ENDED_BEFORE_S
            elif self._beat_windows >= _BEAT_WINDOWS or now_s - self._until_s > _VF_LOST_S:
                self._evidence = 0.0
                return [self._end(now_s)]
            return []
        if slow_vt:
            evidence = min(evidence, 0.0)
        if not self._evidence:
            self._suspect_since_s = now_s - _BEGAN_BEFORE_S
        self._evidence = max(self._evidence + evidence - _DOUBT, 0.0)
        if self._evidence < _PROOF:
            return []
        # The VT from which it came keeps at least its first run.
        start_s = max(self._suspect_since_s, 0.0 if self._kind else self._until_s)
        episodes = []
        if self._kind:
            first_run_s = (RUN_BEATS - 1) * self._sum_rr_s / self._run_count
            start_s = max(start_s, min(self._start_s + first_run_s, self._until_s))
            self._until_s = min(self._until_s, start_s)
            episodes.append(self._end(now_s))
        self._kind, self._start_s, self._until_s = "vf", start_s, now_s - _ENDED_BEFORE_S
        return [*episodes, self._event(None, now_s)]

    def _judge_vt(self, observation: Observation, odds: list[float]) -> list[Episode]:
        now_s, episodes = observation.end_s, []
        for (first_s, last_s, rr_s), log_odds in zip(observation.runs_s, odds, strict=True):
            if self._kind is None:
                if log_odds < _VT_LIKELY or 60 / rr_s <= self._vt_bpm:
                    continue
                if last_s - self._likely_until_s > _VT_LIKELY_GAP_S:
                    self._likely_since_s = first_s
                self._likely_until_s = last_s
                if log_odds < _VT_OPENS and last_s - self._likely_since_s < _VT_LIKELY_FOR_S:
                    continue
                self._kind, self._start_s = "vt", max(self._likely_since_s, self._until_s)
                self._run_count, self._sum_rr_s = 1, rr_s
                episodes.append(self._event(None, now_s))
            elif log_odds < _VT_GOES_ON or 60 / rr_s <= _VT_SLOWS_TO * self._vt_bpm:
                continue
            else:
                self._run_count += 1
                self._sum_rr_s += rr_s
            self._until_s = max(last_s, self._start_s)
        if self._kind and now_s - self._until_s > _VT_LOST_S:
            episodes.append(self._end(now_s))
        return episodes

    def _end(self, now_s: float) -> Episode:
        episode, self._kind = self._event(self._until_s, now_s), None
        return episode

    def _event(self, end_s: float | None, now_s: float) -> Episode:
        assert self._kind is not None
        return Episode(
            type="episode",
            kind=self._kind,
            start_s=self._start_s,
            end_s=end_s,
            time_s=now_s,
            rate_bpm=60 * self._run_count / self._sum_rr_s if self._kind == "vt" else None,
        )


def _weigh(scores: Floats) -> tuple[float, bool]:
    """The log odds of fibrillation from all leads' scores, and whether some lead shows beats.

    A heart is in one rhythm in all leads. So a lead with beats speaks against fibrillation in
    the others, and a lead of noise says little.
    """
    chances = np.exp(scores - scores.max(axis=1, keepdims=True))
    chances /= chances.sum(axis=1, keepdims=True)
    with_vf = all_unreadable = without_vf = 1.0
    any_beats = False
    for fibrillation, beats, noise in chances.tolist():
        unreadable = _NOISY_LEAD * noise + _MIMIC * beats
        with_vf *= fibrillation + unreadable
        all_unreadable *= unreadable
        without_vf *= beats + noise + _MIMIC * fibrillation
        any_beats |= beats > 0.8
    log_odds = math.log(max(with_vf - all_unreadable, 1e-9) / without_vf)
    return min(max(log_odds, _LEAST_EVIDENCE), _MOST_EVIDENCE), any_beats
