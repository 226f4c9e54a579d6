"""What a pass remembers of past beats: their size, their shapes and their rhythm."""

import numpy as np

from ..kernels import Records
from ._traces import BANDS, RING

RECENT = 8
"""Beats from which levels and the expected interval are taken."""
SHAPES = 4
"""Templates kept: the usual beat and the commonest others."""
WIDTH = 64
"""Room for a template, in ticks."""
FUSED_AT_ONCE = 256
"""Room for the fusion's weights, in ticks."""

LEAD = np.dtype(
    [
        ("count", "i8"),  # beats measured since the levels were learned
        # Rows: the slope envelope, the curvature envelope, the wave from peak to peak.
        ("level_history", "f8", (3, RECENT)),
        ("level_ordered", "f8", (3, RECENT)),
        ("level", "f8", 3),  # of a beat; 0 if unknown
        ("clutter_history", "f8", (BANDS, RECENT)),
        ("clutter_ordered", "f8", (BANDS, RECENT)),
        ("clutter", "f8", BANDS),  # the larger of the P and the T wave
        # From clean beats alone, so that noise cannot falsify them; 0 if unknown.
        ("clean_level", "f8", BANDS),
        ("p_wave", "f8"),  # the slope envelope just before a beat
        ("weight", "f8", BANDS),  # in the fusion, at the candidate in hand
        ("template", "f8", (SHAPES, 3, WIDTH)),
        ("template_beats", "i8", SHAPES),
        ("template_level", "f8", (SHAPES, BANDS)),  # the lead's level while it was made
        ("template_fit", "f8", SHAPES),  # running correlation of beats with it
        ("peak_ticks", "f8", SHAPES),  # the lead's own peak, from the template's origin
        ("polarity", "f8", SHAPES),
        # The beat in hand.
        ("shift_ticks", "f8"),
        ("fit", "f8"),
        # The lead's previous beat.
        ("last_s", "f8"),
        ("last_number", "i8"),
        ("moved", "?"),  # its next beat may be timed by another wave
        ("quality", "f8"),  # running mean over its beats
    ],
    align=True,
)

CANDIDATE = np.dtype(
    [
        ("tick", "i8"),
        ("score", "f8"),  # evidence for a beat from the signal alone; 0 is the threshold
        ("size", "f8"),  # 1 for a usual beat
        ("sharp", "f8"),  # the same for its curvature alone
        ("prominence", "f8"),  # over the noise floor
        ("noise", "f8"),  # 0 in a clean signal, towards 1 in a hopeless one
        ("shape", "i8"),  # the template that fits best, or -1
        ("fit", "f8"),
        ("origin", "i8"),  # the tick at which it fits
        ("usual_fit", "f8"),
        ("familiar", "?"),  # it fits well enough to be timed by the template
        ("exact_origin", "f8"),
        ("total", "f8"),  # with the rhythm's evidence added
        ("previous", "i8"),  # the candidate before it on the best path
        ("interval_s", "f8"),
    ],
    align=True,
)

HEART = np.dtype(
    [
        ("learned", "?"),
        ("learned_tick", "i8"),
        ("learn_again_tick", "i8"),
        ("beats", "i8"),
        ("untold", "i8"),  # the count of beats when one was last kept back for being too late
        ("followed", "i8"),  # the count of beats when one was last followed by a larger wave
        ("suspicion", "f8"),  # that the beats are P waves
        ("credit", "f8"),  # running log-odds that the beats are an ECG's, not those of artefacts
        ("doubt", "f8"),  # the share of recent beats that may as well have been noise
        ("last", CANDIDATE),  # the previous beat
        ("last_s", "f8"),
        ("last_blind", "i8"),  # the latest tick at which no lead could be read
        ("watched_until", "i8"),
        ("interval_count", "i8"),
        ("interval_history", "f8", RECENT),
        ("interval_ordered", "f8", RECENT),
        ("expected_s", "f8"),  # 0 if unknown
        ("irregularity", "f8"),
        ("shape_use", "f8", SHAPES),  # a fading count of the beats of each shape
        ("peak_ticks", "f8", SHAPES),  # the fused beat, from the templates' origin
        ("usual", "i8"),
        ("fused", "f8", RING),  # the leads' envelopes as one, 1 at a usual beat
        ("fused_weight", "f8", FUSED_AT_ONCE),  # scratch
        ("lead_weight", "f8", (BANDS, FUSED_AT_ONCE + 8)),  # scratch
        ("window", "f8", 2 * WIDTH),  # scratch
        ("products", "f8", WIDTH),  # scratch, by lag
        ("energies", "f8", WIDTH),
    ],
    align=True,
)

LONG_AGO = -(10**9)


def make_memory(lead_count: int) -> tuple[Records, Records]:
    """An array of one heart, and its leads, with nothing learned."""
    hearts, leads = np.zeros(1, HEART), np.zeros(lead_count, LEAD)
    hearts["last"]["tick"] = LONG_AGO
    leads["last_number"] = -2
    return hearts, leads
