"""Where no label names the ECG, it is told from other signals by its shape."""

import subprocess
import sys

import bioread
import numpy as np
import pandas as pd
import pyedflib
import pytest
import wfdb
from numpy.testing import assert_allclose
from scipy.io import savemat

from leadwise.acquisition.channels import looks_like_ecg
from leadwise.processing.basics import InputError
from tests.acquisition.formats.reading import heartbeats, read, wave, write, write_xdf, xdf_stream

TIMES_S = np.arange(4000) / 200
PHASE = TIMES_S * 70 / 60 % 1
OTHERS = {
    "breathing": np.sin(2 * np.pi * 0.25 * TIMES_S),
    "noise": wave(4000, 1)[:, 0],
    "hum": np.sin(2 * np.pi * 50 * TIMES_S + 1),
    "flat": np.zeros(4000),
    "pulse": np.exp(-(((PHASE - 0.3) / 0.12) ** 2)) + 0.4 * np.exp(-(((PHASE - 0.6) / 0.15) ** 2)),
    "trigger": 5.0 * (PHASE < 0.02),
    "sawtooth": PHASE,
}
FOUR = np.column_stack([OTHERS["breathing"], OTHERS["pulse"], heartbeats(200), OTHERS["noise"]])


def table(folder, columns):
    return write(folder, pd.DataFrame({"time": TIMES_S, **columns}).to_csv(index=False))


def test_the_ecg_channels_are_chosen_and_named_in_a_note(tmp_path):
    signals = [*OTHERS.values(), heartbeats(200), 300 - heartbeats(200) / 2]
    got = read(table(tmp_path, {f"CH{n} (mV)": signal for n, signal in enumerate(signals, 1)}))
    assert got.info.leads == ("CH8", "CH9")
    assert "look like one: CH8, CH9" in got.notes
    assert_allclose(got.samples[:, 0], heartbeats(200))


@pytest.mark.parametrize("names", [("CM5", "CC5"), ("CM5 (mV)", "CC5 (mV)"), ("chest", "back")])
def test_two_unusual_leads_are_both_read(tmp_path, names):
    assert read(table(tmp_path, dict.fromkeys(names, heartbeats(200)))).info.leads == tuple(
        name.split()[0] for name in names
    )


def test_it_works_in_any_format(tmp_path):
    savemat(tmp_path / "a.mat", {"data": FOUR, "fs": 200})
    xdf = write_xdf(tmp_path, xdf_stream(1, "Amp", "EEG", 200, TIMES_S, FOUR))
    np.savetxt(tmp_path / "rows.txt", FOUR.T)
    for path in (tmp_path / "a.mat", xdf, tmp_path / "rows.txt"):
        assert_allclose(read(path, rate_hz=200).samples, FOUR[:, 2:3], atol=1e-6)


def test_a_label_that_names_another_signal_is_believed(tmp_path):
    columns = {"EEG Fz": heartbeats(200), "A (mmHg)": heartbeats(200), "B": OTHERS["pulse"]}
    with pytest.raises(InputError, match=r"--leads.*None of them looks like an ECG"):
        read(table(tmp_path, columns))


def test_without_a_rate_that_is_asked_for_first(tmp_path):
    np.savetxt(tmp_path / "a.txt", FOUR)
    with pytest.raises(InputError, match=r"--rate HZ.*told by its shape"):
        read(tmp_path / "a.txt")


def test_an_only_signal_that_is_no_ecg_gets_a_warning(tmp_path):
    assert "does not look like an ECG" in read(table(tmp_path, {"A": OTHERS["pulse"]})).notes
    assert "does not look" not in read(table(tmp_path, {"A": heartbeats(200)})).notes


def test_choosing_loads_neither_numba_nor_scipy(tmp_path):
    path = table(tmp_path, dict(zip("ABCD", FOUR.T, strict=True)))
    code = (
        "import sys; from leadwise.acquisition.formats import open_file; "
        "print(open_file(sys.argv[1]).info.leads, {'numba', 'scipy'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True)
    assert done.stdout == "('C',) set()\n"


@pytest.mark.parametrize("name", ["a103l", "03700181", "mixedsignals"])
def test_real_leads_are_told_from_pressure_pulse_and_breathing(data, name):
    record = wfdb.rdrecord(str(data / "formats/wfdb" / name), smooth_frames=False)
    signals = zip(record.sig_name, record.e_p_signal, record.samps_per_frame, strict=True)
    found = {
        n for n, x, k in signals if looks_like_ecg(x[: round(60 * record.fs * k)], record.fs * k)
    }
    assert found == set(record.sig_name) & {"I", "II", "III", "V", "MCL1"}


def test_real_leads_are_told_from_eda_emg_and_eeg(data):
    for name in ("nojournal-5.0.1", "r42_test"):
        channels = bioread.read(str(data / f"formats/acq/{name}.acq")).channels
        found = [c.name[:3] for c in channels if looks_like_ecg(c.data, c.samples_per_second)]
        assert found in (["EKG"], ["ECG"])
    with pyedflib.EdfReader(str(data / "formats/edf/short_psg.bdf")) as file:
        for index in range(file.signals_in_file):
            assert not looks_like_ecg(file.readSignal(index), file.getSampleFrequency(index))


def test_the_ecg_of_each_animal_is_one(data):
    records = [wfdb.rdrecord(str(h.with_suffix(""))) for h in (data / "physiozoo").glob("*.hea")]
    assert [looks_like_ecg(r.p_signal[: 60 * r.fs, 0], r.fs) for r in records] == [True] * 3
