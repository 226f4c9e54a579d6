"""The filter chain of either pass: baseline, low-pass, then the traces."""

import numpy as np

from ..basics import Floats
from ..kernels import Record, Records, kernel
from ._baseline import BASELINE, MISSING, bridge, remove_baseline, start_after_gap
from ._bessel import low_pass
from ._design import band_taps
from ._records import make_records
from ._traces import TRACE, extend, note_samples

# The rows of a lead's lines. Each has its past before column `past`, and new samples from there.
_BRIDGED, _FLAGS, CORRECTED, _FORWARD, FILTERED = range(5)

_FILTERS = np.dtype([("baseline", BASELINE), ("forward", "f8", 3), ("backward", "f8", 3)], True)


class Chain:
    """Takes raw samples, a second of them at most, and extends the traces."""

    def __init__(self, plans: Records, lead_count: int) -> None:
        plan = plans[0]
        self.traces = make_records(lead_count, TRACE)
        self.sample_count = 0
        self._plans = plans
        self._taps = band_taps(plan["rate_hz"])
        self._filters = make_records(lead_count, _FILTERS)
        start_after_gap(self._filters["baseline"], plan["rate_hz"])
        self._past = int(
            max(plan["baseline_delay_samples"], plan["settling_samples"], self._taps.shape[1])
        )
        self._lines = np.zeros(
            (lead_count, 5, self._past + max(round(plan["rate_hz"]), self._past))
        )
        self._lines[:, _FLAGS] = MISSING
        self._scratch = np.zeros((4, 2 * round(plan["tick_hz"])))

    def push(self, samples_mv: Floats) -> None:
        """Take C-contiguous samples x leads."""
        _run(
            self._plans,
            self._filters,
            self.traces,
            self._taps,
            self._lines,
            self._scratch,
            self._past,
            self.sample_count,
            samples_mv,
        )
        self.sample_count += len(samples_mv)

    def newest(self, row: int, count: int) -> Floats:
        """What the last push, of `count` samples, added to a row (samples x leads)."""
        return self._lines[:, row, self._past : self._past + count].T.copy()


@kernel
def _run(
    plans: Records,
    filters: Records,
    traces: Records,
    taps: Floats,
    all_lines: Floats,
    scratch: Floats,
    past: int,
    count: int,
    samples_mv: Floats,
) -> None:
    plan: Record = plans[0]
    new = len(samples_mv)
    stop = past + new
    late = past - plan.baseline_delay_samples
    history = taps.shape[1] - 1
    for lead in range(len(traces)):
        state, lines = filters[lead], all_lines[lead]
        bridged, flags, corrected = lines[_BRIDGED], lines[_FLAGS], lines[CORRECTED][past:stop]
        forward, filtered = lines[_FORWARD], lines[FILTERED]
        bridge(plan, state.baseline, samples_mv[:, lead], bridged[past:stop], flags[past:stop])
        remove_baseline(plan, state.baseline, bridged[past:stop], bridged[late:], corrected)
        note_samples(plan, traces[lead], count, corrected, flags[late:])
        if plan.exact:
            # The forward pass never stops. The backward pass starts afresh from the newest
            # sample, and what it gives before it has settled is done again in the next block.
            overlap = plan.settling_samples
            low_pass(plan, state.forward, corrected[::1], forward[past:stop:1])
            state.backward[:] = 0.0
            unsettled = forward[stop - overlap : stop][::-1]
            low_pass(plan, state.backward, unsettled, filtered[past : past + overlap : 1])
            settled = forward[past - overlap : stop - overlap][::-1]
            low_pass(plan, state.backward, settled, filtered[past:stop][::-1])
        else:
            low_pass(plan, state.forward, corrected[::1], filtered[past:stop:1])
        extend(plan, traces[lead], taps, count, filtered[past - history : stop], scratch)
        for index in range(late, past):
            bridged[index], flags[index] = bridged[index + new], flags[index + new]
        for index in range(past - plan.settling_samples, past):
            forward[index] = forward[index + new]
        for index in range(past - history, past):
            filtered[index] = filtered[index + new]
