"""Children and animals: their beats with the right subject, and a note without it."""

import numpy as np
import pytest
import wfdb

from benchmarks._rate_sweep import beat_times_s, gaussian_ecg
from benchmarks.subjects import PHYSIOZOO, score_animal
from leadwise.processing import InputError, Pipeline, PipelineSettings
from leadwise.processing.basics import SUBJECTS
from tests.processing.detection.tools import assert_finds, of_type, run


def scaled_ecg(subject, bpm, duration_s):
    """An adult's waves, made as much shorter as the subject's are, with the true beats."""
    scale = SUBJECTS[subject].time_scale
    known = gaussian_ecg("narrow", beat_times_s(bpm / scale, duration_s * scale))
    return known.samples_mv, known.rate_hz * scale, known.beats_s / scale


def notes(samples_mv, rate_hz, subject="adult"):
    pipeline = Pipeline(rate_hz, ["II"], PipelineSettings(subject=subject))
    pipeline.push(samples_mv)
    return pipeline.notes


@pytest.mark.parametrize("subject", PHYSIOZOO)
def test_an_animals_beats_are_found_with_its_subject(data, subject):
    for score in score_animal(subject, subject, duration_s=120).values():
        assert score.f1_percent >= 99.5


@pytest.mark.parametrize(
    ("subject", "bpm"),
    [("child", 220), ("infant", 300), ("dog", 40), ("rat", 550), ("mouse", 250), ("mouse", 800)],
)
def test_each_subject_is_followed_to_the_ends_of_its_range(subject, bpm):
    samples_mv, rate_hz, truth_s = scaled_ecg(subject, bpm, 10)
    events = run(samples_mv, rate_hz, settings=PipelineSettings(subject=subject))
    assert_finds(events, truth_s, live_from_s=1.2, within_s=0.003)
    assert all(event["usable"] for event in of_type(events, "quality")[2:])
    assert notes(samples_mv, rate_hz, subject) == []


@pytest.mark.parametrize("hum_hz", [50, 60.05])
@pytest.mark.parametrize("subject", ["infant", "mouse"])
def test_hum_within_a_small_subjects_qrs_band_is_cancelled(subject, hum_hz):
    samples_mv, rate_hz, truth_s = scaled_ecg(subject, SUBJECTS[subject].usual_bpm, 10)
    hum_mv = 0.5 * np.sin(2 * np.pi * hum_hz * np.arange(len(samples_mv)) / rate_hz)
    events = run(samples_mv[:, 0] + hum_mv, rate_hz, settings=PipelineSettings(subject=subject))
    # The estimate of the hum takes the first second.
    settled = [event for event in events if event["type"] != "beat" or event["time_s"] > 1.3]
    assert_finds(settled, truth_s, live_from_s=1.31, exact_from_s=1.31, within_s=0.003)


def test_a_mouse_gives_the_same_events_in_any_chunks():
    samples_mv, rate_hz, _ = scaled_ecg("mouse", 600, 4)
    settings = PipelineSettings(subject="mouse")
    pipeline = Pipeline(rate_hz, ["0"], settings)
    events = [event for chunk in np.array_split(samples_mv, 311) for event in pipeline.push(chunk)]
    assert events + pipeline.flush() == run(samples_mv, rate_hz, settings=settings)


@pytest.mark.parametrize("subject", ["rabbit", "mouse"])
def test_a_small_animal_taken_for_an_adult_gets_a_note(data, subject):
    samples_mv = wfdb.rdrecord(str(data / "physiozoo" / PHYSIOZOO[subject]), sampto=15_000).p_signal
    (note,) = notes(samples_mv, 1000)
    assert "--subject" in note
    assert notes(samples_mv, 1000, subject) == []


@pytest.mark.parametrize("kind", ["narrow", "wide"])
def test_a_human_tachycardia_gets_no_note(kind):
    assert notes(gaussian_ecg(kind, beat_times_s(280, 10)).samples_mv, 500) == []


def test_a_rate_that_is_too_low_for_the_subject_is_refused_or_noted():
    with pytest.raises(InputError, match=r"too low for the subject 'mouse'.* 500 Hz or more"):
        notes([], 200, "mouse")
    assert "is low for the subject 'mouse'" in notes([], 360, "mouse")[0]
