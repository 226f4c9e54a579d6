"""Beds that are named in other scripts, in every place that a name goes."""

import unicodedata

import pytest
import pyxdf

from leadwise.acquisition.recording import open_recording
from leadwise.processing.basics import InputError
from leadwise.server.runtime import make_plan
from rigs.machine import wait_for
from rigs.server import serve, subscribe
from tests.server.serve.lsl_reader import LslReader, unique_bed


def names(*sources):
    return [bed.name for bed in make_plan(list(sources), {}, {}, {}).beds]


def test_a_bed_is_named_after_a_file_or_a_stream_in_its_own_script():
    decomposed = unicodedata.normalize("NFD", "Zoë 1.edf")
    assert names("मरीज़ १.edf", "lsl:ผู้ป่วย", decomposed) == ["मरीज़-१", "ผู้ป่วย", "Zoë-1"]


@pytest.mark.parametrize("name", ["\u0e31a", "a\u202eb", "a\u200bb", "a b", "a+", "a#", "a."])
def test_what_is_invisible_or_has_a_meaning_elsewhere_is_still_refused(name):
    with pytest.raises(InputError, match="cannot name a bed"):
        names(f"{name}=synthetic:")


def test_two_spellings_of_one_name_would_share_a_folder_on_macos():
    with pytest.raises(InputError, match="Two beds are named"):
        names("Zo\u00eb=synthetic:", "Zoe\u0308=synthetic:")


def test_hindi_and_thai_reach_every_output_even_with_a_western_code_page(tmp_path):
    bed = f"बिस्तर-เตียงที่-{unique_bed()}"
    flags = ("--mqtt", "embedded", "--lsl", "local", "--record", tmp_path, "--speed", 4)
    with (
        serve(f"{bed}=synthetic:?montage=limb", *flags, env={"PYTHONIOENCODING": "cp1252"}) as host,
        serve(f"mqtt://127.0.0.1:{host.mqtt_port}") as central,
        subscribe(host.mqtt_port, f"leadwise/{bed}/#") as subscriber,
    ):
        host.wait_for_state(bed, "streaming")
        central.wait_for_state(bed, "streaming")
        host.http.post(f"/api/v1/beds/{bed}/markers", json={"label": "x"}).raise_for_status()
        wait_for(lambda: subscriber.events(type="marker", bed=bed), "the marker over MQTT")
        assert f'bed="{bed}"' in host.http.get("/metrics").text
        stream = LslReader(f"{bed}-ecg")
        wait_for(stream.pull, "samples over LSL")
        stream.close()
        assert host.interrupt() == 0
    assert "Traceback" not in host.output
    assert open_recording(tmp_path / bed).bed == bed
    recorded = pyxdf.load_xdf(next((tmp_path / bed).glob("*.xdf")))[0][0]["info"]
    assert recorded["name"] == [f"{bed}-ecg"]

    # MATLAB's load_xdf takes quadratic time for exactly "true", and pyxdf needs it in any case.
    streamed = stream.info.desc().child("synchronization").child_value("can_drop_samples")
    assert [streamed] == recorded["desc"][0]["synchronization"][0]["can_drop_samples"] == ["True"]
