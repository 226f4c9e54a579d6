"""All that a pass remembers of past beats. Each part is written by the module that declares it."""

import numpy as np

from ..kernels import Records
from ._beat_quality import LEAD_QUALITY, RUN_QUALITY
from ._fusion import FUSION, LEAD_FUSION
from ._gaps import GAPS
from ._heart_block import HEART_BLOCK, LEAD_HEART_BLOCK
from ._learning import LEARNING
from ._levels import LEVELS
from ._matching import MATCH_SCRATCH
from ._records import make_records
from ._rhythm import RHYTHM, start_rhythm
from ._series import LEAD_SERIES, SERIES, start_series
from ._shapes import LEAD_PLACEMENT, SHAPE_BANK
from ._templates import TEMPLATES

_MEMORY = np.dtype(
    [
        ("learning", LEARNING),
        ("fusion", FUSION),
        ("match_scratch", MATCH_SCRATCH),
        ("rhythm", RHYTHM),
        ("block", HEART_BLOCK),
        ("gaps", GAPS),
        ("shapes", SHAPE_BANK),
        ("quality", RUN_QUALITY),
        ("series", SERIES),
    ],
    align=True,
)
_LEAD_MEMORY = np.dtype(
    [
        ("levels", LEVELS),
        ("fusion", LEAD_FUSION),
        ("block", LEAD_HEART_BLOCK),
        ("placement", LEAD_PLACEMENT),
        ("templates", TEMPLATES),
        ("quality", LEAD_QUALITY),
        ("series", LEAD_SERIES),
    ],
    align=True,
)


def make_memory(lead_count: int) -> tuple[Records, Records]:
    """An array of one memory for all leads together, and one for each, with nothing learned."""
    memories, leads = make_records(1, _MEMORY), make_records(lead_count, _LEAD_MEMORY)
    start_rhythm(memories["rhythm"])
    start_series(leads["series"])
    return memories, leads
