"""Memory and time for long files of 3 leads at 1 kHz: `python -m benchmarks.files [--hours 24]`.

Each format is written at a quarter of the length and at the whole, one file at a time (a day of
text takes 2.5 GB of disk). A process of its own reads each file, and another runs `leadwise
analyze` on it. The peer is the format's own library loading the shorter file whole.
"""

import argparse
import gzip
import shutil
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pyedflib

from leadwise.acquisition.recording import Recorder
from leadwise.acquisition.sources import StreamInfo
from leadwise.devices.synthetic._ecg import synthesize
from leadwise.processing.basics import PipelineSettings

RATE_HZ = 1000
LEADS = ("II", "V2", "V5")
PIECE_S = 60

READ = """
import sys
from leadwise.acquisition.formats import open_file
count = sum(len(chunk.samples_mv) for chunk in open_file(sys.argv[1]).chunks())
assert count == int(sys.argv[2]), count
"""
ANALYZE = "from leadwise.server.commands import main; main()"
PEERS = {
    "WFDB": "import sys, wfdb; wfdb.rdrecord(sys.argv[1].removesuffix('.hea'))",
    "EDF": "import sys, edfio; [s.data for s in edfio.read_edf(sys.argv[1]).signals]",
    "text": "import sys, numpy; numpy.loadtxt(sys.argv[1], delimiter=',', skiprows=1)",
    "XDF": "import sys, pyxdf; pyxdf.load_xdf(sys.argv[1])",
}


def pieces_uv(minutes: int) -> Iterator[np.ndarray]:
    """One synthetic minute (samples x leads, whole microvolts), again and again."""
    ecg = synthesize(PIECE_S, montage="12-lead", rate_hz=RATE_HZ)
    columns = [ecg.leads.index(lead) for lead in LEADS]
    piece_uv = np.round(ecg.samples_mv[:, columns] * 1000).astype("<i2")
    return (piece_uv for _ in range(minutes))


def write_wfdb(folder: Path, minutes: int) -> Path:
    with (folder / "long.dat").open("wb") as file:
        file.writelines(piece.tobytes() for piece in pieces_uv(minutes))
    lines = [f"long {len(LEADS)} {RATE_HZ} {minutes * PIECE_S * RATE_HZ}"]
    lines += [f"long.dat 16 1000/mV 16 0 0 0 0 {lead}" for lead in LEADS]
    (folder / "long.hea").write_text("\n".join(lines), encoding="ascii")
    return folder / "long.hea"


def write_edf(folder: Path, minutes: int) -> Path:
    common = {"dimension": "uV", "sample_frequency": RATE_HZ}
    common |= {"physical_min": -32768, "physical_max": 32767}
    common |= {"digital_min": -32768, "digital_max": 32767}
    with pyedflib.EdfWriter(str(folder / "long.edf"), len(LEADS)) as writer:
        writer.setSignalHeaders([{"label": lead, **common} for lead in LEADS])
        for piece in pieces_uv(minutes):
            for second in piece.reshape(PIECE_S, RATE_HZ, len(LEADS)):
                writer.blockWriteDigitalShortSamples(second.T.ravel())
    return folder / "long.edf"


def write_text(folder: Path, minutes: int) -> Path:
    # Each row less its whole seconds, which are all that differs between the minutes.
    rows = [
        f".{index % RATE_HZ:03}," + ",".join(f"{value / 1000:.3f}" for value in row) + "\n"
        for index, row in enumerate(next(pieces_uv(1)).tolist())
    ]
    with (folder / "long.csv").open("w", encoding="ascii") as file:
        file.write("time (s)," + ",".join(f"{lead} (mV)" for lead in LEADS) + "\n")
        for second in range(minutes * PIECE_S):
            start = second % PIECE_S * RATE_HZ
            file.write(str(second).join(["", *rows[start : start + RATE_HZ]]))
    return folder / "long.csv"


def write_gzip(folder: Path, minutes: int) -> Path:
    plain = write_text(folder, minutes)
    with plain.open("rb") as source, gzip.open(folder / "long.csv.gz", "wb", 1) as packed:
        shutil.copyfileobj(source, packed)
    plain.unlink()
    return folder / "long.csv.gz"


def write_xdf(folder: Path, minutes: int) -> Path:
    """As LabRecorder does: half a second in each chunk, and a stamp on each sample."""

    def chunk(tag: int, body: bytes) -> bytes:
        return struct.pack("<BIHI", 4, len(body) + 6, tag, 1) + body

    labels = "".join(f"<channel><label>{lead}</label><unit>uV</unit></channel>" for lead in LEADS)
    header = (
        f"<info><name>Amp</name><type>ECG</type><channel_count>{len(LEADS)}</channel_count>"
        f"<nominal_srate>{RATE_HZ}</nominal_srate><channel_format>float32</channel_format>"
        f"<desc><channels>{labels}</channels></desc></info>"
    )
    rows = np.empty(PIECE_S * RATE_HZ, f"u1,<f8,({len(LEADS)},)<f4")
    with (folder / "long.xdf").open("wb") as file:
        file.write(b"XDF:" + chunk(2, header.encode()))
        for minute, piece in enumerate(pieces_uv(minutes)):
            stamps_s = minute * PIECE_S + np.arange(len(rows)) / RATE_HZ
            rows["f0"], rows["f1"], rows["f2"] = 8, stamps_s, piece
            for part in np.split(rows, 2 * PIECE_S):
                file.write(chunk(3, struct.pack("<BI", 4, len(part)) + part.tobytes()))
            file.write(chunk(4, struct.pack("<dd", stamps_s[-1], 0.0)))
    return folder / "long.xdf"


def write_recording(folder: Path, minutes: int) -> Path:
    recorder = Recorder(folder, "bed", StreamInfo(rate_hz=RATE_HZ, leads=LEADS), PipelineSettings())
    for minute, piece in enumerate(pieces_uv(minutes)):
        time_s = minute * PIECE_S
        recorder.write_samples(time_s * RATE_HZ, piece / 1000, time_s, 1.7e9 + time_s)
        while recorder.queued > 5 * len(piece) and not recorder.problem:
            time.sleep(0.01)
    recorder.close()
    return folder / "bed"


WRITERS: dict[str, Callable[[Path, int], Path]] = {
    "WFDB": write_wfdb,
    "EDF": write_edf,
    "text": write_text,
    "gzipped text": write_gzip,
    "XDF": write_xdf,
    "recording": write_recording,
}


def measure(code: str, *arguments: object) -> str:
    """Run Python code, and give its CPU time and peak resident memory, sampled every 10 ms."""
    command = [sys.executable, "-c", code, *map(str, arguments)]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    cpu_s, peak_bytes = 0.0, 0
    while process.poll() is None:
        with suppress(psutil.Error):
            peak_bytes = max(peak_bytes, process.memory_info().rss)
            cpu_s = sum(process.cpu_times()[:2])
        time.sleep(0.01)
    if process.returncode:
        raise SystemExit(f"The run on {arguments} failed.")
    return f"{cpu_s:.1f} s, {peak_bytes / 1e6:.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--formats", nargs="+", choices=WRITERS, default=list(WRITERS))
    parser.add_argument("--read-only", action="store_true", help="do not run `leadwise analyze`")
    options = parser.parse_args()
    whole = max(4, round(options.hours * 60))
    print("| Format | Hours | Reading | `analyze` | Library, loading whole |")
    print("|---|---|---|---|---|")
    for name in options.formats:
        for minutes in (whole // 4, whole):
            with tempfile.TemporaryDirectory() as folder:
                path = WRITERS[name](Path(folder), minutes)
                reading = measure(READ, path, minutes * PIECE_S * RATE_HZ)
                analysis = peer = ""
                if not options.read_only:
                    analysis = measure(ANALYZE, "analyze", path, "--out", Path(folder) / "out")
                if minutes < whole and name in PEERS:
                    peer = measure(PEERS[name], path)
            print(f"| {name} | {minutes / 60:g} | {reading} | {analysis} | {peer} |", flush=True)


if __name__ == "__main__":
    main()
