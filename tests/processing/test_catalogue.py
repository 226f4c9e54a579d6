"""The catalogue of events, and the mistakes that it refuses."""

import csv
from contextlib import ExitStack
from typing import Literal, get_args

import pytest

from leadwise.acquisition.analysis import Tables
from leadwise.processing.basics import PipelineSettings
from leadwise.processing.events import (
    CATALOGUE,
    BedEvent,
    Envelope,
    UndeclaredEventError,
    declare,
    shifted,
)
from leadwise.server.outputs.mqtt import message_for
from tests.server.web.rig import episode


def test_the_type_checker_knows_exactly_the_declared_events():
    assert set(get_args(BedEvent)) == {declared.shape for declared in CATALOGUE.values()}


def test_the_wave_is_the_only_preview():
    # A central monitor that does not know another one would take its `seq` for the bed's own.
    assert [name for name, declared in CATALOGUE.items() if declared.dropped == "first"] == ["wave"]


class Nap(Envelope):
    type: Literal["marker"]
    time_s: float
    woke_s: float


@pytest.mark.parametrize(
    ("declaration", "said"),
    [
        ({}, "Name woke_s of the event Nap among"),
        ({"moments": ("woke_s", "slept_s")}, "has no field slept_s"),
        ({"moments": ("woke_s",)}, "'marker' is declared twice"),
    ],
)
def test_a_mistaken_declaration_fails_at_once(declaration, said):
    with pytest.raises(TypeError, match=said):
        declare(kept=1, **declaration)(Nap)


def test_an_undeclared_event_cannot_be_published(tmp_path):
    nap = {"type": "nap", "bed": "a", "time_s": 0.0}
    with pytest.raises(UndeclaredEventError, match="'nap' is not declared"):
        message_for(nap, "{}")
    with ExitStack() as files, pytest.raises(UndeclaredEventError):
        Tables(files, tmp_path, PipelineSettings(), None).add(nap)


def test_a_shift_moves_moments_and_leaves_durations():
    still_open = episode(0, "af", 3.0)
    assert shifted(still_open, 10) == still_open | {"time_s": 13.0, "start_s": 13.0}
    gap = {"type": "gap", "time_s": 1.0, "duration_s": 2.0}
    assert shifted(gap, 10) == gap | {"time_s": 11.0}


def test_the_table_of_episodes_has_one_row_for_each_finished_or_open_one(tmp_path):
    sent = [("af", 5.0), ("vt", 9.0, 12.0), ("vf", 30.0), ("vt", 5.0, 7.0), ("af", 5.0, 20.0)]
    with ExitStack() as files:
        tables = Tables(files, tmp_path, PipelineSettings(), None)
        for fields in sent:
            tables.add(episode(0, *fields))
    rows = csv.DictReader((tmp_path / "episodes.csv").read_text("utf-8").splitlines())
    assert [(row["kind"], row["start_s"], row["end_s"]) for row in rows] == [
        ("af", "5.0", "20.0"),
        ("vt", "5.0", "7.0"),
        ("vt", "9.0", "12.0"),
        ("vf", "30.0", ""),
    ]
