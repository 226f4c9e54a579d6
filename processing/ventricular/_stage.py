"""The pipeline's stage for VT, flutter and fibrillation."""

from collections.abc import Sequence

from ..basics import SUBJECTS
from ..events import Episode
from ..stages import Step
from ._judge import EpisodeJudge
from ._network import load_networks
from ._observer import Observer


class VentricularStage:
    """Gives the `vt` and `vf` episodes, from the samples and the live beats so far."""

    def __init__(
        self, rate_hz: float, leads: Sequence[str], subject: str, calibrated: bool
    ) -> None:
        self._observer = Observer(rate_hz, leads, calibrated)
        self._judge = EpisodeJudge(load_networks(), SUBJECTS[subject].normal_bpm[1])

    def run(self, step: Step) -> list[Episode]:
        judge = self._judge
        episodes = judge.judge(self._observer.observe(step, in_episode=judge.in_episode))
        if step.quality:
            step.quality["vf_suspected"] = judge.suspects_vf
        return episodes
