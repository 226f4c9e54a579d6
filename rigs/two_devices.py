"""Two devices with their own clocks on one heart, merged on a simulated clock."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from leadwise.acquisition.pairing._merger import Merger
from leadwise.acquisition.sources import Arrival, Chunk, StreamInfo

EASI, LIMB = ("I-S", "A-S", "E-S"), ("I", "II")


@dataclass
class Device:
    """It starts at `start_s` of the heart's time, and its samples take `delay_s` to arrive."""

    start_s: float = 0.0
    delay_s: float = 0.0
    ppm: float = 0.0
    rate_hz: float = 1000.0
    away_s: tuple[float, float] = (0.0, 0.0)

    def arrivals(self, heart_mv, rng):
        times_s = np.arange(self.start_s, len(heart_mv) / 1000 - 0.01, self._period_s())
        samples_mv = heart_mv[round(self.start_s * 1000) :]
        if self.ppm or self.rate_hz != 1000:
            samples_mv = CubicSpline(np.arange(len(heart_mv)) / 1000, heart_mv)(times_s)
        size, arrived_s = round(0.05 * self.rate_hz), 0.0
        for end in range(size, len(times_s), size):
            taken_s = times_s[end - 1]
            arrived_s = max(arrived_s, taken_s + self.delay_s + rng.exponential(0.01))
            if not self.away_s[0] < taken_s < self.away_s[1]:
                connection = 2 if 0 < self.away_s[1] <= taken_s else 1
                yield Arrival(Chunk(samples_mv[end - size : end]), arrived_s, connection)

    def _period_s(self):
        return 1 / (self.rate_hz * (1 + self.ppm * 1e-6))


def merge(easi_mv, limb_mv, first, second):
    """The merged samples, and each chunk with the time at which it was given."""
    rng = np.random.default_rng(0)
    arrivals = [(0, arrival) for arrival in first.arrivals(easi_mv, rng)]
    arrivals += [(1, arrival) for arrival in second.arrivals(limb_mv, rng)]
    merger = Merger(
        StreamInfo(rate_hz=first.rate_hz, leads=EASI),
        StreamInfo(rate_hz=second.rate_hz, leads=LIMB),
    )
    given = []
    for device, arrival in sorted(arrivals, key=lambda item: item[1].arrived_s):
        merger.add(device, arrival)
        given.append((arrival.arrived_s, merger.take(arrival.arrived_s)))
    assert not any(chunk.lost_before for _, chunk in given)
    return np.concatenate([chunk.samples_mv for _, chunk in given]), given


def shift_ms(found_mv, true_mv):
    """How much later a 1 kHz signal is than the truth, by the peak of their cross-correlation."""
    found, true = found_mv[8:] - found_mv[:-8], true_mv[8:] - true_mv[:-8]
    assert np.isfinite(found).all()
    scores = np.correlate(found, true[100:-100], "valid")
    best = scores.argmax()
    assert scores[best] > 0.5 * (true[100:-100] ** 2).sum(), "these are not the same beats"
    before, peak, after = scores[best - 1 : best + 2]
    return best - 100 + (after - before) / (2 * (2 * peak - before - after))
