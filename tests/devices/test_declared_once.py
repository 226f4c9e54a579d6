"""A new device is one declaration and one entry in the table, and everything else follows."""

import re
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from leadwise.devices.declaration import (
    EmulatorFlag,
    EmulatorKind,
    Found,
    Scheme,
    Search,
    SearchResult,
)
from leadwise.devices.driver import Options
from leadwise.devices.emulation import Playback
from leadwise.devices.replay import Replay
from leadwise.devices.schemes import SCHEMES, open_source, parse_source, split_sources
from leadwise.processing.basics import InputError
from leadwise.server.commands import _emulate, main
from leadwise.server.runtime import make_plan
from rigs.simulated_bed import ArraySignal


def open_strap(spec):
    level_mv = Options(spec, STRAP.options).number("level", 1.0, 0, 10)
    return Replay(ArraySignal(np.full((5, 2), [level_mv, 5.0]), leads=("I", "II")), speed=1000)


def emulate_strap(request):
    return SimpleNamespace(
        source=f"chest-strap:{request.flags['strap-name']}-{request.settings.faults[0].kind}",
        playback=Playback(request.signal, 250, request.settings),
        run=lambda stop: None,
    )


STRAP = Scheme(
    name="chest-strap",
    form="chest-strap:[NAME]",
    about="A strap that exists only here.",
    example="chest-strap:H1?level=2",
    options={"level": "The height of lead I."},
    source=open_strap,
    search=Search(
        "straps", lambda scope: SearchResult("Straps", [Found("chest-strap:H1", "full")]), True
    ),
    emulator=EmulatorKind(
        about="It appears nowhere.",
        create=emulate_strap,
        faults=("stall",),
        flags=(EmulatorFlag("strap-name", "What it is called.", "NAME"),),
    ),
    suggest=lambda text: f"chest-strap:{text}" if text == "H1" else None,
    bed_name=str.lower,
)


@pytest.fixture
def strap(monkeypatch):
    monkeypatch.setitem(SCHEMES, STRAP.name, STRAP)


@pytest.fixture
def leadwise(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["leadwise", *arguments])
        with pytest.raises(SystemExit):
            main()
        return "".join(capsys.readouterr())

    monkeypatch.setattr(_emulate, "stop_on_interrupt", lambda: None)
    return run


def test_a_new_device_is_parsed_opened_named_and_suggested(strap):
    source = open_source("Chest-Strap:H1?level=2")
    assert source.open().leads == ("I", "II", "III")
    assert source.read().samples_mv[0].tolist() == [2, 5, 3]
    assert split_sources("lsl:A+chest-strap:") == ["lsl:A", "chest-strap:"]
    assert make_plan(["chest-strap:H1"], {}, {}, {}).beds[0].name == "h1"
    for text, complaint in [
        ("chest-strap:?levl=2", "it takes level, leads. Did you mean level"),
        ("cheststrap:H2", "Did you mean `chest-strap:H2`"),
        ("H1", "Did you mean `chest-strap:H1`"),
        ("unheard:of", r"one of .*chest-strap:\[NAME\]"),
    ]:
        with pytest.raises(InputError, match=complaint):
            open_source(text)


def test_a_new_device_is_found_emulated_and_described(strap, leadwise, monkeypatch):
    monkeypatch.delitem(SCHEMES, "mp150")  # Its search would broadcast.
    assert "Straps" not in leadwise("devices", "--lsl", "off")
    assert "Straps:\n  chest-strap:H1  full\n" in leadwise("devices", "--lsl", "off", "--discover")
    assert "level  The height of lead I." in leadwise("devices", "chest-strap")
    for command in ("serve", "bridge", "devices"):
        assert STRAP.about in leadwise(command, "--help")
    assert "--strap-name NAME" in leadwise("emulate", "--help")
    flags = ("synthetic:", "--strap-name", "H7", "--fault", "stall@1")
    assert leadwise("emulate", "chest-strap", *flags) == "chest-strap:H7-stall\n"
    assert "--strap-name is not for the wearable" in leadwise("emulate", "wearable", *flags)


def test_the_table_loads_no_driver():
    script = "import sys, leadwise.devices.schemes; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "leadwise.devices.wearable._scheme" in loaded
    heavy = {"serial", "pylsl", "pydantic", "scipy", "numba", "xmlrpc", "wfdb"}
    assert heavy.isdisjoint(loaded)


@pytest.mark.parametrize("scheme", SCHEMES.values(), ids=SCHEMES)
def test_each_example_is_of_its_scheme_and_uses_declared_options(scheme):
    spec = parse_source(scheme.example)
    assert spec.scheme == scheme.name
    assert spec.options.keys() <= scheme.options.keys()


@pytest.mark.parametrize(
    "command", ["", "serve", "analyze", "export", "devices", "bridge", "emulate"]
)
def test_help_is_whole_and_plain_and_has_examples(leadwise, command):
    text = leadwise(*command.split(), "--help")
    assert not re.search(r"[a-z,]\.\.\.|<\w|[<>]=|[{}]", text)
    assert re.search(f"Examples:\\n +leadwise {command}", text)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("COM3", "wearable:COM3"),
        ("com12:", "wearable:com12"),
        ("COM3?montage=limb", "wearable:COM3?montage=limb"),
        ("/dev/ttyUSB0", "wearable:/dev/ttyUSB0"),
        ("/dev/tty", "wearable:/dev/tty"),
        ("/dev/cu.usbserial-1", "wearable:/dev/cu.usbserial-1"),
        ("ttyACM0", "wearable:/dev/ttyACM0"),
        ("socket://127.0.0.1:4000", "wearable:socket://127.0.0.1:4000"),
        ("wearble:COM3", "wearable:COM3"),
        ("wearble:/dev/ttyS0", "wearable:/dev/ttyS0"),
        ("wearable/dev/ttyS0", "wearable:/dev/ttyS0"),
        ("wearable COM3", "wearable:COM3"),
        ("port:COM3", "wearable:COM3"),
        ("wearable", "wearable:PORT"),
        ("cyton", "wearable:PORT?layout=cyton"),
        ("synthetic", "synthetic:"),
        ("Syntetic?hr_bpm=90", "synthetic:?hr_bpm=90"),
        ("demo", "synthetic:"),
        ("192.168.0.5", "mp150://192.168.0.5"),
        ("lab-pc:15010", "mp150://lab-pc:15010"),
        ("biopac://lab-pc", "mp150://lab-pc"),
        ("mp150//lab-pc", "mp150://lab-pc"),
        ("192.168.0.9:1883", "mqtt://192.168.0.9:1883"),
        ("mqqt://user:secret@host", "mqtt://HOST"),
        ("lls:Polar", "lsl:Polar"),
        ("mitdb/100", "physionet:mitdb/100"),
        ("https://physionet.org/content/mitdb/1.0.0/100.hea", "physionet:mitdb/100"),
    ],
)
def test_a_mistyped_source_gets_a_suggestion(typed, meant):
    with pytest.raises(InputError, match=f"Did you mean .*`{re.escape(meant)}`"):
        parse_source(typed)


def test_a_file_is_a_file_whatever_it_resembles(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "synthetic").touch()
    (tmp_path / "demo.hea").touch()
    for path in ("synthetic", "synthetic?rate=250", "demo", "demo/missing.edf", "wearable.csv"):
        assert parse_source(path).scheme == "file"
