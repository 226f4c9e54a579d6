"""Polar's `.hrm` files and WFDB annotations."""

from datetime import datetime

import numpy as np
import pytest
import wfdb
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from leadwise.acquisition.formats import open_file
from leadwise.processing.basics import InputError
from tests.beats.lists import read, write

BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")


def test_a_real_hrm_file(data):
    path = data / "exports/rr/exercise_rri.hrm"
    got = read(path)
    assert_array_equal(got.rr_ms, np.array(path.read_text().split("[HRData]")[1].split(), float))
    assert got.info.start_unix_s == datetime(2008, 2, 8, 8, 50, 31).timestamp()
    # The watch's own header says Length=00:42:41.7.
    assert got.times_s[-1] == pytest.approx(42 * 60 + 41.7, abs=10)


def test_an_hrm_file_of_heart_rates_is_refused_under_any_name(tmp_path):
    lines = ["[Params]", "SMode=0", "Interval=5", "", "[HRData]", *[72, 75, 74] * 20]
    with pytest.raises(InputError, match=r"heart rates, not RR intervals.*Interval=5"):
        open_file(str(write(tmp_path, lines)))


@pytest.mark.parametrize(
    ("name", "record", "annotator"),
    [
        ("afdb/04015.qrs", "afdb/04015", "qrs"),
        ("afdb/04015.atr", "afdb/04015", "qrs"),
        ("afdb/00735", "afdb/00735", "qrs"),
        ("nsrdb/16265.hea", "nsrdb/16265", "atr"),
    ],
)
def test_annotations_without_signals_equal_wfdbs_reading(data, name, record, annotator):
    theirs = wfdb.rdann(str(data / record), annotator)
    samples = theirs.sample[np.isin(theirs.symbol, BEAT_SYMBOLS)]
    got = read(data / name)
    assert_allclose(got.times_s, samples / theirs.fs)
    assert got.info.rate_hz == theirs.fs
    assert f".{annotator} marks" in got.notes


def test_a_record_with_signals_gives_its_annotations_only_when_asked(data):
    assert not open_file(str(data / "mitdb/100.atr")).info.beats_only
    assert len(read(data / "mitdb/100", holds="beats").times_s) == 2273
    with pytest.raises(InputError, match="00735"):
        open_file(str(data / "afdb/00735"), holds="samples")


def annotate(folder, **options):
    symbols = ["+", "N", "|", "V", '"', "N", "~", "N", "N", "[", "!", "]", "N", "A", "N"]
    samples = 100 + 200 * np.arange(len(symbols))
    samples[-1] += 2000
    subtypes = np.array([-1 if symbol == "~" else 0 for symbol in symbols])
    notes = [{"+": "(N", '"': "odd"}.get(symbol, "") for symbol in symbols]
    wfdb.wrann("a", "atr", samples, symbols, subtypes, aux_note=notes, write_dir=folder, **options)
    return folder / "a.atr"


def test_only_beats_count_and_unreadable_stretches_are_gaps(tmp_path):
    got = read(annotate(tmp_path, fs=500))
    assert_allclose(got.times_s * 500, [300, 700, 1100, 1500, 1700, 2500, 2700, 4900])
    assert_array_equal(got.closed_ms, [np.nan, 800, 800, np.nan, 400, np.nan, 400, 4400])


def test_beats_that_noise_hides_are_no_pauses(data):
    got = read(data / "nsrdb/16265")
    assert got.rr_ms.max() < 2000
    assert sum(length_s for _, length_s in got.gaps) < 400


def test_annotations_alone_need_a_rate(tmp_path):
    with pytest.raises(InputError, match=r"\.hea file beside it, or give --rate"):
        open_file(str(annotate(tmp_path)))
    assert read(tmp_path / "a.atr", rate_hz=250).rr_ms[0] == 1600


def test_a_cut_file_gives_its_first_part(data, tmp_path):
    (tmp_path / "a.qrs").write_bytes((data / "afdb/04015.qrs").read_bytes()[:1001])
    got = read(tmp_path / "a.qrs", rate_hz=250)
    assert len(got.times_s) == 500
    assert "cut or damaged" in got.notes


@pytest.fixture(scope="module")
def annotated(tmp_path_factory):
    path = annotate(tmp_path_factory.mktemp("annotated"), fs=500)
    return path, path.read_bytes()


@settings(max_examples=200)
@given(
    st.lists(st.tuples(st.integers(0, 90), st.integers(0, 3), st.binary(max_size=8)), max_size=4)
)
def test_damaged_annotations_give_beats_or_a_clear_error(annotated, changes):
    path, content = annotated
    for start, length, new in changes:
        content = content[:start] + new + content[start + length :]
    path.write_bytes(content)
    try:
        assert len(read(path, rate_hz=500).rr_ms)
    except InputError as error:
        assert "a.atr" in str(error)
