"""How well ECG channels are told by their shape alone: `python -m benchmarks.ecg_shape`.

Each real channel is cut into stretches of 30 s, of which the first few are judged with their label
hidden. Channels that the sample files have too few of are simulated by NeuroKit2.
"""

import warnings
from collections import defaultdict
from collections.abc import Iterator

import bioread
import neurokit2
import numpy as np
import pyedflib
import wfdb

from benchmarks._data import DATA
from leadwise.acquisition.channels import looks_like_ecg, names_ecg

STRETCH_S = 30
DATABASES = ("mitdb", "svdb", "qtdb", "ptbdb", "ludb", "bidmc", "cinc2017", "physiozoo", "nstdb")
# The thresholds were set on all the other channels, and not on these.
DATABASES += ("cinc2015",)
RECORDS_EACH = 50
MONITORED = ("a103l", "03700181", "v102s", "mixedsignals", "multi-segment/041s/041s")
OTHER_KINDS = {"ABP": "pressure", "PAP": "pressure", "PLETH": "pulse wave", "RESP": "breathing"}

# The kind, its source, the samples, the rate, and how many stretches to judge.
Channel = tuple[str, str, np.ndarray, float, int]


def wfdb_channels() -> Iterator[Channel]:
    for database in DATABASES:
        for header in sorted((DATA / database).rglob("*.hea"))[:RECORDS_EACH]:
            name = str(header.with_suffix(""))
            about = wfdb.rdheader(name)
            record = wfdb.rdrecord(name, sampto=min(about.sig_len, int(2 * STRETCH_S * about.fs)))
            for label, samples in zip(record.sig_name, record.p_signal.T, strict=True):
                is_noise = header.stem in ("bw", "em", "ma")
                kind = "breathing" if "RESP" in label else f"ECG, {database}"
                yield "electrode noise" if is_noise else kind, header.stem, samples, record.fs, 2
    for name in MONITORED:
        record = wfdb.rdrecord(str(DATA / "formats/wfdb" / name), smooth_frames=False)
        signals = zip(record.sig_name, record.e_p_signal, record.samps_per_frame, strict=True)
        for label, samples, per_frame in signals:
            kind = OTHER_KINDS.get(label.upper(), "ECG, monitors")
            yield kind, name, samples, record.fs * per_frame, 10


def lab_channels() -> Iterator[Channel]:
    folder = DATA / "formats"
    for name in ("nojournal-5.0.1", "r42_test", "r35_test", "iso_8859_1"):
        for channel in bioread.read(str(folder / "acq" / f"{name}.acq")).channels:
            kind = "ECG, labs" if names_ecg(channel.name) else "EDA, EMG and other lab signals"
            yield kind, f"{name} {channel.name}", channel.data, channel.samples_per_second, 10
    with pyedflib.EdfReader(str(folder / "edf/short_psg.bdf")) as file:
        for index, label in enumerate(file.getSignalLabels()):
            rate_hz = file.getSampleFrequency(index)
            yield "EEG and EOG", label, file.readSignal(index), rate_hz, 10
    openbci = np.loadtxt(
        folder / "openbci/gui-v6.txt", delimiter=",", skiprows=5, usecols=range(1, 9)
    )
    yield from (("EEG and EOG", "OpenBCI", column, 250, 10) for column in openbci.T)
    chart = np.loadtxt(DATA / "exports/labchart/labchart_first2000.txt", skiprows=9)
    yield from (("EDA, EMG and other lab signals", "LabChart", c, 100, 1) for c in chart.T[1:])


def simulated_channels() -> Iterator[Channel]:
    for seed, rate_hz in enumerate((100, 250, 500, 1000) * 3):
        common = {"duration": STRETCH_S, "sampling_rate": rate_hz, "random_state": seed}
        pulse = neurokit2.ppg_simulate(heart_rate=50 + 10 * seed, **common)
        yield "simulated pulse wave", str(seed), pulse, rate_hz, 1
        bursts = neurokit2.emg_simulate(burst_number=30, burst_duration=0.1, **common)
        yield "simulated bursts of EMG", str(seed), bursts, rate_hz, 1
        times_s = np.arange(STRETCH_S * rate_hz) / rate_hz
        noise = np.random.default_rng(seed).normal(0, 0.01, len(times_s))
        pulses = times_s % 0.8 < (0.01, 0.05, 0.4)[seed % 3]
        yield "simulated trigger line", str(seed), 5 * pulses + noise, rate_hz, 1


def stretches() -> Iterator[tuple[str, str, np.ndarray, float]]:
    for channels in (wfdb_channels, lab_channels, simulated_channels):
        for kind, source, samples, rate_hz, most in channels():
            length = round(STRETCH_S * rate_hz)
            for start in range(0, max(1, len(samples) - length + 1), length)[
                : most * (rate_hz >= 50)
            ]:
                yield kind, source, np.asarray(samples[start : start + length], float), rate_hz


def main() -> None:
    warnings.simplefilter("ignore")
    verdicts = defaultdict(list)
    for kind, _, samples, rate_hz in stretches():
        verdicts[kind].append(looks_like_ecg(samples, rate_hz))
    print("| Channels | Stretches | Taken as ECG |\n|---|---|---|")
    for kind, found in sorted(verdicts.items()):
        print(f"| {kind} | {len(found)} | {sum(found)} ({100 * np.mean(found):.0f} %) |")


if __name__ == "__main__":
    main()
