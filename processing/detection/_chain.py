"""The filter chain of either pass: pacing spikes, baseline, hum, low-pass, then the traces."""

import numpy as np

from ..basics import Floats
from ..kernels import Record, Records, kernel
from ._baseline import BASELINE, MISSING, bridge, remove_baseline, start_after_gap
from ._bessel import low_pass
from ._design import band_taps
from ._hum import HUM, cancel_hum
from ._records import make_records
from ._spikes import cut_spikes, keep_past, make_spike_finder
from ._traces import TRACE, extend, note_samples, note_spike

# The rows of a lead's lines. Each has its past before column `past`, and new samples from there.
_BRIDGED, _FLAGS, CORRECTED, _FORWARD, FILTERED = range(5)

_FILTERS = np.dtype(
    [("baseline", BASELINE), ("hum", HUM), ("forward", "f8", 3), ("backward", "f8", 3)], align=True
)


class Chain:
    """Takes raw samples, `most_samples` at a time, and extends the traces.

    Attributes:
        sample_count: The samples that have gone into the traces. The newest few may be held
            back, as a possible pacing spike.
    """

    def __init__(self, plans: Records, lead_count: int) -> None:
        plan = plans[0]
        self.traces = make_records(lead_count, TRACE)
        self.sample_count = 0
        self.most_samples = round(plan["rate_hz"])
        self.spike_finders, self._spike_leads, self._buffer = make_spike_finder(
            plan["rate_hz"], lead_count
        )
        self._plans = plans
        self._taps = band_taps(plan["rate_hz"])
        self._filters = make_records(lead_count, _FILTERS)
        start_after_gap(self._filters["baseline"], plan["rate_hz"])
        self._past = int(
            max(plan["baseline_delay_samples"], plan["settling_samples"], self._taps.shape[1])
        )
        self._lines = np.zeros((lead_count, 5, self._past + max(self._buffer.shape[1], self._past)))
        self._lines[:, _FLAGS] = MISSING
        self._scratch = np.zeros((4, 2 * round(plan["tick_hz"])))

    def push(self, samples_mv: Floats) -> None:
        """Take C-contiguous samples x leads."""
        self.sample_count += _run(
            self._plans,
            self.spike_finders,
            self._spike_leads,
            self._buffer,
            self._filters,
            self.traces,
            self._taps,
            self._lines,
            self._scratch,
            self._past,
            self.sample_count,
            samples_mv,
        )

    def newest(self, row: int, count: int) -> Floats:
        """What the last push, of `count` samples, added to a row (samples x leads)."""
        return self._lines[:, row, self._past : self._past + count].T.copy()


@kernel
def _run(
    plans: Records,
    spike_finders: Records,
    spike_leads: Records,
    buffer: Floats,
    filters: Records,
    traces: Records,
    taps: Floats,
    all_lines: Floats,
    scratch: Floats,
    past: int,
    count: int,
    samples_mv: Floats,
) -> int:
    plan: Record = plans[0]
    first, end = cut_spikes(plan, spike_finders[0], spike_leads, buffer, samples_mv)
    for index in range(spike_finders[0].found_count):
        spike = spike_finders[0].found[index]
        note_spike(plan, traces[spike.spike_lead], spike.sample, spike.spike_mv)
    new = end - first
    stop = past + new
    late = past - plan.baseline_delay_samples
    history = taps.shape[1] - 1
    for lead in range(len(traces)):
        state, lines = filters[lead], all_lines[lead]
        bridged, flags, corrected = lines[_BRIDGED], lines[_FLAGS], lines[CORRECTED][past:stop]
        forward, filtered = lines[_FORWARD], lines[FILTERED]
        bridge(plan, state.baseline, buffer[lead][first:end], bridged[past:stop], flags[past:stop])
        remove_baseline(plan, state.baseline, bridged[past:stop], bridged[late:], corrected)
        if plan.time_scale != 1:
            cancel_hum(plan, state.hum, corrected, flags[late:])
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
    keep_past(spike_finders[0], buffer, len(samples_mv))
    return new
