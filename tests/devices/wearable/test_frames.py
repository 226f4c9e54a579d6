"""The presets against literal bytes, and the decoder against damage."""

import random
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from leadwise.devices.wearable._checksums import CHECKSUMS
from leadwise.devices.wearable._decoder import Decoder
from leadwise.devices.wearable._fields import Fields, write_frames
from leadwise.devices.wearable._layout_file import load_layout
from tests.devices.driving import joined, losses

THREE = {"a": 0, "b": 1, "c": 2}
CODES = "000001 FFFFFF 7FFFFF"
# Each preset's frames with the counters 1 and 2, the codes above and the second channel off.
LITERAL = {
    "leadwise": [
        f"A55A 01000000 C02020 {CODES} DA4AA388",
        f"A55A 02000000 C02020 {CODES} 28FE6BA1",
    ],
    "cyton": [f"A0 0{n} {CODES} {'000000' * 5} 000000000000 C0" for n in (1, 2)],
    "hackeeg": [
        f"82A143CCC8A144C423 00000000 0{n}000000 C02020 {CODES} {'000000' * 5}" for n in (1, 2)
    ],
}


def decode(layout, data, size=None, leads=THREE):
    decoder, size = Decoder(layout, leads), size or len(data)
    pieces = (data[start : start + size] for start in range(0, len(data), size))
    return [chunk for piece in pieces for chunk in decoder.push(piece, 0.0)] + decoder.flush()


def int24(values):
    return b"".join(int(value).to_bytes(3, "big", signed=True) for value in values)


def leadwise_frame(counter, codes):
    body = b"\xa5\x5a" + struct.pack("<I", counter % 2**32) + b"\xc0\0\0" + int24(codes)
    return body + struct.pack("<I", zlib.crc32(body))


def cyton_frame(counter, codes):
    return (
        bytes([0xA0, counter % 256]) + int24(codes).ljust(30, b"\0") + bytes([0xC0 + counter % 16])
    )


def hackeeg_frame(counter, codes):
    head = bytes.fromhex("82A143CCC8A144C423") + struct.pack("<II", 1000 * counter, counter)
    return head + b"\xc0\0\0" + int24(codes).ljust(24, b"\0")


FRAMES = {"leadwise": leadwise_frame, "cyton": cyton_frame, "hackeeg": hackeeg_frame}


@pytest.mark.parametrize(
    ("preset", "step_nv", "lead_off"),
    [("leadwise", 47.68, ("b",)), ("cyton", 22.35, ()), ("hackeeg", 22.35, ("b",))],
)
def test_a_preset_reads_and_writes_its_documented_bytes(preset, step_nv, lead_off):
    layout, data = load_layout(preset), bytes.fromhex("".join(LITERAL[preset]))
    [chunk] = decode(layout, data)
    expected_nv = np.array([[1, -1, 2**23 - 1]] * 2) * step_nv
    np.testing.assert_allclose(chunk.samples_mv * 1e6, expected_nv, rtol=1e-4)
    assert (chunk.lead_off, chunk.clipped) == (lead_off, ("c",))
    codes = np.zeros((2, 1, layout.channels.count), dtype=int)
    codes[..., :3] = 1, -1, 2**23 - 1
    assert write_frames(layout, Fields(np.array([1, 2]), np.full(2, 0xC02020), codes)) == data


def test_the_lowest_code_is_negative_and_clipped():
    [chunk] = decode(load_layout(), leadwise_frame(0, [-(2**23), 2**23 - 2, 0]))
    assert chunk.clipped == ("a",)
    assert chunk.samples_mv[0, 0] == pytest.approx(-400, abs=1e-4)


def test_each_checksum_gives_its_catalogued_check_value():
    assert {kind: each.compute(b"123456789") for kind, each in CHECKSUMS.items()} == {
        "crc32": 0xCBF43926,
        "crc16-ccitt-false": 0x29B1,
        "crc16-xmodem": 0x31C3,
        "crc16-modbus": 0x4B37,
        "crc8": 0xF4,
        "sum8": 0xDD,
        "xor8": 0x31,
    }


@settings(max_examples=100)
@given(st.integers(0, 2**32), st.integers(1, 300))
def test_under_a_checksum_every_intact_frame_passes_in_its_place_and_no_other(seed, size):
    rng, layout = random.Random(seed), load_layout()
    codes = np.array([[rng.randrange(-(2**23), 2**23) for _ in THREE] for _ in range(60)])
    codes[::7, 0] = 0xA55AA5 - 2**24  # samples that look like the sync bytes
    first = rng.choice([0, 2**32 - 30])
    frames = [leadwise_frame(first + index, row) for index, row in enumerate(codes)]
    damaged = list(frames)
    for index in rng.sample(range(1, 59), 15):
        frame, at = frames[index], rng.randrange(22)
        garbage = rng.choice([rng.randbytes(rng.randrange(1, 99)), b"\xa5\x5a" * 9])
        damaged[index] = rng.choice(
            [
                frame[:at] + bytes([frame[at] ^ rng.randrange(1, 256)]) + frame[at + 1 :],
                frame[:at] + frame[at + rng.randrange(1, 30) :],
                frame[:at] + garbage + frame[at:],
            ]
        )
    data = rng.randbytes(rng.randrange(50)) + b"".join(damaged)
    intact = np.array([frame in data for frame in frames])
    expected = np.where(intact[:, None], codes * layout.step_mv, np.nan)
    np.testing.assert_array_equal(joined(decode(layout, data, size)), expected)


@pytest.mark.parametrize("preset", ["cyton", "hackeeg"])
@given(seed=st.integers(0, 2**32), size=st.integers(1, 300))
def test_without_a_checksum_the_frame_is_found_again_after_any_garbage(preset, seed, size):
    rng, layout = random.Random(seed), load_layout(preset)
    frames = [FRAMES[preset](index, [index, -0x600000, 0xC0]) for index in range(40)]
    garbage = rng.choice([rng.randbytes(rng.randrange(3000)), b"\xa0\xc0\xc1" * 50])
    data = b"".join(frames[:10]) + frames[10][: rng.randrange(30)] + garbage + b"".join(frames[11:])
    last = joined(decode(layout, data, size))[-27:] / layout.step_mv
    np.testing.assert_allclose(last, [[index, -0x600000, 0xC0] for index in range(13, 40)])


@pytest.mark.parametrize("preset", ["cyton", "hackeeg"])
def test_without_a_checksum_a_frame_that_lost_bytes_is_still_refused(preset):
    frames = [FRAMES[preset](index, [index] * 3) for index in range(9)]
    frames[4] = frames[4][:20] + frames[4][23:]
    assert losses(decode(load_layout(preset), b"".join(frames))) == [(4, 1)]


@pytest.mark.parametrize("size", [1, 1000])
@pytest.mark.parametrize("preset", ["cyton", "hackeeg"])
def test_a_corrupt_counter_costs_one_sample_and_does_not_shift_time(preset, size):
    data = b"".join(FRAMES[preset](index, [0] * 3) for index in (0, 1, 2, 131, 4, 5, 9, 12, 13))
    assert losses(decode(load_layout(preset), data, size)) == [(3, 1), (6, 3), (10, 2)]
