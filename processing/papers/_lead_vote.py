"""One series from the beats that the leads have found apart."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import fmean

from ._lead import PaperBeat

# A lead's index, and its sight of one beat.
Sightings = Mapping[int, PaperBeat]

SAME_BEAT_S = 0.12
_AGREEMENT_S = 0.008
_OFFSET_MEMORY_BEATS = 64
_LEAST_WEIGHT = 0.01


def group(leads: Sequence[Sequence[PaperBeat]]) -> list[Sightings]:
    """Gather the sightings of each beat, in time order."""
    everything = sorted(
        ((found, lead) for lead, beats in enumerate(leads) for found in beats),
        key=lambda item: item[0].time_s,
    )
    groups: list[dict[int, PaperBeat]] = []
    previous_s = 0.0
    for found, lead in everything:
        if not groups or lead in groups[-1] or found.time_s - previous_s > SAME_BEAT_S:
            groups.append({})
        groups[-1][lead] = found
        previous_s = found.time_s
    return list(groups)


def weight(found: PaperBeat) -> float:
    """How much a sighting counts."""
    return max(found.quality**2, _LEAST_WEIGHT)


class Fusion:
    """Times a beat from its sightings.

    Each lead sees the beat at its own offset. That is learned and taken off, so that the fused
    RR does not jump when a lead drops out or returns.
    """

    def __init__(self, lead_count: int) -> None:
        self._offsets_s = [0.0] * lead_count
        self._counts = [0] * lead_count

    def fuse(self, sightings: Sightings) -> PaperBeat:
        """The beat as its clearest lead saw it, at the time that the leads agree on."""
        known = [lead for lead in sightings if self._counts[lead]] or list(sightings)
        votes = sorted(
            (sightings[lead].time_s - self._offsets_s[lead], weight(sightings[lead]))
            for lead in known
        )
        middle_s = _weighted_median(votes)
        times_s, weights = zip(
            *(vote for vote in votes if abs(vote[0] - middle_s) <= _AGREEMENT_S), strict=True
        )
        time_s = fmean(times_s, weights)
        for lead, found in sightings.items():
            self._counts[lead] = count = min(self._counts[lead] + 1, _OFFSET_MEMORY_BEATS)
            error_s = found.time_s - time_s - self._offsets_s[lead]
            if count == _OFFSET_MEMORY_BEATS:
                error_s = min(max(error_s, -_AGREEMENT_S), _AGREEMENT_S)
            self._offsets_s[lead] += error_s / count

        shapes = [found for found in sightings.values() if found.similarity is not None]
        similarities = [found.similarity or 0.0 for found in shapes]
        return replace(
            max(
                sightings.values(), key=lambda found: (found.quality, abs(found.amplitude_mv or 0))
            ),
            time_s=time_s,
            unbroken_s=min(found.unbroken_s for found in sightings.values()),
            similarity=fmean(similarities, [weight(found) for found in shapes]) if shapes else None,
        )


def _weighted_median(votes: Sequence[tuple[float, float]]) -> float:
    remaining = sum(share for _, share in votes) / 2
    for value, share in votes:
        remaining -= share
        if remaining <= 0:
            return value
    return votes[-1][0]
