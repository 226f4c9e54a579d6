"""The declaration of `synthetic:`."""

from ...acquisition.channels import ChannelRequest
from ...acquisition.sources import Signal
from ...processing.basics import InputError
from ..declaration import Scheme
from ..driver import SourceSpec
from ._synthetic_settings import MONTAGES


def _signal(spec: SourceSpec, _request: ChannelRequest) -> Signal:
    from ._synthetic_signal import synthetic_signal

    if spec.target:
        raise InputError(
            f"synthetic: takes only options, not {spec.target!r}; write synthetic:?key=value."
        )
    return synthetic_signal(spec.without("leads").options)


SYNTHETIC = Scheme(
    name="synthetic",
    form="synthetic:",
    about="A generated ECG, for trying things out.",
    example="synthetic:?hr_bpm=90&duration_s=300",
    options={
        "montage": f"The leads: {', '.join(MONTAGES)}.",
        "rate_hz": "The sampling rate. The default is 1000.",
        "duration_s": "The length. Without it, the signal has no end.",
        "seed": "The same seed gives the same beats.",
        "hr_bpm": "The mean heart rate. The default is 68.",
        "variability": "The SD of the RR interval as a share of its mean. The default is 0.04.",
        "rr_ms": "A series of RR intervals, in place of hr_bpm and variability.",
        "qt_ms": "A series of QT intervals. Without it, QT follows the heart rate.",
        "angle_deg": "A series of angles between the QRS and T vectors.",
        "qrs_mv": "The height of the R wave in lead II.",
        "t_mv": "The height of the T wave in lead II.",
        "p_mv": "The height of the P wave in lead II.",
        "breath_hz": "The breathing rate.",
        "rotation_deg": "How far breathing turns the heart's axis to each side.",
        "wander_mv": "The size of the baseline wander.",
        "ventricular_share": "The chance of a premature ventricular beat after a normal one.",
        "atrial_share": "The chance of a premature atrial beat after a normal one.",
        "pause_at_s": "When a pause starts.",
        "pause_s": "How long that pause lasts.",
        "noise_mv": "The RMS of the white noise.",
        "hum_mv": "The amplitude of the mains hum.",
        "hum_hz": "The frequency of the mains hum.",
    },
    signal=_signal,
    endless="The synthetic ECG has no end; give it one, as synthetic:?duration_s=300.",
    other_names=("demo", "simulated", "simulator", "synth"),
)
