"""Alarm limits: their defaults, `--limit`, and that `analyze` judges as a bed does."""

import csv
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from leadwise.acquisition.alarms import AlarmLimits, parse_limits
from leadwise.acquisition.bed import Resume
from leadwise.devices.replay import Replay
from leadwise.devices.schemes import open_signal
from leadwise.processing.basics import SUBJECTS, InputError, PipelineSettings
from leadwise.server.runtime import make_plan
from rigs.simulated_bed import ArraySignal, Clock, SimulatedBed
from tests.processing.ventricular.waves import sinus, with_vf, with_vt
from tests.server.analysis.running import analyze


def bed_of(signal, **options):
    clock = Clock()
    return SimulatedBed(
        Replay(signal, chunk_ms=70, clock=clock, sleep=clock.sleep), clock, **options
    )


def last_limits(bed):
    return bed.run().of("status")[-1]["limits"]


@pytest.mark.parametrize("subject", SUBJECTS)
def test_the_default_limits_follow_the_subject(subject):
    limits = AlarmLimits.of(subject, {})
    assert (limits.low_bpm, limits.high_bpm) == SUBJECTS[subject].alarm_bpm
    assert limits.vf == limits.vt == (subject in ("adult", "child", "infant"))


def test_chosen_limits_win_and_the_others_follow_even_a_recorded_subject():
    mouse, samples_mv = PipelineSettings(subject="mouse"), np.zeros((250, 3))
    for bed in (
        bed_of(ArraySignal(samples_mv), settings=mouse, limits={"low_bpm": 100}),
        bed_of(ArraySignal(samples_mv, recorded_settings=mouse), limits={"low_bpm": 100}),
    ):
        limits = last_limits(bed)
        assert (limits["low_bpm"], limits["high_bpm"], limits["vf"]) == (100, 850, False)
        with pytest.raises(InputError, match="only for people and the subject is mouse"):
            bed.core.set_limits({"vt": True})


def test_a_status_from_before_the_rhythm_alarms_still_resumes():
    signal = ArraySignal(np.zeros((250, 3)))
    status = bed_of(signal).sink.of("status")[0]
    status["limits"] = {
        "asystole_s": 6.0,
        "low_bpm": 45.0,
        "high_bpm": 120.0,
        "hysteresis_bpm": 5.0,
    }
    limits = last_limits(bed_of(signal, resume=Resume(status=status, seq=10)))
    assert limits == status["limits"] | {"vf": True, "vt": True, "af": True}


def test_a_flag_overrides_a_beds_table_which_overrides_the_files():
    config = {
        "alarms": {"low_bpm": 45, "high_bpm": 120, "af": False},
        "beds": {"a": {"source": "synthetic:", "alarms": {"low_bpm": 50, "high_bpm": 130}}},
    }
    (bed,) = make_plan([], {"limit_flags": parse_limits(["high_bpm=140"])}, {}, config).beds
    assert bed.limits == {"low_bpm": 50, "high_bpm": 140, "af": False}


def test_the_flag_takes_numbers_and_switches():
    texts = ["high_bpm=140", " vf = OFF", "vt=true", "af=0"]
    assert parse_limits(texts) == {"high_bpm": 140, "vf": False, "vt": True, "af": False}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("140", "give KEY=VALUE"),
        ("high=140", "Unknown alarm limit 'high'; choose one of asystole_s"),
        ("high_bpm=fast", "high_bpm is 'fast'; give 30 to"),
        ("low_bpm=nan", "low_bpm is nan"),
        ("vf=maybe", "vf is 'maybe'; give true or false"),
    ],
)
def test_a_wrong_flag_says_what_to_give(text, message):
    with pytest.raises(InputError, match=message):
        parse_limits([text])


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.sampled_from(["", "vf=", "low_bpm=", "asystole_s"]), st.text(max_size=6))
def test_any_flag_gives_limits_or_a_clear_error(key, rest):
    try:
        chosen = parse_limits([key + rest])
    except InputError:
        return
    assert chosen.keys() <= AlarmLimits().as_dict().keys()


def test_analyze_writes_the_alarms_of_a_replayed_bed_whatever_its_chunks(tmp_path):
    troubles = with_vf(sinus()), with_vt(sinus(40)), sinus(40, pause_at_s=10, pause_s=7)
    samples_mv = np.concatenate([ecg.samples_mv for ecg in troubles])
    samples_mv[250 * 112 : 250 * 122] = np.nan
    path = tmp_path / "troubles.csv"
    np.savetxt(path, samples_mv, "%.4f", ",", header="I,II,III", comments="")
    signal = open_signal(str(path), rate_hz=250, unit="mV")
    alarms = bed_of(signal, limits={"high_bpm": 140}).run().of("alarm")
    expected = [(alarm["kind"], alarm["state"], alarm["time_s"]) for alarm in alarms]
    assert {kind for kind, *_ in expected} >= {"vf", "vt", "high_rate", "asystole", "lead_off"}
    for chunks in ([], ["--chunk-ms", "170"]):
        flags = ["--rate", "250", "--unit", "mV", "--limit", "high_bpm=140", "--no-report"]
        analyze(path, "--out", tmp_path, *flags, *chunks)
        with (tmp_path / "troubles/alarms.csv").open() as file:
            rows = [(r["kind"], r["state"], float(r["time_s"])) for r in csv.DictReader(file)]
        assert rows == expected
    summary = json.loads((tmp_path / "troubles/summary.json").read_text())
    assert summary["limits"]["high_bpm"] == 140
