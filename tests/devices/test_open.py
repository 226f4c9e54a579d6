"""Opening sources by name, with their derived and chosen leads."""

import numpy as np
import pytest
import wfdb

from leadwise.acquisition.sources import Chunk
from leadwise.devices.replay import Replay
from leadwise.devices.schemes import open_signal, open_source
from leadwise.devices.schemes._derived import DerivedSource
from leadwise.processing.basics import InputError
from rigs.simulated_bed import ArraySignal


@pytest.fixture
def limb_file(tmp_path):
    path = tmp_path / "limb.csv"
    path.write_text("i,ii\n" + "1000,3000\n-1000,500\n" * 100, encoding="utf-8")
    return f"{path}?rate=250&unit=uV"


def test_plain_synthetic_is_nine_leads_at_1_khz_of_which_five_are_measured():
    info = open_source("synthetic:").open()
    assert info.rate_hz == 1000
    assert info.leads == ("I-S", "A-S", "E-S", "I", "II", "I-E", "A-E", "A-I", "III")
    assert open_signal("synthetic:", derive=False).info.leads == info.leads[:5]


def test_a_file_gains_lead_iii_and_gives_others_on_request(limb_file):
    assert open_signal(limb_file).info.leads == ("i", "ii", "III")
    signal = open_signal(f"{limb_file}&leads=avf,II")
    assert signal.info.leads == ("aVF", "ii")
    np.testing.assert_allclose(next(signal.chunks()).samples_mv[:2], [[2.5, 3], [1, 0.5]])


def test_a_wfdb_record_replays_sample_for_sample(data):
    path = data / "ptbdb/patient104/s0306lre"
    source = open_source(f"{path}?leads=V2,ii", speed=10_000)
    assert source.open().leads == ("v2", "ii")
    played_mv = np.concatenate([chunk.samples_mv for chunk in iter(source.read, None)])
    np.testing.assert_allclose(played_mv, wfdb.rdrecord(str(path)).p_signal[:, [7, 1]], atol=1e-12)


def test_leads_estimated_from_easi_say_so():
    info = open_signal("synthetic:?montage=easi&leads=A-S,V5,III").info
    assert info.notes == ("Estimated from EASI, not measured: V5, III.",)


def test_a_devices_flags_spread_to_the_leads_derived_from_theirs():
    chunk = Chunk(np.zeros((1, 3)), lead_off=("E-S",), clipped=("I-S",))
    device = Replay(ArraySignal(chunk, leads=("I-S", "A-S", "E-S")), speed=1000)
    source = DerivedSource(device, None, derive=True)
    source.open()
    derived = source.read()
    assert (derived.lead_off, derived.clipped) == (("E-S", "I-E", "A-E"), ("I-S", "I-E", "A-I"))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("FILE&leads=V1", "V1"),
        ("FILE&gain=2", "Unknown option 'gain' of a file"),
        ("FILE&chunk_ms=0", "from 1 to 1000"),
        ("synthetic:seed=1", r"synthetic:\?key=value"),
        ("synthetic:+synthetic:+synthetic:", "one or two"),
        ("mqtt://127.0.0.1", "not samples"),
    ],
)
def test_mistakes_are_refused_before_anything_starts(limb_file, text, complaint):
    with pytest.raises(InputError, match=complaint):
        open_source(text.replace("FILE", limb_file))


def test_a_device_cannot_be_read_as_a_file():
    with pytest.raises(InputError, match="live source"):
        open_signal("wearable:COM3")
