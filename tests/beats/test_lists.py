"""RR lists and beat times, in the spellings that people have."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from leadwise.acquisition.formats import open_file
from leadwise.processing.basics import InputError
from tests.beats.lists import drain, read, resting_ms, write

RR_MS = resting_ms(mean_ms=960)
TIMES_S = np.cumsum(RR_MS) / 1000
START = datetime(2024, 3, 14, 23, 58, tzinfo=UTC)


def clock(seconds, form="%Y-%m-%dT%H:%M:%S.%f+00:00"):
    return (START + timedelta(seconds=round(float(seconds), 3))).strftime(form)


def rows(form):
    return [form(n, rr, time_s) for n, (rr, time_s) in enumerate(zip(RR_MS, TIMES_S, strict=True))]


def comma(text):
    return text.replace(".", ",")


ONE_COLUMN = {
    "ms": lambda n, rr, t: f"{rr:.0f}",
    "ms with decimals": lambda n, rr, t: f"{rr:.3f}",
    "ms with a decimal comma": lambda n, rr, t: comma(f"{rr:.1f}"),
    "ms with grouped thousands": lambda n, rr, t: f"{rr:,.0f}",
    "s": lambda n, rr, t: f"{rr / 1000:g}",
    "s with a decimal comma": lambda n, rr, t: comma(f"{rr / 1000:.3f}"),
    "s as NumPy writes them": lambda n, rr, t: f"{rr / 1000:.18e}",
}


@pytest.mark.parametrize("heading", [None, "R-R Intervall", "Интервалы", "心拍間隔"])
@pytest.mark.parametrize("form", ONE_COLUMN)
def test_one_column(tmp_path, heading, form):
    got = read(write(tmp_path, [heading] * bool(heading) + rows(ONE_COLUMN[form])))
    assert_array_equal(got.rr_ms, RR_MS)
    assert_allclose(got.times_s, [0, *TIMES_S])
    assert not got.gaps


TABLES = {
    "time_s,rr_ms": lambda n, rr, t: f"{t:.3f},{rr:.0f}",
    "": lambda n, rr, t: f"{t:.3f}\t{rr / 1000}",
    "# stamps at the start of each interval": lambda n, rr, t: f"{t - rr / 1000:.3f} {rr:.0f}",
    "Zeit,Dauer": lambda n, rr, t: f"{t * 1000:.0f},{rr:.0f}",
    "RR,Time": lambda n, rr, t: f"{rr:.0f},{t * 1000:.0f}",
    "# a counter": lambda n, rr, t: f"{n},{rr:.0f}",
    ",RR": lambda n, rr, t: f"{n},{rr:.0f}",
    "Zeit;Abstand;Puls": lambda n, rr, t: comma(f"{t:.3f};{rr / 1000};{60_000 / rr:.0f}"),
    "Χρόνος,Διάστημα,Παλμοί": lambda n, rr, t: f"{t:.3f},{rr:.0f},{60_000 / rr:.0f}",
    "date,rr,since start": lambda n, rr, t: f"{clock(t)},{rr:.0f},{t * 1000:.0f}",
    "timestamp,RRinterval": lambda n, rr, t: f"{(START.timestamp() + t) * 1000:.0f},{rr:.0f}",
    "Phone timestamp;RR-interval [ms]": lambda n, rr, t: f"{clock(t, '%H:%M:%S.%f')};{rr:.0f}",
    "time;interval RR": lambda n, rr, t: f"{t:.3f};{rr:.0f} ms",
    "1710460680.000000, IBI": lambda n, rr, t: f"{t:.6f},{rr / 1000:.6f}",
    "Time,IBI (s)": lambda n, rr, t: f"{clock(t, '%H:%M:%S')},{rr / 1000}",
}


@pytest.mark.parametrize("heading", TABLES)
def test_intervals_beside_other_columns(tmp_path, heading):
    got = read(write(tmp_path, [heading, *rows(TABLES[heading])]))
    assert_array_equal(got.rr_ms, RR_MS)
    assert not got.gaps
    is_dated = heading.startswith(("date", "timestamp"))
    assert got.info.start_unix_s == (
        pytest.approx(START.timestamp(), abs=1e-3) if is_dated else None
    )


@pytest.mark.parametrize(
    ("heading", "form", "options"),
    [
        ("", lambda n, rr, t: f"{t:.3f}", {}),
        ("", lambda n, rr, t: comma(f"{t:.3f}"), {}),
        ("", lambda n, rr, t: f"{t * 1000:.0f}", {}),
        ("R peak (s)", lambda n, rr, t: f"{t + 7200:.3f}", {}),
        ("", lambda n, rr, t: f"{START.timestamp() + t:.3f}", {}),
        ("time", lambda n, rr, t: clock(t, "%H:%M:%S.%f"), {}),
        ("beat,time_s,label", lambda n, rr, t: f"{n + 1},{t:.3f},N", {}),
        ("ECG_R_Peaks", lambda n, rr, t: f"{t * 2000:.0f}", {"rate_hz": 2000}),
    ],
    ids=range(8),
)
def test_beat_times(tmp_path, heading, form, options):
    got = read(write(tmp_path, [heading, *rows(form)]), **options)
    assert_allclose(got.rr_ms, RR_MS[1:], atol=1e-3)
    assert not got.gaps


def test_other_containers(tmp_path):
    import gzip

    import openpyxl

    text = "\n".join(rows(ONE_COLUMN["ms"]))
    (tmp_path / "list.gz").write_bytes(gzip.compress(text.encode()))
    book = openpyxl.Workbook()
    for row in [["RR (ms)"], *RR_MS[:, None].tolist()]:
        book.active.append(row)
    book.save(tmp_path / "list.xlsx")
    one_line = write(tmp_path, [text.replace("\n", ", ")])
    wide = write(tmp_path, ["RR", text], "wide.txt", "utf-16")
    for path in (tmp_path / "list.gz", tmp_path / "list.xlsx", one_line, wide):
        assert_array_equal(read(path).rr_ms, RR_MS)


def test_the_unit_of_a_chest_strap_and_the_resolution_of_a_slow_clock(tmp_path):
    got = read(write(tmp_path, ["RR (1/1024 s)", *rows(ONE_COLUMN["ms"])]))
    assert_allclose(got.rr_ms, RR_MS / 1.024)
    assert read(write(tmp_path, RR_MS // 4 * 4)).info.rate_hz == 250
    assert read(write(tmp_path, RR_MS)).info.rate_hz == 1000


@pytest.mark.parametrize("form", ["time_s,rr_ms", "# stamps at the start of each interval"])
def test_exact_stamps_show_each_lost_beat(tmp_path, form):
    kept = np.delete(np.arange(len(RR_MS)), [50, *range(200, 225), 398])
    got = read(write(tmp_path, np.array(rows(TABLES[form]))[kept]))
    assert_array_equal(got.rr_ms, RR_MS[kept])
    assert got.breaks == [50, 199, 372]
    assert_allclose(got.times_s[np.isfinite(got.closed_ms)], TIMES_S[kept], atol=1e-6)
    assert got.gaps[1] == pytest.approx((TIMES_S[199], RR_MS[200:225].sum() / 1000), abs=0.002)


def phone_log(rr_ms, kept, seed):
    """A strap sends once a second whatever intervals have ended, and a phone stamps them late."""
    delays_s = np.random.default_rng(seed).exponential(0.03, 100_000)
    sent_s = np.ceil(np.cumsum(rr_ms) / 1000 + 0.3).astype(int)
    stamps_s = sent_s * 1.00005 + delays_s[sent_s]
    lines = (f"{clock(stamps_s[n])};{rr_ms[n]:.0f}" for n in kept)
    return ["Phone timestamp;RR-interval [ms]", *lines]


@pytest.mark.parametrize("mean_ms", [400, 700, 990, 1000, 1010, 1300])
@pytest.mark.parametrize("seed", (0, 2))
def test_late_stamps_make_no_gap_until_beats_are_lost(tmp_path, mean_ms, seed):
    rr_ms, every = resting_ms(1500, mean_ms, seed), np.arange(1500)
    whole = read(write(tmp_path, phone_log(rr_ms, every, seed)))
    assert_array_equal(whole.rr_ms, rr_ms)
    assert not whole.gaps

    kept = np.delete(every, [*range(400, 404), *range(900, 960)])
    holed = read(write(tmp_path, phone_log(rr_ms, kept, seed)))
    assert_array_equal(holed.rr_ms, rr_ms[kept])
    assert holed.breaks == [400, 896]
    assert holed.gaps[1][1] == pytest.approx(rr_ms[900:960].sum() / 1000, abs=1)


def test_one_lost_message_shows_among_late_stamps(tmp_path):
    rr_ms = resting_ms(1500, 800)
    sent_s = np.ceil(np.cumsum(rr_ms) / 1000 + 0.3)
    for lost in range(200, 1300, 194):
        kept = np.flatnonzero(sent_s != sent_s[lost])
        got = read(write(tmp_path, phone_log(rr_ms, kept, 0)))
        assert got.breaks == [np.argmax(sent_s == sent_s[lost])]


def test_a_clock_that_is_set_back_breaks_the_list(tmp_path):
    lines = rows(lambda n, rr, t: f"{clock(t - 3600 * (n >= 150))},{rr:.0f}")
    got = read(write(tmp_path, lines))
    assert got.breaks == [150]
    assert "goes back" in got.notes


@pytest.mark.parametrize("cell", ["NaN", "0", "-1", "error", "65535"])
def test_an_unusable_value_is_a_gap(tmp_path, cell):
    lines = rows(ONE_COLUMN["ms"])
    lines[100] = cell
    got = read(write(tmp_path, ["RR", *lines]))
    assert_array_equal(got.rr_ms, np.delete(RR_MS, 100))
    assert got.breaks == [100]
    assert "gap" in got.notes


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (np.round(60_000 / RR_MS), {}, "look like heart rates.*--holds intervals"),
        (np.round(60_000 / RR_MS), {"rate_hz": 250}, "look like heart rates"),
        (["HR (bpm)", *np.round(60_000 / RR_MS)], {}, "holds heart rates"),
        (
            ["Phone timestamp;HR [bpm]", *rows(lambda n, rr, t: f"{clock(n)};{60_000 // rr}")],
            {},
            "holds heart rates",
        ),
        (["time_s,RR", *rows(lambda n, rr, t: f"{n / 4},{rr}")], {}, "not one row for each beat"),
        (RR_MS, {"rate_hz": 250}, "--holds intervals or --holds samples"),
        (RR_MS[:5], {}, "could hold samples or RR intervals"),
        ([512] * 5000, {}, "could hold samples or RR intervals"),
        (np.round(TIMES_S * 360).astype(int), {}, "--rate HZ for the first, or --unit ms"),
        (["RR (s)", *RR_MS], {}, "would be 9.* ms apart"),
        (["RR", *RR_MS, 1e300], {}, "claims to last"),
        (["RR", *RR_MS, *RR_MS[:300] / 1000], {}, "all in one unit"),
        ([*TIMES_S, *TIMES_S], {}, "beat 401 comes .* before"),
        (["beat", *(clock(t, "%H:%M:%S") for t in TIMES_S)], {}, "whole seconds"),
        (RR_MS, {"holds": "rr"}, "choose one of samples, intervals, beats"),
        (["RR", 0, 0, 0], {}, "holds no RR interval"),
        (["time;RR", *(f"{clock(t)};" for t in TIMES_S)], {}, "RR intervals .* holds no numbers"),
        (resting_ms(mean_ms=600), {"subject": "mouse"}, "look like heart rates"),
        (["EDA", *RR_MS / 500], {}, "no ECG|not an ECG|--leads"),
        (
            [
                "time;HR [bpm];HRV [ms]",
                *rows(lambda n, rr, t: f"{clock(n)};{60_000 // rr};{rr / 20}"),
            ],
            {},
            "holds heart rates",
        ),
    ],
    ids=range(20),
)
def test_what_is_no_list_or_is_unclear_is_refused(tmp_path, lines, options, message):
    with pytest.raises(InputError, match=message):
        open_file(str(write(tmp_path, lines)), **options)


def test_the_option_settles_it(tmp_path):
    path, mouse_ms = write(tmp_path, RR_MS), resting_ms(mean_ms=100)
    assert open_file(str(path), holds="samples", rate_hz=250).sample_count == len(RR_MS)
    assert_array_equal(read(path, holds="intervals", rate_hz=250).rr_ms, RR_MS)
    assert_array_equal(read(write(tmp_path, mouse_ms), holds="intervals").rr_ms, mouse_ms)
    fast = write(tmp_path, np.cumsum(RR_MS // 2).astype(int))
    assert_array_equal(read(fast, unit="ms").rr_ms, RR_MS[1:] // 2)
    two = write(tmp_path, ["Ann,Bob", *rows(lambda n, rr, t: f"{rr - 100},{rr}")])
    assert_array_equal(read(two, holds="intervals", leads=["2"]).rr_ms, RR_MS)


def test_a_list_past_the_limit_is_refused_from_its_start(tmp_path):
    path = tmp_path / "huge.txt"
    with path.open("w") as file:
        file.write("RR\n" + "812\n790\n" * 300_000)
        file.truncate(200_000_000)
    with pytest.raises(InputError, match="over 10,000,000 beats"):
        open_file(str(path))


def test_no_ecg_is_taken_for_intervals_and_no_intervals_for_an_ecg(data, tmp_path):
    import wfdb

    for record in ("mitdb/100", "mitdb/108", "mitdb/203", "svdb/800", "physiozoo/Mouse_24"):
        found = wfdb.rdrecord(data / record, sampto=5000, channels=[0])
        ecg_mv = found.p_signal[:, 0]
        for samples in (np.round(1024 + 200 * ecg_mv), np.round(1.65 + 0.3 * ecg_mv, 4)):
            path = write(tmp_path, samples)
            with pytest.raises(InputError, match="--rate HZ"):
                open_file(str(path))
            assert open_file(str(path), rate_hz=found.fs).sample_count == 5000
    for record in ("mitdb/100", "mitdb/119", "mitdb/203", "afdb/07859", "nsrdb/16265"):
        rr_ms = np.round(read(data / record, holds="beats").rr_ms[:2000])
        assert_array_equal(read(write(tmp_path, rr_ms)).rr_ms, rr_ms)
    for name in ("polar/ecglogger.csv", "csv/bio_100Hz.csv"):
        assert not open_file(str(data / "formats" / name), rate_hz=100).info.beats_only


def test_slow_even_breathing_is_no_waveform(tmp_path):
    rr_ms = np.round(800 + 50 * np.sin(2 * np.pi * 0.08 * np.arange(600)), 3)
    assert_array_equal(read(write(tmp_path, rr_ms)).rr_ms, rr_ms)


_DAMAGE = st.one_of(
    st.binary(max_size=6),
    st.sampled_from([b"\n", b",", b";", b"-", b"e999", b"e99", b"inf", b"9" * 30, b"\n0\n", b'"']),
)
_WHOLE = [
    *("\n".join([heading, *rows(form)[:80]]) for heading, form in TABLES.items()),
    *("\n".join(rows(form)[:80]) for form in ONE_COLUMN.values()),
    "\n".join(map(str, TIMES_S[:80])),
    "[Params]\nInterval=238\nDate=20080208\nStartTime=08:50:31.0\n[HRData]\n" + "812\n790\n" * 30,
]


@settings(max_examples=150)
@given(
    st.sampled_from(_WHOLE),
    st.lists(st.tuples(st.integers(0, 999), st.integers(0, 2000), _DAMAGE), max_size=4),
    st.sampled_from([None, "intervals", "beats"]),
)
def test_damaged_text_gives_beats_or_a_clear_error(tmp_path_factory, text, changes, holds):
    content = text.encode()
    for permille, length, new in changes:
        start = len(content) * permille // 1000
        content = content[:start] + new + content[start + (length if length % 3 else 1) :]
    path = tmp_path_factory.getbasetemp() / "damaged.txt"
    path.write_bytes(content)
    try:
        signal = open_file(str(path), holds=holds)
    except InputError as error:
        assert "damaged.txt" in str(error)
    else:
        assert not signal.info.beats_only or len(drain(signal).rr_ms)
