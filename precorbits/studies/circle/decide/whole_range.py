"""Prove that no rotation number of a closed range has a circle."""

from fractions import Fraction
from math import ceil, floor

from precorbits import progress
from precorbits.errors import BudgetError, NotProvedError
from precorbits.formulas.syntax import Node
from precorbits.limits import processes_that_fit
from precorbits.maps.twist.map import TwistMap
from precorbits.results.circles.no_circle import NoCircle
from precorbits.seeding.barriers.cover import UncoveredError, cover
from precorbits.seeding.barriers.minimizers import Minimizers
from precorbits.studies.circle.decide.budget import (
    RAISE_IT,
    seconds_a_point,
    too_close,
)
from precorbits.studies.circle.decide.exclusion import outer_fractions, spare_turns
from precorbits.studies.circle.decide.proving import concluded, prove_barrier
from precorbits.workers import in_order

_WORTH_A_POOL = 30_000  # points


def exclude_range(twist: TwistMap, ends: tuple[Node, Node], budget: float, jobs: int) -> NoCircle:
    """Prove that no rotation number of a closed range has a circle."""
    lower, upper = outer_fractions(*ends)
    whole = spare_turns(twist, lower)
    if twist.given != "generating" and ceil(2 * lower) < floor(2 * upper):
        # For a force, the numbers from one half to the next stand for all.
        whole, half = divmod(ceil(2 * lower), 2)
        lower, upper = whole + Fraction(half, 2), whole + Fraction(half + 1, 2)
    minimizers = Minimizers(twist, jobs, compiled_from=30)
    try:
        found = cover(minimizers, lower - whole, upper - whole, budget / seconds_a_point(twist))
    except UncoveredError as error:
        raise _uncovered(error, whole, budget) from None
    minimizers.forget()
    points = sum(stuck.word.period for stuck in found)
    workers = min(jobs, len(found), points // _WORTH_A_POOL + 1)
    workers = processes_that_fit(workers, loading=("numpy", "numba"))
    barriers = []
    with progress.task(f"Proving {len(found):,} orbits", points) as advance:
        tasks = ((twist, stuck, whole, jobs // workers) for stuck in found)
        for barrier in in_order(prove_barrier, tasks, workers):
            barriers.append(barrier)
            advance(barrier.orbit.period)
    return concluded(twist, ends, barriers)


def _uncovered(error: UncoveredError, whole: int, budget: float) -> NotProvedError:
    trend = error.trend
    if trend is None:
        return BudgetError(
            f"Not decided: no badly ordered orbit was found round the rotation number "
            f"{error.rational + whole}, within a budget of {budget:,g} CPU seconds.",
            f"The force may be too weak there. Leave that number out of the range, or {RAISE_IT}.",
        )
    noble = noble_text(trend.convergents[-1] + whole)
    if not trend.falls:
        return too_close(trend, budget, where=f"the circle of rotation {noble}")
    return NotProvedError(
        f"Not proved: the range seems to hold a circle, of rotation {noble}: the residues of its "
        f"convergents fall, to about {trend.sizes[-1]:.1g} at period {trend.periods[-1]:,}.",
        "Give that number in place of the range to prove its circle, or narrow the range.",
    )


def noble_text(convergent: Fraction) -> str:
    """Spell the noble number that has this late convergent.

    >>> noble_text(Fraction(610, 1597))
    '"[0; 2, 1, 1, ...]" ≈ 0.3819662'
    """
    entries, rest = [], convergent
    while True:
        entries.append(floor(rest))
        if rest.denominator == 1:
            break
        rest = 1 / (rest % 1)
    entries.pop()  # a 2 that stands for 1, 1
    while len(entries) > 1 and entries[-1] == 1:
        entries.pop()
    tail = ", ".join(map(str, [*entries[1:], 1, 1]))
    return f'"[{entries[0]}; {tail}, ...]" ≈ {float(convergent):.7f}'
