"""What a proof would cost, and how to say that it is too much. Costs are forecast, never timed."""

from math import inf
from typing import Any, NamedTuple

from precorbits.errors import BudgetError, InputError
from precorbits.formulas.arguments import is_real
from precorbits.maps.twist.map import TwistMap
from precorbits.seeding.barriers.trend import Trend
from precorbits.studies.circle.forecast import forecast

DEFAULT_BUDGET = 1500  # CPU seconds
RAISE_IT = "raise --budget SECONDS"

_LEVEL = 1e-3  # a smaller change of log|R| may be the last of a transient
BYTES_A_POINT = 170
_UNITS = ((365 * 86_400, "years"), (86_400, "days"), (3600, "hours"), (60, "minutes"))


class Effort(NamedTuple):
    """The options that both sides of a proof share, checked."""

    budget: float
    jobs: int
    digits: int | None


def checked_budget(budget: Any) -> float:
    """Return a number of CPU seconds."""
    if not (is_real(budget) and 0 < budget < 1e30):
        raise InputError(f"The budget must be a positive number of seconds, not {budget!r}.")
    return float(budget)


def seconds_a_point(twist: TwistMap) -> float:
    """Return the cost of finding and proving a badly ordered orbit. Only a force is compiled."""
    return 2e-3 if twist.on_own_boxes else 2e-5


def circle_seconds(trend: Trend) -> float:
    """Forecast the proof that the circle exists, as if the residues fell at their present rate."""
    expected = forecast(trend.falling())
    return inf if expected is None else expected.seconds


def too_close(
    trend: Trend, budget: float, period: float = 0, where: str = "this circle"
) -> BudgetError:
    """Return the refusal, with the cost of each side. `period` is the least that a word needs."""
    period = max(period, trend.word_period)
    expected = forecast(trend.falling())
    circle = "more than can be forecast"
    if expected is not None:
        circle = (
            f"{_cost(expected.seconds, expected.bytes)} ({_rounded(expected.points)} grid points)"
        )
    none = _cost(period * seconds_a_point(trend.minimizers.twist), period * BYTES_A_POINT)
    way = (
        "fall, so it seems to exist"
        if trend.falls or trend.slope < 0
        else "grow, so it seems broken"
    )
    if abs(trend.slope) * trend.periods[-1] < _LEVEL and not trend.falls:
        way = "hardly change, so neither the side nor the costs are known well"
    return BudgetError(
        f"Not decided: the map is too close to the breakup of {where} for a budget of "
        f"{budget:,g} CPU seconds. Up to period {trend.periods[-1]:,} the residues {way}. "
        f"At this distance, a proof that it exists would take {circle}, "
        f"and a proof that it does not {none} (period {_rounded(period)}).",
        f"Move a parameter away from breakup, or {RAISE_IT}.",
    )


def _cost(seconds: float, memory: float) -> str:
    size, unit = next((each for each in _UNITS if seconds >= 3 * each[0]), (1, "seconds"))
    also = f", or {_rounded(seconds)} seconds," if size > 1 else ""
    gigabytes = _rounded(max(memory / 1e9, 0.1))
    return f"about {_rounded(max(seconds / size, 2))} CPU {unit}{also} and {gigabytes} GB"


def _rounded(number: float) -> str:
    return f"{float(f'{number:.2g}'):,.15g}"
