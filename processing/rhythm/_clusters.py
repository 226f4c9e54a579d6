"""Beats sorted by the shape of their QRS, and the choice of the cluster that is normal."""

import math

import numpy as np

from ..basics import Floats
from ..kernels import Record, Records, helper
from ._windows import CENTRE, POINTS, products, ratio

# The QRS is compared from 0.1 s before the beat to 0.13 s after it.
QRS_FIRST, QRS_STOP = CENTRE - 12, CENTRE + 17
MOST_CLUSTERS = 8

CLUSTER = np.dtype(
    [
        ("members", "f8"),
        ("recent", "f8"),  # members, each counting less as it ages
        ("prematurity", "f8"),  # mean log of the interval over the one before
        ("bluntness", "f8"),
        ("width", "f8"),
        ("onset", "f8"),  # points from the start of the QRS to the beat
        ("p_match", "f8"),
        ("spike_share", "f8"),  # of its recent beats that had a pacing spike
        ("is_paced", "f8"),
    ],
    True,
)

# The detector may time a beat of another shape by another of its waves.
_MOST_SHIFT = 4
# A beat joins a cluster within so many times the scatter, and within these distances.
_JOIN_SCATTERS = 4.0
_JOIN_DISTANCES = (0.05, 0.25)
# A template follows about so many beats, and a cluster's share about the last 200.
_TEMPLATE_BEATS = 16
_FADING = 0.995
# Against the logarithm of its share, what it costs a cluster to be early or blunt. In bigeminy
# the shares are equal, and these decide.
_PREMATURITY_COST = 3.0
_BLUNTNESS_COST = 2.0
_SWITCH_MARGIN = 0.15
# The share of beats with a spike from which a shape is paced, and down to which it stays so: a
# small spike is often missed.
_PACED_SHARES = (0.55, 0.05)


@helper
def distance(window: Floats, template: Floats, weights: Floats, shift: int) -> float:
    """From 0 for the same QRS to 2 for its mirror image; leads x points, with a weight a lead."""
    total = weight = 0.0
    for lead in range(len(weights)):
        if weights[lead] > 0:
            ours, theirs, cross = products(
                window[lead, QRS_FIRST + shift : QRS_STOP + shift],
                template[lead, QRS_FIRST:QRS_STOP],
            )
            if theirs > 0:
                total += weights[lead] * (1 - 2 * ratio(cross, ours + theirs))
                weight += weights[lead]
    return total / weight if weight > 0 else 1.0


@helper
def align(window: Floats, template: Floats, weights: Floats) -> tuple[float, int]:
    """The least distance over small shifts, and the shift of the window that gives it."""
    best, best_shift = math.inf, 0
    for turn in range(2 * _MOST_SHIFT + 1):
        shift = (turn + 1) // 2 * (1 if turn % 2 else -1)
        found = distance(window, template, weights, shift)
        if found < best:
            best, best_shift = found, shift
        if best < _JOIN_DISTANCES[0] / 2:
            break
    return best, best_shift


@helper
def find_cluster(
    window: Floats,
    templates: Floats,
    clusters: Records,
    weights: Floats,
    usual: int,
    scatter: float,
) -> tuple[int, float, int]:
    """A beat's cluster, distance and shift. If none fits, the least used one is emptied for it."""
    limit = min(max(_JOIN_SCATTERS * scatter, _JOIN_DISTANCES[0]), _JOIN_DISTANCES[1])
    nearest, least, least_shift, spare = usual, math.inf, 0, (usual + 1) % MOST_CLUSTERS
    for turn in range(MOST_CLUSTERS):
        index = (usual + turn) % MOST_CLUSTERS
        if turn > 0 and clusters[index].recent < clusters[spare].recent:
            spare = index
        if clusters[index].members > 0:
            found, shift = align(window, templates[index], weights)
            if found < least:
                nearest, least, least_shift = index, found, shift
            if turn == 0 and found < 0.7 * limit:
                break
    if least < limit:
        return nearest, least, least_shift
    if clusters[usual].members == 0:
        spare, least = usual, 0.0
    clusters[spare].members = clusters[spare].recent = 0.0
    for lead in range(len(weights)):
        for point in range(POINTS):
            templates[spare, lead, point] = 0.0
    return spare, least, 0


@helper
def join(clusters: Records, index: int) -> float:
    """Count a new member, and give the share that it takes in its cluster's running means."""
    for other in range(MOST_CLUSTERS):
        clusters[other].recent *= _FADING
    clusters[index].members += 1
    clusters[index].recent += 1
    return 1 / min(clusters[index].members, _TEMPLATE_BEATS)


@helper
def count_spike(cluster: Record, has_spike: float, share: float) -> None:
    """Judge whether a cluster is of paced beats, given whether its newest member had a spike."""
    if cluster.members == 1:
        cluster.spike_share = cluster.is_paced = 0.0
    # The share starts from nothing, since one sharp artefact must not make a shape a paced one.
    cluster.spike_share += (has_spike - cluster.spike_share) / (1 / share + 2)
    cluster.is_paced = cluster.spike_share > _PACED_SHARES[1 if cluster.is_paced else 0]


@helper
def blend(template: Floats, window: Floats, weights: Floats, shift: int, share: float) -> None:
    """Move a template towards a window, in the leads that have a weight."""
    for lead in range(len(weights)):
        if weights[lead] > 0:
            level = window[lead, CENTRE]
            is_new = template[lead, 0] == 0 and template[lead, POINTS - 1] == 0
            for point in range(POINTS):
                value = window[lead, min(max(point + shift, 0), POINTS - 1)] - level
                template[lead, point] += (1.0 if is_new else share) * (
                    value - template[lead, point]
                )


@helper
def choose_usual(clusters: Records, usual: int) -> int:
    """The cluster of the normal beats: frequent, on time and sharp."""
    best, best_merit = usual, _merit(clusters[usual]) + _SWITCH_MARGIN
    for index in range(MOST_CLUSTERS):
        if clusters[index].members > 0 and _merit(clusters[index]) > best_merit:
            best, best_merit = index, _merit(clusters[index])
    return best


@helper
def _merit(cluster: Record) -> float:
    early = min(cluster.prematurity, 0.0)
    return (
        math.log(cluster.recent) + _PREMATURITY_COST * early - _BLUNTNESS_COST * cluster.bluntness
    )
