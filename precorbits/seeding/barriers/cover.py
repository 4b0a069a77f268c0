"""Cover a closed range of rotation numbers with badly ordered orbits, simplest rationals first."""

import heapq
from fractions import Fraction

from precorbits import progress
from precorbits.arithmetic.farey import parents, simplest
from precorbits.errors import NotFoundError
from precorbits.seeding.barriers.minimizers import Minimizers
from precorbits.seeding.barriers.trend import Trend
from precorbits.seeding.barriers.words import Stuck, around, stick

_SUSPECT = 0.4  # a residue that may belong to a circle nearby


class UncoveredError(NotFoundError):
    """No word stuck round `rational`. `trend` is that of a noble number beside it, if suspect."""

    def __init__(self, rational: Fraction, trend: Trend | None) -> None:
        super().__init__(f"No badly ordered orbit was found round {rational}.")
        self.rational, self.trend = rational, trend


def noble_convergents(first: tuple[int, int], second: Fraction) -> list[Fraction]:
    """Return the convergents of the noble number between two Farey neighbours."""
    older, found = first, [second]
    while found[-1].denominator < 10**8 * second.denominator:
        last = found[-1]
        found.append(Fraction(older[0] + last.numerator, older[1] + last.denominator))
        older = last.as_integer_ratio()
    return found


def _suspects(
    minimizers: Minimizers, rational: Fraction, span: tuple[Fraction, ...]
) -> list[Trend]:
    """Return the trends of the nearest noble numbers in the range, if a small residue hints so."""
    if minimizers[rational].size > _SUSPECT:
        return []
    trends = []
    for parent in parents(rational):
        for stay in (0, *(2**power for power in range(12))):
            top, bottom = (
                a + stay * b for a, b in zip(parent, rational.as_integer_ratio(), strict=True)
            )
            convergents = noble_convergents((top, bottom), rational)
            if span[0] <= convergents[-1] <= span[1]:
                trends.append(Trend(minimizers, convergents))
                trends[-1].settle()
                break
    return trends


def cover(
    minimizers: Minimizers, lower: Fraction, upper: Fraction, most_points: float
) -> list[Stuck]:
    """Return words whose open intervals overlap and hold the range, in rising order.

    Raises UncoveredError where a circle seems to exist, or the words would pass `most_points`;
    NotFoundError where the range holds a rational that has no orbit.
    """
    found: list[Stuck] = []
    gaps: list[tuple[int, Fraction, Fraction, Fraction]] = []

    def add_gap(start: Fraction, stop: Fraction) -> None:
        if start <= stop:
            rational = simplest(start, stop)
            heapq.heappush(gaps, (rational.denominator, rational, start, stop))

    add_gap(lower, upper)
    with progress.task("Covering the range", None) as advance:
        while gaps:
            _, rational, start, stop = heapq.heappop(gaps)
            for trend in _suspects(minimizers, rational, (lower, upper)):
                level = trend.is_steady and not trend.grows
                if trend.falls or (level and (trend.slope < 0 or trend.word_period > most_points)):
                    raise UncoveredError(rational, trend)
            stuck = _first_round(minimizers, rational, most_points)
            found.append(stuck)
            most_points -= stuck.word.period
            add_gap(start, min(stuck.word.lower, stop))
            add_gap(max(stuck.word.upper, start), stop)
            advance(1)
    return _needed(found, lower, upper)


def _first_round(minimizers: Minimizers, rational: Fraction, most_points: float) -> Stuck:
    for word in around(rational):
        if word.period > most_points:
            break
        if stuck := stick(word, minimizers):
            return stuck
    raise UncoveredError(rational, None)


def _needed(found: list[Stuck], lower: Fraction, upper: Fraction) -> list[Stuck]:
    """Drop the words that the others make needless."""
    waiting = sorted(found, key=lambda stuck: stuck.word.lower, reverse=True)
    kept, reach = [], lower
    while reach <= upper:
        holding = []
        while waiting and waiting[-1].word.lower < reach:
            holding.append(waiting.pop())
        kept.append(max(holding, key=lambda stuck: stuck.word.upper))
        reach = kept[-1].word.upper
    return kept
