"""The mean of a periodic analytic function, by the trapezoid rule with a proved error."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

from flint import acb, arb

from precorbits.arithmetic.precision import (
    Dyadic,
    around,
    largest,
    magnitude,
    midpoint,
    power_of_two,
    working_precision,
)
from precorbits.errors import BudgetError
from precorbits.formulas.cover import Box, NoCoverError, cover_period
from precorbits.formulas.program import Program

_MOST_HALVINGS = 18
_MOST_BOXES = 3000
_MOST_NODES = 1 << 23
_MOST_WORK = 1 << 35  # nodes times bits; about an hour

_Key = tuple[Dyadic, Dyadic] | None


def mean_value(function: Program, constants: Mapping[str, arb], period: arb, bits: int) -> arb:
    """Enclose the mean over one period, to about `bits` bits.

    If f has period 1, is analytic and |f| ≤ M on |Im x| ≤ a, then the average of n evenly spaced
    values is within 2M/(e^(2πan) − 1) of the mean.
    """
    keys = tuple((name, _key(value)) for name, value in constants.items())
    return _mean_value(function, keys, _key(period), bits)


def _key(value: arb) -> _Key:
    """Balls are not hashable; their exact parts are."""
    return (midpoint(value), midpoint(value.rad())) if value.is_finite() else None


def _ball(key: _Key) -> arb:
    return arb.nan() if key is None else arb(arb(key[0]), arb(key[1]))


@lru_cache(maxsize=64)
def _mean_value(
    function: Program, keys: tuple[tuple[str, _Key], ...], period_key: _Key, bits: int
) -> arb:
    constants = {name: _ball(key) for name, key in keys}
    period = _ball(period_key)
    nodes, height, bound = trapezoid_plan(function, constants, period, bits)
    with working_precision(bits + nodes.bit_length()):
        evaluate = function.evaluator(constants)
        total = sum((evaluate(period * node / nodes)[0] for node in range(nodes)), arb(0))
        return around(total / nodes, 2 * bound / (2 * arb.pi() * height * nodes).expm1())


def trapezoid_plan(
    function: Program, constants: Mapping[str, arb], period: arb, bits: int
) -> tuple[int, arb, arb]:
    """Return n, a and M for `mean_value`, or refuse work that would take too long."""
    with working_precision(128):
        height, bound = analytic_strip(function.checked(constants), period)
    nodes = (bits + 4 + max(magnitude(bound), 0)) * 2 ** (1 - magnitude(height)) // 9 + 2
    if nodes > _MOST_NODES:
        raise _too_sharp()
    if nodes * bits > _MOST_WORK:
        raise BudgetError(
            f"Enclosing the force's mean to {bits:,} bits would take too long.",
            "Ask for fewer digits, or subtract the mean in the formula, in place of --zero-mean.",
        )
    return nodes, height, bound


def analytic_strip(evaluate: Callable[..., tuple[Any, ...] | None], period: arb) -> tuple[arb, arb]:
    """Return a and M: the function is analytic, and at most M, on |Im x| ≤ a·period."""

    def bound_on(height: arb, box: Box) -> arb | None:
        # By reflection, the upper half of the strip is enough.
        values = evaluate(acb(box.ball(), around(height / 2, height / 2)) * period)
        return None if values is None else values[0].abs_upper()

    for halvings in range(2, _MOST_HALVINGS):
        height = power_of_two(-halvings)
        with suppress(NoCoverError):
            bounds = cover_period(
                partial(bound_on, height), first_depth=1, deepest=halvings + 3, most=_MOST_BOXES
            )
            return height, largest(bounds)
    raise _too_sharp()


def _too_sharp() -> BudgetError:
    return BudgetError(
        "The force is too close to a singularity for its mean to be enclosed.",
        "Subtract the mean in the formula, in place of --zero-mean.",
    )
