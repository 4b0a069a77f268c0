"""Look for a badly ordered orbit that bars one rotation number, while the residues allow one."""

from fractions import Fraction

from precorbits import progress
from precorbits.arithmetic.precision import fraction, working_precision
from precorbits.errors import BudgetError, NotProvedError
from precorbits.formulas.program import constant_value
from precorbits.formulas.syntax import Node, rational_value
from precorbits.limits import MAX_PERIOD, check_memory
from precorbits.maps.irrationals import convergents
from precorbits.maps.twist.map import TwistMap
from precorbits.results.circles.no_circle import NoCircle
from precorbits.seeding.barriers.minimizers import Minimizers
from precorbits.seeding.barriers.trend import Trend
from precorbits.seeding.barriers.words import holding, stick
from precorbits.studies.circle.decide.budget import (
    BYTES_A_POINT,
    RAISE_IT,
    circle_seconds,
    seconds_a_point,
    too_close,
)
from precorbits.studies.circle.decide.proving import concluded, prove_barrier


def outer_fractions(*constants: Node) -> tuple[Fraction, Fraction]:
    """Return fractions just outside the first constant and the last, or those themselves."""
    with working_precision(1024):
        first, last = constants[0], constants[-1]
        lower, upper = rational_value(first), rational_value(last)
        return (
            fraction(constant_value(first).lower()) if lower is None else lower,
            fraction(constant_value(last).upper()) if upper is None else upper,
        )


def spare_turns(twist: TwistMap, rotation: Fraction) -> int:
    """Return the whole turns a step that the search leaves out."""
    return twist.whole_turns(*rotation.as_integer_ratio())


def trend_of(twist: TwistMap, number: Node, jobs: int = 1) -> Trend:
    """Return the trend of the number less its whole turns, with no residue known yet."""
    whole = spare_turns(twist, outer_fractions(number)[0])
    return Trend(Minimizers(twist, jobs), [c - whole for c in convergents(number, MAX_PERIOD)])


def exclude_number(trend: Trend, number: Node, budget: float) -> NoCircle | None:
    """Prove that there is no circle of this rotation number; None once it seems to exist."""
    lower, upper = outer_fractions(number)
    minimizers, twist = trend.minimizers, trend.minimizers.twist
    whole = spare_turns(twist, lower)
    with progress.task("Looking for a badly ordered orbit") as advance:
        for word in holding(lower - whole, upper - whole, trend.convergents[:]):
            while trend.next_period < word.period / 2 and not trend.falls:
                trend.extend()
                _check_forecast(trend, budget)
            if trend.falls:
                return None
            if word.period * seconds_a_point(twist) > budget or word.period > MAX_PERIOD:
                raise _beyond(trend, budget, word.period)
            if stuck := stick(word, minimizers):
                break
            advance(1)
        else:
            raise NotProvedError(
                "Not decided: the rotation number is extremely near a rational one, and no badly "
                "ordered orbit was found round that.",
                "Take a stronger force, or a number further from it.",
            )
    minimizers.forget()
    return concluded(twist, (number,), [prove_barrier((twist, stuck, whole, minimizers.jobs))])


def _check_forecast(trend: Trend, budget: float) -> None:
    minimizers = trend.minimizers
    if not trend.is_steady or trend.periods[-1] < minimizers.probed or trend.falls or trend.grows:
        return
    word = trend.word_period * seconds_a_point(minimizers.twist)
    cost = word if trend.slope > 0 else circle_seconds(trend)
    if cost > budget:
        raise too_close(trend, budget)
    if trend.slope > 0:
        needed = int(trend.word_period * BYTES_A_POINT)
        check_memory(needed, "Proving that there is no circle", "Move away from breakup.")


def _beyond(trend: Trend, budget: float, period: int) -> BudgetError:
    if trend.is_steady and not trend.grows:
        return too_close(trend, budget, period)
    seconds = period * seconds_a_point(trend.minimizers.twist)
    return BudgetError(
        "Not decided: the residues of the convergents do not fall, and no badly ordered orbit was "
        f"found. The next to try has period {period:,}, and would take about "
        f"{seconds:,.0f} CPU seconds, against a budget of {budget:,g}.",
        f"Take a stronger force, or {RAISE_IT}.",
    )
