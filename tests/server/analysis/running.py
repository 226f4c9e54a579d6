"""Run `leadwise analyze` in this process, and read what it wrote."""

import base64
import csv
import html
import json
import re
import sys
from unittest import mock
from xml.etree import ElementTree

import numpy as np
import pytest
import wfdb

from leadwise.server.commands._cli import main


def analyze(*arguments):
    """The exit code."""
    command = ["leadwise", "analyze", *map(str, arguments)]
    with mock.patch.object(sys, "argv", command), pytest.raises(SystemExit) as stopped:
        main()
    return stopped.value.code


def write_wfdb(path, samples_mv, rate_hz, leads):
    path.parent.mkdir(parents=True, exist_ok=True)
    count = len(leads)
    wfdb.wrsamp(
        path.name,
        rate_hz,
        ["mV"] * count,
        list(leads),
        p_signal=samples_mv,
        fmt=["16"] * count,
        adc_gain=[2000] * count,
        baseline=[0] * count,
        write_dir=str(path.parent),
    )
    return path


def rows(path, **wanted):
    with path.open(encoding="utf-8", newline="") as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def fused_times_s(folder):
    beats = rows(folder / "beats.csv", lead="fused", **{"pass": "exact"})
    return np.array([float(beat["time_s"]) for beat in beats])


def summary_of(folder):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads((folder / "summary.json").read_text(encoding="utf-8"), parse_constant=refuse)


def assert_rows_equal_events(table, events):
    """Every field that the table shares with the events, but for the clocks, to the last bit."""
    assert len(table) == len(events) > 0
    for row, event in zip(table, events, strict=True):
        for name in row.keys() - {"lsl_time", "unix_time"}:
            cell, value = row[name], event[name]
            assert (cell if isinstance(value, str) else json.loads(cell or "null")) == value, name


def figures_of(folder):
    """Each figure's title, with the texts in its image."""
    page = (folder / "report.html").read_text(encoding="utf-8")
    images = re.findall(r'<img alt="(.*?)" src="data:image/svg\+xml;base64,(.*?)">', page)
    return {
        html.unescape(title): [
            node.text
            for node in ElementTree.fromstring(base64.b64decode(svg)).findall(".//{*}text")
        ]
        for title, svg in images
    }


def title_with(figures, words):
    (title,) = (title for title in figures if words in title.lower())
    return title
