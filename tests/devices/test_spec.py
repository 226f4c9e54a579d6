"""The text that names a source."""

import pytest

from leadwise.devices.driver import Options, SourceSpec
from leadwise.devices.schemes import parse_source, split_sources
from leadwise.processing.basics import InputError


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("synthetic:?montage=easi+limb", ("synthetic", "", {"montage": "easi+limb"})),
        ("MP150://lab-pc:15010", ("mp150", "lab-pc:15010", {})),
        ("lsl:My ECG?leads=a%26b, c&", ("lsl", "My ECG", {"leads": "a&b, c"})),
        ("wearable:spy://COM3?file=x?gain=6", ("wearable", "spy://COM3?file=x", {"gain": "6"})),
        (r"C:\data\50%25 load.csv?rate=250", ("file", r"C:\data\50%25 load.csv", {"rate": "250"})),
        ("records/100", ("file", "records/100", {})),
    ],
)
def test_a_source_is_taken_apart(text, expected):
    assert parse_source(text) == SourceSpec(*expected)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (" ", "is empty"),
        ("wearble:COM3", "Unknown kind of source 'wearble'.*wearable:"),
        ("synthetic:?seed", "key=value"),
        ("synthetic:?seed=1&seed=2", "twice"),
        ("x" * 10_000, "10000 characters"),
    ],
    ids=["empty", "misspelt", "no value", "repeated", "too long"],
)
def test_a_mistake_is_named(text, complaint):
    with pytest.raises(InputError, match=complaint):
        parse_source(text)


def test_only_a_plus_before_a_scheme_joins_sources():
    assert split_sources("wearable:A?montage=easi + lsl:B") == ["wearable:A?montage=easi", "lsl:B"]
    assert split_sources("synthetic:?montage=easi+limb") == ["synthetic:?montage=easi+limb"]
    assert split_sources("rest+load.edf") == ["rest+load.edf"]


def test_options_are_converted_and_defaults_fill_in():
    spec = parse_source("bhapi:?gain=2e3&channel=4&start=Yes&mode=EASI&leads=I, II")
    options = Options(spec, [*spec.options, "rate"])
    assert options.number("gain", 1, 0, 5000) == 2000
    assert options.integer("channel", 1, 1, 16) == 4
    assert options.flag("start") is True
    assert options.choice("mode", ["easi", "limb"], "limb") == "easi"
    assert options.names("leads") == ("I", "II")
    assert options.number("rate", None, 50, 2000) is None


@pytest.mark.parametrize("value", ["", "nan", "inf", "17", "four", "1,5"])
def test_a_bad_value_is_shown_beside_what_is_wanted(value):
    options = Options(parse_source(f"bhapi:?channel={value}"), ["channel"])
    for read in (options.number, options.integer):
        with pytest.raises(InputError, match=f"channel of bhapi: is '{value}'.*from 1 to 16"):
            read("channel", 1, 1, 16)


def test_an_unknown_option_is_refused_with_the_known_ones():
    with pytest.raises(InputError, match=r"'gian' of bhapi:; it takes gain, leads"):
        Options(parse_source("bhapi:?gian=1"), ["gain"])
