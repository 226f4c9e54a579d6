"""Why a result is mostly gap or has no beats, in words that say what to check."""

from ._collected import Collected

# A fault explains an empty result if every lead has it for this share of the time.
_MOSTLY = 0.5
# A stretch shorter than this holds too few beats for the detector to settle.
_SHORT_STRETCH_S = 3.0
# Hardly any ECG is recorded faster, so a higher rate points to a time column in another unit.
_HIGHEST_USUAL_HZ = 8000
_FAULT_CAUSES = {
    "flat": "the signal is flat. Check the electrodes, and choose the ECG channel with --leads",
    "clipped": "the signal is at the limit of its converter. Check the electrodes and the gain",
    "low_amplitude": "the signal is too small for an ECG. Check its unit, or give --unit",
    "hum": "mains hum hides the signal. Check the electrodes",
}


def likely_causes(collected: Collected) -> list[str]:
    """Notes for a recording with samples that is mostly gap, or that has no beats."""
    if not collected.info.leads or not collected.sample_count:
        return []
    gap_count, duration_s = collected.counts["gap"], collected.duration_s
    held_s = max(0.0, duration_s - collected.gap_s)
    is_in_scraps = gap_count >= 3 and held_s / gap_count < _SHORT_STRETCH_S
    notes = []
    if collected.gap_s > _MOSTLY * duration_s:
        cause = (
            "The samples come in short runs, so the likely cause is time stamps that tell when "
            "samples arrived, or a wrong rate. Give the true rate with --rate, or remove the time "
            "column; if samples were really lost, check the link."
            if is_in_scraps
            else "The likely cause is a pause in recording, a clock that was set, or empty cells."
        )
        notes.append(
            f"The recording is mostly gap: it has {held_s:.1f} s of samples in {duration_s:.1f} s, "
            f"with {gap_count} gap(s). {cause}"
        )
    if not len(collected.beats):
        cause = (
            "gaps cut the signal too short" if is_in_scraps else _why_no_beats(collected, held_s)
        )
        notes.append(f"No beats were found. The likely cause is that {cause}.")
    return notes


def _why_no_beats(collected: Collected, held_s: float) -> str:
    rate_hz = collected.info.rate_hz
    if rate_hz > _HIGHEST_USUAL_HZ:
        return f"the rate of {rate_hz:g} Hz is wrong. Check the unit of the times, and --rate"
    if held_s < _SHORT_STRETCH_S:
        return f"{held_s:.1f} s of signal at {rate_hz:g} Hz is too short. Check that rate"
    for fault, cause in _FAULT_CAUSES.items():
        if all(faults[fault] > _MOSTLY * held_s for faults in collected.faults.values()):
            return cause
    return (
        f"the channel is not an ECG or is too noisy, or that the rate of {rate_hz:g} Hz is wrong. "
        "Check --leads and --rate, and for an animal give --subject"
    )
