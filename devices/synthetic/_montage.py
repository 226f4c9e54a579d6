"""What each lead sees of the heart's dipole."""

from dataclasses import dataclass

import numpy as np

from ...processing.basics import Floats, LeadMap

# Gains on X, Y and Z. The standard leads are Dower's; the EASI leads are fitted to those.
_GAINS = {
    "I": (0.632, -0.235, 0.059),
    "II": (0.235, 1.066, -0.132),
    "V1": (-0.515, 0.157, -0.917),
    "V2": (0.044, 0.164, -1.387),
    "V3": (0.882, 0.098, -1.277),
    "V4": (1.213, 0.127, -0.601),
    "V5": (1.125, 0.127, -0.086),
    "V6": (0.831, 0.076, 0.230),
    "I-S": (-0.187, 0.991, -0.175),
    "A-S": (1.216, 0.649, 0.019),
    "E-S": (-0.031, 0.878, -1.389),
    "X": (1.0, 0.0, 0.0),
    "Y": (0.0, 1.0, 0.0),
    "Z": (0.0, 0.0, 1.0),
}
_MEASURED = {
    "easi+limb": ("I-S", "A-S", "E-S", "I", "II"),
    "easi": ("I-S", "A-S", "E-S"),
    "limb": ("I", "II"),
    "12-lead": ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"),
    "frank": ("X", "Y", "Z"),
}


@dataclass(frozen=True)
class Montage:
    """A set of leads. Noise enters the independent channels, so that lead identities hold.

    Attributes:
        leads: The leads' names.
        gains: 3 x channels, from the dipole to the independent channels.
        mixing: Channels x leads.
    """

    leads: tuple[str, ...]
    gains: Floats
    mixing: Floats


def montage(name: str, derived: bool) -> Montage:
    """The leads that a device of this montage delivers, with or without those derived from them."""
    leads = LeadMap(_MEASURED[name], derive=derived).leads
    channels = [lead for lead in leads if lead in _GAINS]
    gains = np.array([_GAINS[channel] for channel in channels]).T
    return Montage(leads, gains, LeadMap(channels, leads).apply(np.eye(len(channels))))
