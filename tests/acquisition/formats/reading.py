"""Read a file to its end, and make the small files that these tests need."""

import struct
from dataclasses import dataclass

import numpy as np

from leadwise.acquisition.formats import open_file
from leadwise.acquisition.sources import StreamInfo
from leadwise.processing.basics import InputError


@dataclass
class Read:
    """`samples` has NaN in the gaps; `gaps` holds the first sample and the length of each."""

    info: StreamInfo
    samples: np.ndarray
    gaps: list
    notes: str
    markers: list
    sample_count: int | None


def read(path, leads=None, **options):
    signal = open_file(str(path), leads=leads and leads.split(","), **options)
    width = len(signal.info.leads)
    parts, gaps, notes, markers = [np.empty((0, width))], [], list(signal.info.notes), []
    position = 0
    for chunk in signal.chunks():
        assert chunk.samples_mv.flags.c_contiguous
        assert chunk.samples_mv.size <= 2**18
        if chunk.lost_before:
            gaps.append((position, chunk.lost_before))
        parts += [np.full((chunk.lost_before, width), np.nan), chunk.samples_mv]
        position += chunk.lost_before + len(chunk.samples_mv)
        notes += chunk.notes
        markers += chunk.markers
    samples = np.concatenate(parts)
    return Read(signal.info, samples, gaps, " ".join(notes), markers, signal.sample_count)


def wave(count, leads=2):
    """Values in steps of 0.001 mV, of both signs, some over 1 mV."""
    return np.random.default_rng(1).integers(-1500, 1500, (count, leads)) / 1000


def write(folder, text, name="file.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return path


def xdf_stream(
    number, name, kind, rate_hz, stamps, values, labels=(), unit="microvolts", form="float32"
):
    """The chunks of one stream, of float32 samples x channels or of a list of strings."""
    is_text = isinstance(values, list)
    channels = "".join(f"<channel><label>{n}</label><unit>{unit}</unit></channel>" for n in labels)
    header = (
        f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{rate_hz}</nominal_srate>"
        f"<channel_count>{1 if is_text else values.shape[1]}</channel_count>"
        f"<channel_format>{'string' if is_text else form}</channel_format>"
        f"<desc><channels>{channels}</channels></desc></info>"
    )
    chunks = [xdf_chunk(2, struct.pack("<I", number) + header.encode())]
    for start in range(0, len(stamps), 100):
        body = struct.pack("<IBB", number, 1, len(stamps[start : start + 100]))
        for stamp, row in zip(stamps[start : start + 100], values[start:], strict=False):
            value = bytes([1, len(row)]) + row.encode() if is_text else row.astype("<f4").tobytes()
            body += struct.pack("<Bd", 8, stamp) + value
        chunks += [xdf_chunk(3, body), b"\1\x12\5\0" + bytes.fromhex(_BOUNDARY)]
    return b"".join(chunks)


def write_xdf(folder, *streams):
    path = folder / "file.xdf"
    path.write_bytes(b"XDF:" + xdf_chunk(1, b"<info/>") + b"".join(streams))
    return path


_BOUNDARY = "43a546dccbf5410fb30ed5467383cbe4"


def xdf_chunk(tag, body):
    return struct.pack("<BIH", 4, len(body) + 2, tag) + body


def heartbeats(rate_hz, duration_s=20):
    """Millivolts of a plain ECG at 70 bpm, in steps of 0.001: 23 beats in 20 s."""
    since_s = (np.arange(round(duration_s * rate_hz)) / rate_hz - 0.2) % (60 / 70) - 0.3
    waves = np.exp(-((since_s / 0.012) ** 2) / 2) + 0.25 * np.exp(-(((since_s - 0.25) / 0.05) ** 2))
    return np.round(waves + np.random.default_rng(0).normal(0, 0.01, len(waves)), 3)


def assert_survives_damage(path, victim=None, rounds=25, **options):
    """Cut or changed at random, a file gives finite samples or an error of one line."""
    victim = victim or path
    raw, random = victim.read_bytes(), np.random.default_rng(4)
    for turn in range(rounds):
        changed = bytearray(raw if turn % 4 else raw[: random.integers(1, len(raw))])
        for place in random.integers(0, min(len(changed), random.choice([200, 1500, 10**6])), 3):
            changed[place] = random.choice([0, 255, *b"9-\t\n", random.integers(256)])
        victim.write_bytes(changed)
        try:
            signal = open_file(str(path), **options)
            assert not any(np.isinf(chunk.samples_mv).any() for chunk in signal.chunks())
        except InputError as error:
            assert "\n" not in str(error)
