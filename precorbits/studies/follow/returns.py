"""Reoccurrence: ranges of the parameter in which |R| is below the threshold again."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from flint import arb

from precorbits.arithmetic.precision import fraction
from precorbits.studies.follow.events import rounded_between
from precorbits.studies.follow.tracer import Place

Sample = tuple[Place, arb]  # with the residue there


@dataclass(frozen=True, kw_only=True)
class Reoccurrence:
    """|R| is seen below the threshold from about `start` to about `end`, the larger value.

    `end_seen` and `start_seen` are false where the range reaches the last value that was
    followed. In `certified_rows` of its rows, the inequality is proved.
    """

    rotation: str
    orbit: int
    start: str
    end: str
    start_seen: bool
    end_seen: bool
    certified_rows: int


def ranges_below(samples: Sequence[Sample], threshold: arb) -> Iterator[tuple[range, str, str]]:
    """Yield the places, among rising samples, and the estimated ends of each reoccurrence.

    The integrable limit is taken to be at 0. So a range counts when, on its side that is nearer 0,
    a residue above the threshold was seen. That does not depend on the direction of travel.
    """
    last = len(samples) - 1
    for below, group in groupby(range(last + 1), lambda at: abs(samples[at][1]) < threshold):
        places = list(group)
        low, high = places[0], places[-1]
        after_breakup = (low > 0 and samples[low - 1][0].number >= 0) or (
            high < last and samples[high + 1][0].number <= 0
        )
        if below and after_breakup:
            start = _crossing(samples[max(low - 1, 0)], samples[low], threshold)
            end = _crossing(samples[min(high + 1, last)], samples[high], threshold)
            yield range(low, high + 1), start, end


def _crossing(outside: Sample, inside: Sample, threshold: arb) -> str:
    """Interpolate log|R|, which is good to a small part of the step."""
    (far, above), (near, below) = outside, inside
    if far == near:
        return near.text
    share = fraction((threshold / abs(below)).log() / abs(above / below).log())
    step = far.number - near.number
    value = near.number + share * step
    return rounded_between(value - step / 100, value + step / 100)
