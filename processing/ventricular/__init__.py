"""Ventricular tachycardia, flutter and fibrillation, recognised from the waveform as it comes.

An `Observer` measures each second of signal, and an `EpisodeJudge` weighs the measures with two
small fitted models. The stage joins the two; the training script uses them apart.
"""

from ._judge import EpisodeJudge
from ._network import WEIGHTS_FILE, Layers, Networks, evaluate
from ._observer import Observation, Observer
from ._stage import VentricularStage

__all__ = [
    "WEIGHTS_FILE",
    "EpisodeJudge",
    "Layers",
    "Networks",
    "Observation",
    "Observer",
    "VentricularStage",
    "evaluate",
]
