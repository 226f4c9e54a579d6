"""The adaptive beat detector, with its live pass and its exact pass.

The filter chain and the thresholds that follow past beats are those of V. Jeyhani et al., "Effect
of different ECG leads on estimated R-R intervals and heart rate variability parameters", EMBC
2019, pp. 3786-3790. `docs/detection.md` gives the method and our departures from the paper, and
`docs/glossary.md` defines its terms.

A signal goes through these modules in turn:

1. `_chain` filters it (`_baseline`, `_bessel`) into `_traces`, each with its `_noise_floor`.
2. `_learning` finds a first beat, from which the `_levels` are taken.
3. `_fusion` makes one envelope of all leads. Each of its peaks is a candidate.
4. `_evidence` scores a candidate by its size and by `_matching` it with the templates.
5. `_live`, or `_exact` with `_best_path`, decides with the help of the `_rhythm`.
6. `_accept` has the beat timed (`_shapes`, `_templates`, `_alignment`), judged (`_beat_quality`)
   and reported (`_series`, `_beat_rows`).

Each module declares the record that holds its state, and no other module writes to that record.
`_memory` puts the records together.
"""

from ._baseline import LARGEST_SAMPLE
from ._design import MAINS_HZ
from ._exact import AdaptiveExactPass
from ._live import LivePass
from ._records import BANDS, SLOPE, WAVE, make_records

__all__ = [
    "BANDS",
    "LARGEST_SAMPLE",
    "MAINS_HZ",
    "SLOPE",
    "WAVE",
    "AdaptiveExactPass",
    "LivePass",
    "make_records",
]
