import json
import re

import numpy as np
import pytest

from leadwise.devices.schemes import open_source
from leadwise.devices.wearable._decoder import Decoder
from leadwise.devices.wearable._layout_file import load_layout
from leadwise.processing.basics import InputError
from rigs.machine import ROOT
from tests.devices.driving import joined, losses

PLAIN = """
rate_hz = 500
vref_v = 2.42
gain = 6
frame = { length = 8, sync = "0A FA" }
channels = { offset = 2, count = 2 }
"""


@pytest.fixture
def layout_of(tmp_path):
    def load(text, encoding="utf-8"):
        (path := tmp_path / "board.toml").write_text(text, encoding=encoding)
        return load_layout(str(path))

    return load


def test_the_documented_example_reads_an_ads1292r_board(layout_of):
    page = (ROOT / "docs" / "wearable.md").read_text(encoding="utf-8")
    layout = layout_of(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    # The counters are 7 and 8, and IN2P is off. The checksum is the sum of bytes 2 to 12.
    data = bytes.fromhex(
        "AA55 0700 C20000 000064 FFFF9C C7 0D  AA55 0800 C20000 000064 FFFF9C C8 0D"
    )
    [chunk] = Decoder(layout, {"I": 0, "II": 1}).push(data, 0.0)
    np.testing.assert_allclose(chunk.samples_mv, [[0.004808, -0.004808]] * 2, rtol=1e-4)
    assert chunk.lead_off == ("II",)


def test_bare_rdatac_frames_are_found_by_their_status_digit_and_damage_is_declared(layout_of):
    layout = layout_of(PLAIN.replace('8, sync = "0A FA"', '9, sync = "Cx"').replace("= 2,", "= 3,"))
    frame = bytes.fromhex("C00000 000010 000020")
    decoder = Decoder(layout, {"II": 1})
    chunks = decoder.push(frame[4:] + frame * 3, 0.0) + decoder.push(frame[2:] + frame * 3, 0.0)
    assert losses(chunks) == [(3, 1)]
    assert np.nanmax(np.abs(joined(chunks) / layout.step_mv - 32)) < 1e-9


def test_damage_is_declared_in_its_place_without_a_counter(layout_of):
    frame = bytes.fromhex("0AFA 000010 000020")
    chunks = Decoder(layout_of(PLAIN), {"I": 0}).push(frame * 3 + frame[1:] + frame * 3, 0.0)
    assert losses(chunks) == [(3, 1)]


def test_a_frame_may_hold_several_little_endian_samples(layout_of):
    layout = layout_of(
        PLAIN.replace("8,", "11,").replace("2 }", '2, size = 2, order = "little", samples = 2 }')
        + 'counter = { offset = 10, size = 1, counts = "samples" }'
    )
    data = b"".join(bytes.fromhex("0AFA 0100 FEFF 0300 FCFF") + bytes([n]) for n in (0, 2, 8, 10))
    chunks = Decoder(layout, {"I": 0, "II": 1}).push(data, 0.0)
    assert losses(chunks) == [(4, 4)]
    np.testing.assert_allclose(chunks[0].samples_mv / layout.step_mv, [[1, -2], [3, -4]] * 2)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_layout_reads_the_same_however_it_was_saved(layout_of, encoding):
    text = f'name = "Gerät"{PLAIN}'
    assert layout_of(text.replace(" = ", "\xa0= "), encoding) == layout_of(text)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("gain", "gian", "the key gian is unknown"),
        ("offset = 2, ", "", "the key channels.offset is missing"),
        ("length = 8", "length = 7", "channels ends at byte 7, but frame.length is 7"),
        ("offset = 2", "offset = 1", r"frame.sync \(bytes 0 to 1\) overlaps channels"),
        ("0A FA", "0A F", "frame.sync: expected pairs of hex digits"),
        ("0A FA", "xx", "at least one fixed"),
        ("gain = 6", "gain = 0", "gain is 0, but should be greater than 0"),
        ("gain = 6", "gain = nan", "gain is nan"),
        ("2.42", "2,42", "not valid TOML.*line 3"),
        ("gain = 6", 'gain = 6\nchecksum = { offset = 7, kind = "md5" }', "one of crc32"),
        ("gain = 6", "gain = 6\nstart = [{ wait_s = 1 }]", r"start\[1\]: expected either send"),
        (
            "gain = 6",
            "gain = 6\nstatus = { offset = 0, size = 1, lead_off = [[8]] }",
            "bits 0 to 7",
        ),
    ],
)
def test_a_mistake_in_a_layout_is_named(layout_of, old, new, complaint):
    with pytest.raises(InputError, match=complaint):
        layout_of(PLAIN.replace(old, new))


def test_the_cyton_is_told_its_rate_and_gain_in_its_own_codes():
    layout = load_layout("cyton", gain=12, rate_hz=1000)
    sent = [layout.encode(command) for command in layout.start + layout.stop]
    assert sent == [b"s", b"v", b"~4", *(b"x%d050110X" % n for n in range(1, 9)), b"b", b"s"]


def test_the_hackeeg_is_switched_to_messagepack_at_1000_samples_a_second():
    layout = load_layout("hackeeg")
    first, *lines = (layout.encode(command) for command in layout.start)
    calls = [(call["COMMAND"], *call["PARAMETERS"]) for call in map(json.loads, lines)]
    assert first == b"jsonlines\n"
    assert ("wreg", 1, 0x94) in calls
    assert all(("wreg", register, 0x60) in calls for register in range(5, 13))
    assert calls[-3:] == [("messagepack",), ("start",), ("rdatac",)]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "needs a port"),
        ("socket://127.0.0.1", "a host and a number"),
        ("COM3?layout=ganglion", "leadwise, hackeeg, cyton"),
        ("COM3?layout=cyton&gain=3", "the board has 1, 2, 4, 6, 8, 12, 24"),
        ("COM3?labels=a,b,c,d", "need 4 channels"),
        ("COM3?labels=a,A", "distinct"),
        ("COM3?montage=limb&labels=a", "not both"),
    ],
)
def test_a_wrong_option_is_refused_before_the_port_is_touched(text, complaint):
    with pytest.raises(InputError, match=complaint):
        open_source(f"wearable:{text}")
