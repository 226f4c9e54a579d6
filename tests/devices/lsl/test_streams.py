"""LSL input and the ECG outlet, each against plain pylsl."""

import configparser
import os
import subprocess
import sys
from contextlib import closing

import numpy as np
import pylsl
import pytest

from leadwise.acquisition.sources import SourceLostError, StreamInfo
from leadwise.devices.lsl import EcgOutlet, stable_source_id
from leadwise.devices.lsl._scope import lsl_configuration
from leadwise.devices.schemes import open_source
from leadwise.processing import Pipeline
from leadwise.processing.basics import InputError
from rigs.machine import wait_for
from tests.devices.driving import joined, losses, read_chunks, unique_name


def publish(name, channels, *, kind="ECG", rate_hz=500, form="float32", source_id="a"):
    """An outlet whose channels are (label, unit, type), each of which may be empty."""
    info = pylsl.StreamInfo(name, kind, len(channels), rate_hz, form, source_id)
    parent = info.desc().append_child("channels")
    for channel in filter(any, channels):
        node = parent.append_child("channel")
        for key, value in zip(("label", "unit", "type"), channel, strict=True):
            node.append_child_value(key, value)
    return pylsl.StreamOutlet(info)


def by_id(name, options=""):
    """With an id, no time is spent on listening for namesakes."""
    return f"lsl:{name}?id=a&{options}"


def first_sample(text, outlet, sample):
    with closing(open_source(text)) as source:
        info = source.open()
        outlet.push_sample(sample)
        return info, joined(read_chunks(source, 1))[0].tolist()


@pytest.mark.parametrize(
    ("options", "leads", "values"),
    [
        ("", ("chest", "ECG2"), [0.5, 2000]),
        ("channels=3,fz", ("ECG2", "Fz"), [2000, 0.007]),
        ("leads=Fz", ("Fz",), [0.007]),
    ],
)
def test_the_metadata_give_the_ecg_channels_their_labels_and_their_units(options, leads, values):
    name = unique_name() + """ Ann's "é" <1>"""
    channels = [("Fz", "microvolts", "EEG"), ("chest", "µV", "ECG"), ("ECG2", "V", "")]
    outlet = publish(name, channels, kind="EEG", form="int16")
    info, sample = first_sample(by_id(name, options), outlet, [7, 500, 2])
    assert (info.leads, info.rate_hz, info.calibrated) == (leads, 500, True)
    assert sample == pytest.approx(values)


def test_a_stream_with_no_unit_is_analysed_with_amplitudes_unknown_and_asks_for_it():
    outlet = publish(name := unique_name(), [("", "", "")])
    info, sample = first_sample(by_id(name), outlet, [250])
    assert (info.calibrated, sample) == (False, [250])
    assert "amplitudes are unknown; give unit=" in info.notes[0]
    info, sample = first_sample(by_id(name, "unit=uV"), outlet, [250])
    assert (info.calibrated, info.notes, sample) == (True, (), [0.25])


@pytest.mark.parametrize(
    ("stream", "complaint"),
    [
        ({"form": "string"}, "carries text"),
        ({"rate_hz": 0}, "rate="),
        ({"kind": "EEG"}, "channels="),
    ],
)
def test_a_stream_that_cannot_be_read_as_it_is_says_what_to_do(stream, complaint):
    _outlet = publish(name := unique_name(), [("", "", "")] * 2, **stream)
    with pytest.raises(InputError, match=complaint):
        open_source(by_id(name)).open()


def test_namesakes_are_never_guessed_between():
    name = unique_name()
    outlets = [publish(name, [(label, "mV", "")], source_id=label) for label in ("I", "II")]

    def refusal():
        # On a busy machine the second may answer too late to be seen.
        with closing(open_source(f"lsl:{name}")) as source:
            try:
                source.open()
            except InputError as error:
                return str(error)

    assert f"lsl:{name}?id=II" in wait_for(refusal, "both streams to be seen")
    assert first_sample(f"lsl:{name}?id=II", outlets[1], [1])[0].leads == ("II",)


def test_a_sender_that_restarts_under_a_new_id_is_lost_and_then_found_again():
    outlet = publish(name := unique_name(), [("II", "mV", "")])
    with closing(open_source(f"lsl:{name}")) as source:
        source.open()
        del outlet
        with pytest.raises(SourceLostError, match="has gone"):
            read_chunks(source, 1)
        outlet = publish(name, [("II", "mV", "")], source_id="b")
        source.open()
        outlet.push_sample([3], stamp := pylsl.local_clock() - 1)
        chunk = read_chunks(source, 1)[-1]
    assert chunk.samples_mv.tolist() == [[3]]
    assert chunk.lsl_time == pytest.approx(stamp, abs=0.05)


def test_a_stamp_that_steps_back_breaks_the_rr_series_and_gives_no_negative_rr():
    time_s = np.arange(15_000) / 500
    ecg_mv = np.exp(-(((time_s % 0.8 - 0.4) / 0.012) ** 2))[:, None]
    stamps = pylsl.local_clock() - 30 + time_s - 2 * (time_s >= 16)
    outlet = publish(name := unique_name(), [("II", "mV", "")])
    with closing(open_source(by_id(name))) as source:
        source.open()
        outlet.push_chunk(ecg_mv, stamps.tolist())
        chunks = read_chunks(source, 15_001)
    assert losses(chunks) == [(8000, 1)]
    pipeline = Pipeline(500, ["II"])
    events = pipeline.push(joined(chunks)) + pipeline.flush()
    intervals_ms = [event["rr_ms"] for event in events if event["type"] == "beat"]
    assert len(intervals_ms) > 60
    assert all(rr_ms is None or abs(rr_ms - 800) < 5 for rr_ms in intervals_ms)


def test_the_outlet_describes_its_leads_and_keeps_24_bits_on_an_offset():
    name, leads = unique_name(), ("I-S", "<b>&é")
    with closing(EcgOutlet(name, StreamInfo(rate_hz=1000, leads=leads))) as outlet:
        inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=30)[0], as_numpy=True)
        info = inlet.info(30)
        inlet.open_stream(30)
        samples_mv = 300 + np.arange(6).reshape(3, 2) * 22.35e-6
        outlet.push(samples_mv[:2], 10.0)
        outlet.push(samples_mv[2:], np.array([12.0]))
        received, stamps = inlet.pull_chunk(30, 3)
    assert (info.type(), info.source_id()) == ("ECG", stable_source_id(name))
    assert info.get_channel_labels() == list(leads)
    assert info.get_channel_units() == ["microvolts"] * 2
    np.testing.assert_allclose(received / 1000, samples_mv, rtol=0, atol=1e-9)
    np.testing.assert_allclose(stamps, [9.999, 10, 12])


def test_local_scope_keeps_a_labs_session_but_not_its_addresses(tmp_path, monkeypatch):
    (tmp_path / "lsl_api.cfg").write_text("[lab]\nSessionID = ward\nKnownPeers = {amp}\n", "utf-8")
    monkeypatch.chdir(tmp_path)
    local, network = configparser.ConfigParser(), configparser.ConfigParser()
    local.read_string(lsl_configuration("local"))
    network.read_string(lsl_configuration("network"))
    assert dict(local["lab"]) == {"sessionid": "ward", "knownpeers": "{127.0.0.1}"}
    assert local["multicast"]["ResolveScope"] == "machine"
    assert network["lab"]["KnownPeers"] == "{amp}"
    assert "multicast" not in network


def test_a_missing_lslapicfg_is_refused_since_liblsl_would_multicast(tmp_path):
    code = "from leadwise.devices.lsl._scope import set_lsl_scope; set_lsl_scope('local')"
    environment = os.environ | {"LSLAPICFG": str(tmp_path / "missing.cfg")}
    result = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    assert b"correct or unset it" in result.stderr
