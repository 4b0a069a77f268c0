"""The interval of the one parameter along which a branch runs."""

from fractions import Fraction

from flint import arb

from precorbits.arithmetic.precision import ball
from precorbits.errors import InputError
from precorbits.formulas.program import constant_value
from precorbits.formulas.values import parse_interval
from precorbits.maps.base import Map


def varied_name(map: Map) -> str:
    """Return the one parameter that is an interval."""
    name, *others = map.intervals()
    if others:
        raise InputError(
            f"{name} and {others[0]} are both intervals, and a branch follows one parameter.",
            "Give all but one a single value.",
        )
    return name


def parameter_at(map: Map, share: Fraction) -> arb:
    """Enclose A + share·(B − A), where A..B is the map's interval."""
    lower, upper = (constant_value(end) for end in parse_interval(map.parameters[varied_name(map)]))
    return lower + ball(share) * (upper - lower)
