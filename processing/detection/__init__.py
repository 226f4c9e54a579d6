"""The adaptive beat detector, with its live pass and its exact pass.

The filter chain and the thresholds that follow past beats are those of V. Jeyhani et al., "Effect
of different ECG leads on estimated R-R intervals and heart rate variability parameters", EMBC
2019, pp. 3786-3790. `docs/detection.md` gives the method and our departures from the paper, and
`docs/glossary.md` defines its terms.

A signal goes through these modules in turn:

1. `_chain` filters it (`_spikes`, `_baseline`, `_hum`, `_bessel`) into `_traces`, each with its
   `_noise_floor` and, if it repeats itself fast, its `_cycle`.
2. `_first_beat` finds a beat, from which the `_levels` are taken (`_learning`).
3. `_fusion` makes one envelope of all leads. Each of its peaks is a candidate.
4. `_evidence` scores a candidate by its size and by `_matching` it with the templates.
5. `_live`, or `_exact` with `_best_path`, decides with the help of the `_rhythm`.
   `_p_wave_lock` and `_heart_block` notice if a pass has come to follow the P waves.
6. `_accept` has the beat timed (`_shapes`, `_templates`, `_alignment`), judged (`_beat_quality`)
   and reported (`_series`, `_beat_rows`).

Each module declares the record that holds its state, and no other module writes to that record.
`_memory` puts the records together.
"""

from ._baseline import LARGEST_SAMPLE
from ._design import MAINS_HZ
from ._exact import AdaptiveExactPass
from ._live import LivePass
from ._records import BANDS, CURVATURE, SLOPE, WAVE, make_records
from ._sampling import check_rate_for_subject, low_rate_note

__all__ = [
    "BANDS",
    "CURVATURE",
    "LARGEST_SAMPLE",
    "MAINS_HZ",
    "SLOPE",
    "WAVE",
    "AdaptiveExactPass",
    "LivePass",
    "check_rate_for_subject",
    "low_rate_note",
    "make_records",
]
