"""A force that is proportional to a parameter is one force, scaled. Work on it is done once."""

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from flint import arb

from precorbits.arithmetic.precision import ball, magnitude, working_precision
from precorbits.arithmetic.text import exact_text
from precorbits.formulas.program import constant_value
from precorbits.formulas.syntax import Node, names_in
from precorbits.maps.twist.map import TwistMap

_MOST_BITS = 40  # of a parameter's size, either way


class Multiple(NamedTuple):
    """A map's formula is that of `model` times value/unit, which is from 1/12 to 4/3 in size."""

    model: TwistMap
    value: Node
    unit: Fraction

    def factor(self) -> arb:
        """Enclose value/unit at the working precision."""
        return constant_value(self.value) / ball(self.unit)


@lru_cache(maxsize=64)
def as_multiple(twist: TwistMap) -> Multiple | None:
    """Return the map as a multiple of another, which is the same for all nearby values."""
    values = twist.exact_values()
    # The parameter that was set last is the likeliest to be varying.
    name = next((name for name in reversed(values) if name in factors_of(twist)), None)
    if name is None:
        return None
    with working_precision(64):
        value = constant_value(values[name])
    if not value.is_finite() or value.contains(0) or abs(magnitude(value)) > _MOST_BITS:
        return None
    unit = 3 * Fraction(16) ** ((magnitude(value) + 1) // 4)
    model = twist.with_parameters({name: exact_text(unit)})
    return Multiple(model, values[name], unit) if model != twist else None


def factors_of(twist: TwistMap) -> tuple[str, ...]:
    """Return the parameters to which a smooth force is proportional, as its formula is written."""
    return () if twist.on_own_boxes else _factors(twist.formula, twist.mod)


@lru_cache(maxsize=64)
def _factors(formula: Node, mod: Node) -> tuple[str, ...]:
    names = (name for name in names_in(formula) if name not in ("x", *names_in(mod)))
    return tuple(name for name in names if _is_factor(name, formula))


def _is_factor(name: str, node: Node) -> bool:
    if node.kind in ("sum", "negative"):
        return all(_is_factor(name, arg) for arg in node.args)
    if node.kind == "product":
        holders = [arg for arg in node.args if name in names_in(arg)]
        return len(holders) == 1 and _is_factor(name, holders[0])
    return node.kind == "name" and node.name == name
