"""Everything that the waveform says about a beat."""

import math

import numpy as np

from ..basics import Floats
from ..detection import make_records
from ..kernels import Records, kernel
from . import _beat_table as column
from ._clusters import (
    CLUSTER,
    MOST_CLUSTERS,
    align,
    blend,
    choose_usual,
    count_spike,
    distance,
    find_cluster,
    join,
)
from ._p_wave import P_LEAD, measure_p_wave
from ._qrs_features import (
    LEAD_SCATTER,
    LEAST_DISTANCE,
    compare_with_usual,
    measure_width,
    weigh_leads,
)
from ._windows import POINTS

# Beyond the clusters' own, there is a template of the P wave, and a copy of the last beat.
_P_TEMPLATE, _LAST_BEAT = MOST_CLUSTERS, MOST_CLUSTERS + 1
# A beat is on time if its interval is at most this much shorter, as a logarithm, than the last.
_ON_TIME = -0.12
_MOST_PREMATURITY = 0.5


class Morphology:
    """Compares each beat with the templates of the beats so far, and updates them."""

    def __init__(self, lead_count: int) -> None:
        self._templates = np.zeros((MOST_CLUSTERS + 2, lead_count, POINTS))
        self._clusters = make_records(MOST_CLUSTERS, CLUSTER)
        self._scatters = make_records(lead_count, LEAD_SCATTER)
        self._p_leads = make_records(lead_count, P_LEAD)
        self._scratch = np.zeros(lead_count + POINTS)
        self._usual = 0

    def measure(self, window: Floats, rr_s: float, change: float, row: Floats) -> None:
        """Fill in a beat's row.

        `rr_s` is its interval on the time scale of the window, and `change` the logarithm of
        that interval over the one before. Either may be NaN.
        """
        self._usual = _measure(
            window,
            self._templates,
            self._clusters,
            self._scatters,
            self._p_leads,
            self._scratch,
            self._usual,
            rr_s,
            change,
            row,
        )


@kernel
def _measure(
    window: Floats,
    templates: Floats,
    clusters: Records,
    scatters: Records,
    p_leads: Records,
    scratch: Floats,
    usual: int,
    rr_s: float,
    change: float,
    row: Floats,
) -> int:
    """Give the cluster that is normal from now on."""
    weights, slopes = scratch[: len(window)], scratch[len(window) :]
    scatter = weigh_leads(window, templates[usual], scatters, weights, row)
    if not row[column.HAS_WAVE]:
        return usual
    onset = measure_width(window, weights, slopes, row)
    own, own_distance, shift = find_cluster(window, templates, clusters, weights, usual, scatter)
    cluster, share = clusters[own], join(clusters, own)
    change = 0.0 if math.isnan(change) else min(max(change, -_MOST_PREMATURITY), _MOST_PREMATURITY)
    cluster.prematurity += share * (change - cluster.prematurity)
    cluster.bluntness += share * (row[column.BLUNTNESS] - cluster.bluntness)
    cluster.width += share * (row[column.WIDTH] - cluster.width)
    cluster.onset += share * (onset + shift - cluster.onset)
    count_spike(cluster, row[column.HAS_SPIKE], share)
    if cluster.members == 1:
        blend(templates[own], window, weights, shift, share)
    usual = choose_usual(clusters, usual)
    normal = clusters[usual]

    row[column.IS_USUAL] = own == usual
    usual_shift = shift if own == usual else align(window, templates[usual], weights)[1]
    compare_with_usual(window, templates[usual], scatters, weights, usual_shift, row)
    measure_p_wave(
        window,
        templates[_LAST_BEAT],
        templates[_P_TEMPLATE],
        p_leads,
        weights,
        usual_shift,
        round(normal.onset),
        rr_s,
        own == usual and change > _ON_TIME,
        row,
    )
    cluster.p_match += share * (row[column.P_SLOPE_MATCH] - cluster.p_match)
    last_distance = distance(window, templates[_LAST_BEAT], weights, usual_shift)
    blend(templates[_LAST_BEAT], window, weights, usual_shift, 1.0)
    blend(templates[own], window, weights, shift, share)

    apart = 0.0 if own == usual else align(templates[own], templates[usual], weights)[0]
    row[column.IS_PACED] = cluster.is_paced
    row[column.MORE_BLUNT] = row[column.BLUNTNESS] - normal.bluntness
    row[column.MORE_WIDE] = row[column.WIDTH] - normal.width
    row[column.OWN_DISTANCE] = math.log(own_distance + LEAST_DISTANCE)
    row[column.LAST_DISTANCE] = math.log(last_distance + LEAST_DISTANCE)
    row[column.CLUSTER_SHARE] = math.log(cluster.recent / normal.recent + 0.01)
    row[column.CLUSTER_COUNT] = math.log(min(cluster.members, 50.0))
    row[column.CLUSTER_DISTANCE] = math.log(apart + LEAST_DISTANCE)
    row[column.CLUSTER_PREMATURITY] = cluster.prematurity
    row[column.CLUSTER_MORE_BLUNT] = cluster.bluntness - normal.bluntness
    row[column.CLUSTER_P_MATCH] = cluster.p_match
    return usual
