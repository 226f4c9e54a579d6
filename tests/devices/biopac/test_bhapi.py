import sys
from contextlib import closing

import numpy as np
import pytest

from leadwise.acquisition.sources import SourceLostError
from leadwise.devices.schemes import open_source
from leadwise.processing.basics import InputError
from tests.devices.driving import StandIn, joined, read_chunks

# BIOPAC's names for the codes from 2 on.
CODES = """DRVERR DLLBUSY INVPARA NOTCON READY WPRETRIG WTRIG BUSY NOACTCH COMERR INVTYPE NOTINNET
SMPLDLERR MEMALLOCERR SOCKERR UNDRFLOW PRESETERR PARSERERR"""


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    return StandIn(tmp_path_factory.mktemp("mpdev"))


@pytest.fixture
def unit(compiled):
    compiled.play(np.tile([1.25, 10.0, -2.5], (500, 1)))
    return compiled


def bhapi(unit, options=""):
    return closing(open_source(f"bhapi:?dll={unit.path}&{options}", derive=False))


def test_the_library_is_called_in_biopacs_order_with_its_constants(unit):
    with bhapi(unit, "channels=3,1,16&rate=2000") as source:
        source.open()
    assert unit.calls() == [
        "connectMPDev 101 11 auto",
        "setSampleRate 0.5",
        "setAcqChannels 1010000000000001",
        "startMPAcqDaemon",
        "startAcquisition",
        "stopAcquisition",
        "disconnectMPDev",
    ]


def test_a_model_and_a_serial_number_choose_the_unit(unit):
    with bhapi(unit, "model=mp160&serial=1A2B") as source:
        source.open()
    assert unit.calls()[0] == "connectMPDev 103 11 1A2B"


def test_volts_become_millivolts_by_each_channels_gain_in_the_order_asked_for(unit):
    with bhapi(unit, "channels=3,1&gain=500,5000&labels=II,I") as source:
        info = source.open()
        samples_mv = joined(read_chunks(source, 500))
    assert (info.leads, info.notes) == (("II", "I"), ())
    np.testing.assert_allclose(samples_mv, np.tile([-5.0, 0.25], (500, 1)))


def test_an_assumed_gain_and_clipping_are_reported(unit):
    with bhapi(unit, "channels=1,2") as source:
        assert "gain=" in source.open().notes[0]
        assert {lead for chunk in read_chunks(source, 500) for lead in chunk.clipped} == {"A2"}


@pytest.mark.parametrize(("code", "name"), list(enumerate(CODES.split(), start=2)))
def test_every_return_code_is_told_in_words_and_frees_the_library(unit, code, name):
    unit.fail("connectMPDev", code)
    kind = InputError if name in ("INVPARA", "NOACTCH", "INVTYPE") else SourceLostError
    with bhapi(unit) as source:
        with pytest.raises(kind, match=rf"connect to the MP150: [a-z ]{{8}}.*\(MP{name}\)"):
            source.open()
        unit.fail("", 0)
        source.open()


def test_an_overrun_ends_the_connection_and_a_new_one_starts_on_a_whole_frame(unit):
    with bhapi(unit, "channels=1,3") as source:
        source.open()
        read_chunks(source, 1)
        unit.fail("receiveMPData", 14)
        with pytest.raises(SourceLostError, match="buffer overran"):
            read_chunks(source, 501)
        unit.fail("", 0)
        source.open()
        np.testing.assert_allclose(joined(read_chunks(source, 500)), [[1.25, -2.5]] * 500)


def test_a_second_bed_cannot_take_the_library_from_the_first(unit):
    with bhapi(unit) as first, bhapi(unit) as second:
        first.open()
        with pytest.raises(InputError, match="Another bed"):
            second.open()
        second.close()
        assert "stopAcquisition" not in unit.calls()


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("channels=0", "1 to 16"),
        ("channels=2,2", "distinct"),
        ("gain=0", "ECG100C"),
        ("channels=1,2,3&gain=500,500", "for each channel"),
        ("labels=I,II", "one per channel"),
        ("labels=fused", "cannot name a lead"),
        ("dll=missing.dll", "Cannot load"),
        *[("", "only on Windows")] * (sys.platform != "win32"),
    ],
)
def test_a_wrong_option_is_refused_in_words(options, complaint):
    with pytest.raises(InputError, match=complaint):
        open_source(f"bhapi:?{options}").open()
