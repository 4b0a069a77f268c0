"""What the theorems ask of a twist map: a periodic, smooth force, with bounded derivatives."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from flint import arb

from precorbits.arithmetic.precision import around, largest, power_of_two, working_precision
from precorbits.errors import BudgetError, HypothesisError
from precorbits.formulas.periodicity import Shift, shift_of
from precorbits.formulas.program import program
from precorbits.formulas.symbolic import to_sympy
from precorbits.formulas.syntax import PI, Node, number, product_of, substitute
from precorbits.maps.base import Map, Overrides
from precorbits.maps.twist.map import TwistMap

BITS = 128
_FIRST_BOXES = 32
_DEEPEST = 48  # bisections of one box
_MOST_BOXES = 20_000
_BOXES_FOR_SHARPNESS = 1_000


class ForceBounds(NamedTuple):
    """Upper bounds on the whole real line."""

    second: arb  # of |V″|
    third: arb  # of |V‴|


@lru_cache(maxsize=64)
def force_bounds(twist: TwistMap) -> ForceBounds:
    """Prove the force periodic and analytic on the real line, and bound its derivatives."""
    with working_precision(BITS):
        Map.constants(twist)
        check_periodic(twist)
        derivatives = [twist.typed_derivative(order) for order in (2, 3)]
        bounds = ForceBounds(*bounds_over_period(twist, derivatives))
        check_mean(twist)
    return bounds


def check_periodic(twist: TwistMap) -> None:
    """Prove V′(x + mod) = V′(x), for every value of a parameter that is an interval."""
    if not twist.period() > 0:
        raise HypothesisError("periodicity", f"mod = {twist.mod} is not a positive number.")
    if _has_period(twist, twist.mod):
        return
    if _has_period(twist, product_of(number(2), PI)):
        remedy = 'If x is in radians, add --mod "2*pi".'
    else:
        remedy = (
            "x may occur only inside sin, cos and tan, whose arguments must move by exact "
            "multiples of pi: write 2*pi, not 6.2831853, or set --mod."
        )
    force = "force" if twist.given == "force" else "force of the potential"
    cause = f"The {force} {twist.formula} could not be shown to have period {twist.mod}."
    raise HypothesisError("periodicity", cause, remedy)


def _shift(twist: TwistMap, period: Node) -> Shift | None:
    values = twist.exact_values()
    move = to_sympy(substitute(period, values))
    return shift_of(substitute(twist.formula, values), {"x": move}, {"x"})


def _has_period(twist: TwistMap, period: Node) -> bool:
    shift = _shift(twist, period)
    # A potential may gain a constant: its derivative is periodic all the same.
    return (
        shift is not None and shift.sign == 1 and (twist.given == "potential" or shift.drift == 0)
    )


def bounds_over_period(
    twist: TwistMap, formulas: Sequence[Node], overrides: Overrides | None = None
) -> list[arb]:
    """Bound |formula| for 0 ≤ x ≤ mod, and prove the map as typed and its force analytic there."""
    typed = (twist.with_exponents_set(twist.formula), twist.typed_derivative(1))
    evaluate = program((*typed, *formulas), ("x",)).checked(Map.constants(twist, overrides))
    period = twist.period()
    boxes = [(2 * box + 1, _FIRST_BOXES.bit_length()) for box in range(_FIRST_BOXES)]
    seen = [arb(0)] * len(formulas)  # the largest values at single points
    bounds = list(seen)
    # The box (n, k) is [n − 1, n + 1]/2^k periods. A bisected box joins the end of the list.
    for count, (index, depth) in enumerate(boxes):
        half = power_of_two(-depth)
        at_centre = evaluate(period * half * index)
        values = evaluate(period * around(half * index, half))
        if at_centre is None or (values is None and (depth > _DEEPEST or count > _MOST_BOXES)):
            raise HypothesisError(
                "smoothness",
                f"The {twist.given} {twist.formula} could not be shown to be real and smooth near "
                f"x = {(period * half * index).str(4, radius=False)}.",
                "Look for a pole, or a root or logarithm of something that is not positive, at "
                "these parameters.",
            )
        seen = [largest(pair) for pair in zip(seen, at_centre[2:], strict=True)]
        if values is not None:
            sizes = [value.abs_upper() for value in values[2:]]
            sharp = all(size <= 2 * most for size, most in zip(sizes, seen, strict=True))
            if sharp or count > _BOXES_FOR_SHARPNESS or depth > _DEEPEST:
                bounds = [largest(pair) for pair in zip(bounds, sizes, strict=True)]
                continue
        boxes += [(2 * index - 1, depth + 1), (2 * index + 1, depth + 1)]
    return bounds


def check_mean(twist: TwistMap, overrides: Overrides | None = None) -> None:
    """Refuse a force whose mean is proved not to be zero. No theorem needs the converse."""
    if twist.zero_mean or (twist.given == "potential" and _shift(twist, twist.mod) == (1, 0)):
        return
    try:
        mean = twist.force_mean(overrides)
    except BudgetError:
        return
    if not mean.contains(0):
        raise HypothesisError(
            "zero_mean",
            f"The force has mean {mean.str(6, radius=False)}, not zero, so orbits drift in y.",
            "Add --zero-mean (zero_mean = true in a map file) to subtract it.",
        )
