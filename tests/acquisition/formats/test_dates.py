"""Dates in any spelling give the start time and the true length of a pause."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from leadwise.acquisition.formats import open_file
from leadwise.processing.basics import InputError
from tests.acquisition.formats.reading import write

START = datetime(2024, 3, 14, 14, 5, 50)
PAUSE_S = 25 * 3600
CLOCK = "%H:%M:%S.%f"
SPELLINGS = [
    *(f"{date} {CLOCK}" for date in ("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y", "%Y/%m/%d")),
    *(f"{date} {CLOCK}" for date in ("%d.%m.%y", "%m/%d/%y", "%y-%m-%d", "%Y%m%d", "%Y. %m. %d.")),
    *(f"{date} {CLOCK}" for date in ("%d-%b-%Y", "%d %B %Y", "%a %d %b %Y", "%d%b%Y", "%d-%b-%y")),
    *(f"{date} {CLOCK}" for date in ("%d. März %Y", "%d mars %Y", "%d de marzo de %Y")),
    *(f"{date} {CLOCK}" for date in ("%d марта %Y", "%Y年%m月%d日", "%d/%m/2567")),
    f'"%B %d, %Y {CLOCK}"',
    f'"%A, %B %dth, %Y at {CLOCK}"',
    '"%d.%m.%Y, %H:%M:%S,%f"',
    "%m/%d/%Y %I:%M:%S.%f %p",
    "%d/%m/%Y %I:%M:%S.%f p. m.",
    "%Y-%m-%d 오후 %I:%M:%S.%f",
    "%Y%m%dT%H%M%S.%f",
    "%Y-%m-%d_%H-%M-%S.%f",
    "%d.%m.%Y %H.%M.%S.%f",
    f"[{CLOCK} %d/%m/%Y]",
    # The date and the time in columns of their own.
    *(f"{date},{CLOCK}" for date in ("%d/%m/%Y", "%Y-%m-%d", "%d %b %Y", "%Y%m%d")),
]


def table(folder, spell, start=START, pause_s=PAUSE_S, heading="time", count=400):
    times_s = np.arange(2 * count) / 200 + np.repeat([0, pause_s], count)
    rows = [f"{spell(start + timedelta(seconds=s))},{i % 7 / 4}\n" for i, s in enumerate(times_s)]
    return write(folder, f"{heading},ECG (mV)\n" + "".join(rows))


def timing(path, **options):
    """The rate, the start, the gaps in seconds, and the notes."""
    signal = open_file(str(path), **options)
    info, chunks = signal.info, list(signal.chunks())
    gaps_s = [round(c.lost_before / info.rate_hz, 2) for c in chunks if c.lost_before]
    start = info.start_unix_s and datetime.fromtimestamp(round(info.start_unix_s, 2))
    return (
        info.rate_hz,
        start,
        gaps_s,
        " ".join([*info.notes, *(n for c in chunks for n in c.notes)]),
    )


@pytest.mark.parametrize("form", SPELLINGS)
def test_any_spelling_of_a_date_gives_the_start_and_the_pause(tmp_path, form):
    heading = "date,time" if f",{CLOCK}" in form else "time"
    path = table(tmp_path, lambda moment: moment.strftime(form), heading=heading)
    assert timing(path) == (200, START, [PAUSE_S], "")


def test_blanks_may_separate_the_date_the_time_and_the_samples(tmp_path):
    path = table(tmp_path, f"{{:%d.%m.%Y {CLOCK}}}".format, heading="Date Time")
    path.write_text(path.read_text().replace(",", " "))
    assert timing(path) == (200, START, [PAUSE_S], "")


@pytest.mark.parametrize("zone", ["+01:00", " +0100", " GMT+1", "+01"])
def test_a_zone_is_heeded(tmp_path, zone):
    path = table(tmp_path, f"{{:%d/%m/%Y {CLOCK}}}{zone}".format)
    assert open_file(str(path)).info.start_unix_s == START.replace(hour=13, tzinfo=UTC).timestamp()


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y"])
def test_the_next_day_settles_an_ambiguous_date(tmp_path, form):
    start = START.replace(day=4)
    path = table(tmp_path, f"{{:{form} {CLOCK}}}".format, start)
    assert timing(path) == (200, start, [PAUSE_S], "")


@pytest.mark.parametrize(("form", "taken"), [("%d/%m/%Y", "03-04"), ("%m/%d/%Y", "04-03")])
def test_a_date_that_stays_ambiguous_is_said_and_midnight_is_no_leap(
    tmp_path, monkeypatch, form, taken
):
    monkeypatch.setattr("leadwise.acquisition.formats.text._lines.BATCH_CHARACTERS", 5000)
    path = table(tmp_path, f"{{:{form} {CLOCK}}}".format, datetime(2024, 3, 4, 23, 59, 57), 0)
    _, start, gaps_s, notes = timing(path)
    assert (f"{start:%m-%d}", gaps_s) == (taken, [])
    assert f"is ambiguous: it is taken as 2024-{taken}" in notes


def test_a_month_of_unknown_name_gives_the_pause_but_no_start(tmp_path):
    path = table(tmp_path, f"{{:%d Μαρτίου %Y {CLOCK}}}".format)
    assert timing(path) == (200, None, [PAUSE_S], "")


def days(moment, epoch=datetime(1899, 12, 30)):
    return (moment - epoch) / timedelta(days=1)


SERIALS = {
    "Excel": lambda moment: f"{days(moment):.10f}",
    "Excel, all digits": lambda moment: repr(days(moment)),
    "Excel, rounded": lambda moment: f"{days(moment):.8f}",
    "MATLAB": lambda moment: f"{days(moment) + 693_960:.10f}",
    ".NET": lambda moment: (moment - datetime.min) // timedelta(microseconds=1) * 10,
}


@pytest.mark.parametrize("given_hz", [None, 200])
@pytest.mark.parametrize("kind", SERIALS)
def test_serial_dates_give_the_rate_and_the_start(tmp_path, kind, given_hz):
    path = table(tmp_path, SERIALS[kind], count=2000)
    assert timing(path, rate_hz=given_hz) == (200, START, [PAUSE_S], "")


def test_a_number_of_an_unknown_epoch_gives_no_start(tmp_path):
    path = table(tmp_path, lambda moment: f"{days(moment, datetime(1904, 1, 1)) * 86_400:.3f}")
    assert timing(path)[:3] == (200, None, [PAUSE_S])


@pytest.mark.parametrize("batch", [2**20, 4000])
def test_gaps_that_add_up_past_the_limit_are_refused(tmp_path, monkeypatch, batch):
    monkeypatch.setattr("leadwise.acquisition.formats.text._lines.BATCH_CHARACTERS", batch)
    rows = (f"{i / 200 + i // 400 * 47 * 3600:.3f},{i % 7}\n" for i in range(400 * 54))
    path = write(tmp_path, "time (s),ECG (mV)\n" + "".join(rows))
    with pytest.raises(InputError, match="days with its gaps, but at most 100"):
        signal = open_file(str(path))
        # A file that is read in one batch is refused as it opens, and any other when it gets there.
        assert batch == 4000
        list(signal.chunks())
