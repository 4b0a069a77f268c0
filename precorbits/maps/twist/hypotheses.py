"""What the theorems ask of a twist map: a periodic, smooth force, with bounded derivatives."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from flint import arb

from precorbits.arithmetic.precision import largest, working_precision
from precorbits.errors import BudgetError, HypothesisError, InputError
from precorbits.formulas.cover import Box, NoCoverError, cover_period
from precorbits.formulas.faults import fault_at
from precorbits.formulas.periodicity import Shift, shift_of
from precorbits.formulas.program import constant_value, program
from precorbits.formulas.symbolic import to_sympy
from precorbits.formulas.syntax import PI, Node, names_in, number, product_of, substitute, walk
from precorbits.maps.base import Map, Overrides
from precorbits.maps.twist.generating import gains_a_constant
from precorbits.maps.twist.map import TwistMap
from precorbits.maps.twist.multiple import as_multiple

BITS = 128
_FIRST_DEPTH = 6  # 32 boxes
_DEEPEST = 48  # bisections of one box
_MOST_BOXES = 20_000
_BOXES_FOR_SHARPNESS = 1_000


class ForceBounds(NamedTuple):
    """Upper bounds on the whole real line."""

    second: arb  # of |V″|
    third: arb  # of |V‴|


@lru_cache(maxsize=64)
def force_bounds(twist: TwistMap) -> ForceBounds:
    """Return `derivative_bounds`, for a force whose mean does not rule out a search."""
    if bounds := _scaled(twist, force_bounds):
        return bounds
    bounds = derivative_bounds(twist)
    with working_precision(BITS):
        check_mean(twist)
    return bounds


@lru_cache(maxsize=64)
def derivative_bounds(twist: TwistMap) -> ForceBounds:
    """Prove the force periodic and analytic on the real line, and bound its derivatives."""
    if bounds := _scaled(twist, derivative_bounds):
        return bounds
    with working_precision(BITS):
        Map.constants(twist)
        check_periodic(twist)
        derivatives = [twist.typed_derivative(order) for order in (2, 3)]
        return ForceBounds(*bounds_over_period(twist, derivatives))


def _scaled(twist: TwistMap, bound: Callable[[TwistMap], ForceBounds]) -> ForceBounds | None:
    """A multiple of a periodic, analytic force is one too. A fault is left for the map itself."""
    multiple = as_multiple(twist)
    if multiple:
        with suppress(InputError), working_precision(BITS):
            factor = multiple.factor()
            return ForceBounds(*(largest([size * factor]) for size in bound(multiple.model)))
    return None


@lru_cache(maxsize=64)
def check_periodic(twist: TwistMap) -> None:
    """Prove that the map has period `mod`, for every value of a parameter that is an interval."""
    with working_precision(BITS):
        if not twist.period() > 0:
            raise HypothesisError("periodicity", f"mod = {twist.mod} is not a positive number.")
    if _has_period(twist, twist.mod):
        return
    if _has_period(twist, product_of(number(2), PI)):
        remedy = 'If x is in radians, add --mod "2*pi".'
    elif twist.given == "generating":
        remedy = (
            "Except in X - x, x and X may occur only inside sin, cos and tan, whose arguments must "
            "move by exact multiples of pi. Set --mod, or take out a term g(X) - g(x)."
        )
    else:
        remedy = (
            "x may occur only inside sin, cos and tan, whose arguments must move by exact "
            "multiples of pi: write 2*pi, not 6.2831853, or set --mod."
        )
    force = "force of the potential" if twist.given == "potential" else twist.noun
    cause = f"The {force} {twist.formula} could not be shown to have period {twist.mod}."
    raise HypothesisError("periodicity", cause, remedy)


def _shift(twist: TwistMap, period: Node) -> Shift | None:
    values = twist.exact_values()
    move = to_sympy(substitute(period, values))
    return shift_of(substitute(twist.formula, values), {"x": move}, {"x"})


def _has_period(twist: TwistMap, period: Node) -> bool:
    if twist.given == "generating":
        return gains_a_constant(twist, period)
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
    constants = Map.constants(twist, overrides)
    evaluate = program((*typed, *formulas), ("x",)).checked(constants)
    period = twist.period()
    seen = [arb(0)] * len(formulas)  # the largest values at single points

    def sizes_on(box: Box) -> list[arb] | None:
        at_centre, values = evaluate(period * box.centre()), evaluate(period * box.ball())
        if at_centre is None:
            raise NoCoverError(box)
        seen[:] = map(largest, zip(seen, at_centre[2:], strict=True))
        if values is None:
            return None
        sizes = [value.abs_upper() for value in values[2:]]
        sharp = all(size <= 2 * most for size, most in zip(sizes, seen, strict=True))
        return sizes if sharp or box.serial > _BOXES_FOR_SHARPNESS or box.depth > _DEEPEST else None

    try:
        sizes = cover_period(sizes_on, first_depth=_FIRST_DEPTH, deepest=_DEEPEST, most=_MOST_BOXES)
    except NoCoverError as error:
        raise _not_smooth(twist, (*typed, *formulas), constants, error.box) from None
    return list(map(largest, zip(*sizes, strict=True)))


def _not_smooth(
    twist: TwistMap, formulas: Sequence[Node], constants: Overrides, box: Box
) -> HypothesisError:
    """Blame the smallest part that fails whatever x is, or else the place in x."""

    def values_of(part: Node) -> str:
        texts = [
            f"{name} near {_roughly(constants[name])}"
            if name in twist.intervals()
            else f"{name} = {twist.parameters.get(name, constants[name])}"
            for name in names_in(part)
            if name != "x"
        ]
        return f", with {', '.join(texts)}" if texts else ""

    parts = dict.fromkeys(part for formula in formulas for part in reversed(list(walk(formula))))
    fixed = (part for part in parts if part.args and "x" not in names_in(part))
    part = next((part for part in fixed if not constant_value(part, constants).is_finite()), None)
    where = (
        f"near x = {(twist.period() * box.centre()).str(4, radius=False)}{values_of(twist.formula)}"
        if part is None
        else f"because of {part}{values_of(part)}"
    )
    fault = fault_at(formulas[:1], {**constants, "x": twist.period() * box.ball()}, constants)
    remedy = "Look for a pole, or a root or logarithm of something that is not positive"
    if part is None and fault:
        where = f"{where}. There, {fault.cause}"
        remedy = remedy if fault.kind == "domain" else fault.remedy.removesuffix(".")
    return HypothesisError(
        "smoothness",
        f"The {twist.given} {twist.formula} could not be shown to be real and smooth {where}.",
        remedy
        + (", and keep the interval clear of it." if twist.intervals() else ".")
        + " --generating needs smoothness only round the orbit." * (part is None),
    )


def _roughly(value: arb) -> str:
    return "0" if value.contains(0) else value.mid().str(4, radius=False)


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
