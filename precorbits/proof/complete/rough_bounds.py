"""Bound formulas on boxes where they may not be smooth, at the points where they are defined."""

from collections.abc import Callable, Mapping
from functools import cache

from flint import arb

from precorbits.errors import HypothesisError
from precorbits.formulas.program import Program, Step

ANY = arb(0, arb.pos_inf())

_BOUNDED = {"sin": 1, "cos": 1, "tanh": 1, "sign": 1, "erf": 1, "sinc": 1, "atan": 2, "atan2": 4}
_BOUNDED |= {"asin": 2, "acos": 4}


def range_bounds(
    formulas: Program, constants: Mapping[str, arb]
) -> Callable[..., list[arb] | None]:
    """Return an evaluator whose results may be infinite. None proves a formula defined nowhere."""
    count = len(formulas.variables)
    every = formulas._replace(outputs=tuple(range(len(formulas.steps))))
    start = every.evaluator(constants)(*[arb(0)] * count)
    if not all(value.is_finite() for at, value in enumerate(start) if at not in formulas.varying):
        raise HypothesisError(
            "smoothness",
            "A constant part of the map's formulas is not a finite real number.",
            "Look for a division by 0, or a root or logarithm of something that is not positive.",
        )
    varying = [(at, formulas.steps[at]) for at in sorted(formulas.varying)[count:]]

    def evaluate(*arguments: arb) -> list[arb] | None:
        values = [*arguments, *start[count:]]
        for register, step in varying:
            operands = [values[at] for at in step.operands]
            if _is_undefined(step.kind, operands[0]):
                return None
            values[register] = _range(step, operands)
        return [values[register] for register in formulas.outputs]

    return evaluate


def _is_undefined(kind: str, argument: arb) -> bool:
    if kind in ("asin", "acos", "atanh"):
        return abs(argument) > 1
    return (kind in ("sqrt", "log") and argument < 0) or (kind == "acosh" and argument < 1)


def _range(step: Step, operands: list[arb]) -> arb:
    first = operands[0]
    if step.kind == "sum":
        return first + operands[1]
    if step.kind == "product":
        return first * operands[1]
    smooth = _alone(step._replace(operands=tuple(range(len(operands)))))(*operands)
    if smooth is not None:
        return arb(smooth[0])
    if step.kind == "abs" and first.is_finite():
        return arb(0).union(first.abs_upper())
    if step.kind == "sqrt" and first.is_finite():
        return arb(0).union(first.abs_upper().sqrt())
    if step.kind in ("asin", "acos") and first.is_finite():  # they are monotonic
        ends = first.lower().max(arb(-1)), first.upper().min(arb(1))
        return arb.union(*(getattr(end, step.kind)() for end in ends))
    return arb(0, _BOUNDED[step.kind]) if step.kind in _BOUNDED else ANY


@cache
def _alone(step: Step) -> Callable[..., tuple[arb, ...] | None]:
    """Return the checked evaluator of one operation."""
    names = tuple(map(str, step.operands))
    steps = (*(Step("name", (), name) for name in names), step)
    return Program(names, steps, frozenset(range(len(steps))), (len(names),)).checked({})
