"""What a user can choose about the synthetic ECG."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...processing.basics import Floats, InputError, check_choice, check_rate

MONTAGES = ("easi+limb", "easi", "limb", "12-lead", "frank")

# One value for every beat, or a value per beat that starts over when it runs out.
PerBeat = float | Sequence[float] | Floats

RANGES: dict[str, tuple[float, float]] = {
    "seed": (0, 2**63),
    "hr_bpm": (15, 300),
    "variability": (0, 0.2),
    "rr_ms": (150, 60_000),
    "qt_ms": (150, 800),
    "angle_deg": (0, 180),
    "qrs_mv": (0, 100),
    "t_mv": (-100, 100),
    "p_mv": (-100, 100),
    "breath_hz": (0.01, 2),
    "rotation_deg": (0, 90),
    "wander_mv": (0, 100),
    "ventricular_share": (0, 1),
    "atrial_share": (0, 1),
    "pause_at_s": (0, 1e9),
    "pause_s": (0, 1e9),
    "noise_mv": (0, 100),
    "hum_mv": (0, 100),
    "hum_hz": (1, 1000),
}


@dataclass(frozen=True, kw_only=True)
class SyntheticSettings:
    """Settings of the synthetic ECG. The defaults are a healthy adult at rest.

    A series (`rr_ms`, `qt_ms`, `angle_deg`) is one number, or one per beat; it starts over when
    it runs out.

    Attributes:
        montage: `easi+limb`, `easi`, `limb`, `12-lead` or `frank`.
        rate_hz: Sampling rate.
        seed: The same seed gives the same beats at every sampling rate.
        hr_bpm: Mean heart rate.
        variability: SD of the RR interval as a share of its mean; 0 is a metronome.
        rr_ms: Series of sinus intervals, each following its beat. Replaces the two above.
        qt_ms: Series of QT intervals. None follows the heart rate, with 400 ms at 60 bpm.
        angle_deg: Series of spatial angles between the peak QRS and T vectors.
        qrs_mv: Height of the R wave in lead II.
        t_mv: Height of the T wave in lead II, at the default angle.
        p_mv: Height of the P wave in lead II.
        breath_hz: Breathing rate, which sways RR, the heart's axis and the baseline.
        rotation_deg: How far breathing turns the heart's axis to each side.
        wander_mv: Size of the baseline wander.
        ventricular_share: Chance that a normal beat is followed by a premature ventricular one.
        atrial_share: The same for a premature atrial beat.
        pause_at_s: Start of a pause, in which P waves go on alone.
        pause_s: Length of that pause; 0 is none.
        noise_mv: RMS of the white noise in each measured lead.
        hum_mv: Amplitude of the mains hum.
        hum_hz: Its frequency.
    """

    montage: str = "easi+limb"
    rate_hz: float = 1000.0
    seed: int = 0
    hr_bpm: float = 68.0
    variability: float = 0.04
    rr_ms: PerBeat | None = None
    qt_ms: PerBeat | None = None
    angle_deg: PerBeat = 45.0
    qrs_mv: float = 1.2
    t_mv: float = 0.35
    p_mv: float = 0.12
    breath_hz: float = 0.25
    rotation_deg: float = 3.0
    wander_mv: float = 0.03
    ventricular_share: float = 0.0
    atrial_share: float = 0.0
    pause_at_s: float = 0.0
    pause_s: float = 0.0
    noise_mv: float = 0.004
    hum_mv: float = 0.0
    hum_hz: float = 50.0

    def __post_init__(self) -> None:
        check_choice("montage", self.montage, MONTAGES)
        check_rate(self.rate_hz)
        for name, (least, most) in RANGES.items():
            if (given := getattr(self, name)) is not None:
                check_range(name, given, least, most)


def check_range(name: str, given: PerBeat, least: float, most: float) -> None:
    """Refuse an empty series, or any value outside the range."""
    values = np.asarray(given, dtype=np.float64).ravel()
    outside = values[~((values >= least) & (values <= most))]
    if outside.size or not values.size:
        found = f"{outside[0]:g}" if outside.size else "empty"
        raise InputError(f"The synthetic ECG's {name} is {found}; give {least:g} to {most:g}.")
