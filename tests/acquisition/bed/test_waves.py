"""Previews."""

import json

import numpy as np
import pytest

from leadwise.acquisition.bed._previews import WaveMaker
from leadwise.acquisition.sources import StreamInfo


def waves(pieces, rate_hz=1000.0, **info):
    maker = WaveMaker(StreamInfo(rate_hz=rate_hz, leads=("a", "b"), **info), speed=1)
    return [wave for first, piece in pieces for wave in maker.push(first, piece)] + maker.flush()


@pytest.mark.parametrize("rate_hz", [128.0, 360.0, 1000.0, 8000.0])
def test_one_sample_spikes_keep_their_height_order_and_time(rate_hz):
    samples_mv = np.zeros((round(2 * rate_hz), 2))
    peak = round(0.77 * rate_hz)
    samples_mv[peak : peak + 2, 1] = [1.234, -0.5]
    made = waves([(0, samples_mv)], rate_hz)
    points = [
        (wave["time_s"] + number * wave["step_s"], value)
        for wave in made
        for number, value in enumerate(wave["samples_mv"][1])
    ]
    spikes = [point for point in points if point[1]]
    assert [value for _, value in spikes] == [1.234, -0.5]
    assert spikes[0][0] == pytest.approx(0.77, abs=0.008)
    assert 18 <= len(made) <= 22
    assert len(points) <= 510


def test_chunking_changes_nothing():
    samples_mv = np.random.default_rng(0).normal(size=(500, 2))
    pieces = [(first, samples_mv[first : first + 7]) for first in range(0, 500, 7)]
    assert waves(pieces) == waves([(0, samples_mv)])


def test_no_wave_spans_a_gap_and_missing_samples_are_null():
    first, second = waves([(0, np.ones((40, 2))), (1000, np.full((16, 2), [np.nan, 2]))])
    assert (first["time_s"], first["samples_mv"]) == (0, [[1.0] * 10] * 2)
    assert second["time_s"] == 1
    assert json.dumps(second["samples_mv"]) == "[[null, null, null, null], [2.0, 2.0, 2.0, 2.0]]"


def test_a_signal_in_volts_is_not_rounded_away():
    (wave,) = waves([(0, np.full((8, 2), 0.00042))], calibrated=False)
    assert wave["samples_mv"][0] == [0.00042] * 2
