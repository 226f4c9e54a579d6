"""Whose heart it is: the presets of `--subject`. `docs/subjects.md` gives their sources."""

from dataclasses import dataclass
from typing import NamedTuple


class HrvBands(NamedTuple):
    """The lower and upper edge of each band of the RR spectrum, in Hz."""

    vlf: tuple[float, float]
    lf: tuple[float, float]
    hf: tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Subject:
    """What depends on the age and the species.

    Attributes:
        time_scale: How many times shorter than an adult's the detector takes the waves to be.
        usual_bpm: A typical resting rate. Rules about intervals are scaled by it.
        normal_bpm: A lasting rate outside this range is bradycardia or tachycardia.
        alarm_bpm: The default limits of the rate alarms.
        bands_hz: The default bands of HRV.
        human: VT and VF are recognised only in people. An animal's fibrillation is much faster,
            and the models have seen none.
    """

    time_scale: float
    usual_bpm: float
    normal_bpm: tuple[float, float]
    alarm_bpm: tuple[float, float]
    bands_hz: HrvBands
    human: bool = False


def _bands(*edges_hz: float) -> HrvBands:
    bottom, low, middle, top = edges_hz
    return HrvBands((bottom, low), (low, middle), (middle, top))


SUBJECTS = {
    "adult": Subject(
        human=True,
        time_scale=1.0,
        usual_bpm=75,
        normal_bpm=(50, 100),
        alarm_bpm=(40, 150),
        bands_hz=_bands(0.0033, 0.04, 0.15, 0.4),
    ),
    "child": Subject(
        human=True,
        time_scale=1.15,
        usual_bpm=95,
        normal_bpm=(60, 140),
        alarm_bpm=(50, 180),
        bands_hz=_bands(0.0033, 0.04, 0.15, 0.6),
    ),
    "infant": Subject(
        human=True,
        time_scale=1.4,
        usual_bpm=135,
        normal_bpm=(90, 180),
        alarm_bpm=(80, 210),
        bands_hz=_bands(0.0033, 0.04, 0.24, 1.04),
    ),
    "dog": Subject(
        time_scale=1.4,
        usual_bpm=110,
        normal_bpm=(50, 180),
        alarm_bpm=(40, 220),
        bands_hz=_bands(0.0033, 0.067, 0.235, 0.877),
    ),
    "rabbit": Subject(
        time_scale=2.0,
        usual_bpm=240,
        normal_bpm=(130, 330),
        alarm_bpm=(110, 380),
        bands_hz=_bands(0.0033, 0.088, 0.341, 1.155),
    ),
    "rat": Subject(
        time_scale=3.5,
        usual_bpm=350,
        normal_bpm=(250, 500),
        alarm_bpm=(200, 560),
        bands_hz=_bands(0.0033, 0.11, 0.63, 1.97),
    ),
    "mouse": Subject(
        time_scale=5.0,
        usual_bpm=600,
        normal_bpm=(350, 800),
        alarm_bpm=(300, 850),
        bands_hz=_bands(0.0056, 0.152, 1.24, 5.0),
    ),
}
