"""Prove a circle at one value of a parameter, and none at a larger one close by."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from math import ceil, floor, log10

from precorbits import progress
from precorbits.arithmetic.text import exact_text
from precorbits.errors import InputError, NotFoundError, NotProvedError
from precorbits.formulas.syntax import Node
from precorbits.formulas.values import parse_value, value_text
from precorbits.maps.base import Map
from precorbits.results.circles.bracket import Bracket
from precorbits.seeding.barriers.trend import Trend
from precorbits.studies.circle.decide.budget import Effort
from precorbits.studies.circle.decide.exclusion import exclude_number, outer_fractions, trend_of
from precorbits.studies.circle.decide.sides import prove_exists, searchable
from precorbits.studies.circle.existence import provable_map

DEFAULT_WIDTH = "0.01"
_PARTS = 10  # at least, of the width, in the grid of decimals from which both values are taken
_GROWTH = Fraction(3, 2)  # of the steps upwards; a circle may be back after a longer one
_MOST_STEPS = 50


def prove_bracket(map: Map, number: Node, vary: str, width: object, effort: Effort) -> Bracket:
    """Search upwards from the parameter's given value, or from 0."""
    span = _checked_width(DEFAULT_WIDTH if width is None else width)
    map = map.with_parameters({vary: map.parameters.get(vary, 0)})
    start = outer_fractions(searchable(map).exact_values()[vary])[1]
    provable_map(map, str(number))

    def trend_at(value: Fraction) -> Trend:
        twist = searchable(map.with_parameters({vary: exact_text(value)}))
        return trend_of(twist, number, effort.jobs)

    with progress.task("Looking for the breakup") as advance:

        @lru_cache
        def seems_broken(value: Fraction) -> bool:
            trend = trend_at(value)
            trend.settle()
            advance(1)
            return not trend.falls and (trend.grows or trend.slope > 0)

        exists_at, none_at = _values(seems_broken, vary, start, span)

    try:
        value = exists_at
        trend = trend_at(value)
        trend.settle()
        circle = prove_exists(trend, number, effort)
        # The circle's map may have had its mean subtracted, and both claims must be of one map.
        map, value = circle.map, none_at
        none = exclude_number(trend_at(value), number, effort.budget)
        if none is None:
            raise NotProvedError("Not proved: the residues fall after all.", "Try another --width.")
    except (NotFoundError, NotProvedError) as error:
        error.cause = f"At {vary} = {exact_text(value)}: {error.cause}"
        error.remedy = f"{error.remedy} A larger --width is cheaper.".lstrip()
        raise
    return Bracket(vary=vary, circle=circle, no_circle=none)


def _checked_width(width: object) -> Fraction:
    text = value_text("the width", width)
    span = Fraction(0) if ".." in text else outer_fractions(parse_value(text))[0]
    if not 1e-12 <= span <= 1e12:
        raise InputError(f"The width must be one number from 1e-12 to 1e12, not {text[:40]}.")
    return span


def _values(
    seems_broken: Callable[[Fraction], bool], vary: str, start: Fraction, width: Fraction
) -> tuple[Fraction, Fraction]:
    """Return two short decimals round a breakup. The circle costs more, so it gets most room."""
    if seems_broken(start):
        raise NotFoundError(
            f"Not decided: the circle seems to be broken already at {vary} = {float(start):g}.",
            f"Give {vary} a starting value at which the force is weaker.",
        )
    unit = Fraction(10) ** floor(log10(width / _PARTS))
    below, above = _pass_breakup(seems_broken, vary, start, unit)
    while above - below > unit:
        middle = round((below + above) / 2 / unit) * unit
        below, above = (below, middle) if seems_broken(middle) else (middle, above)
    if above - start < 2 * _PARTS * unit:  # so wide a bracket would reach back past the start
        return _values(seems_broken, vary, start, unit * _PARTS / 2)
    none_at = above + unit if seems_broken(above + unit) else above
    exists_at = ceil(max(none_at - width, (start + above) / 2) / unit) * unit
    while exists_at < below and seems_broken(exists_at):
        exists_at += unit
    return exists_at, none_at


def _pass_breakup(
    seems_broken: Callable[[Fraction], bool], vary: str, start: Fraction, unit: Fraction
) -> tuple[Fraction, Fraction]:
    """Return a value at which the circle seems to exist, and the next tried, where it does not."""
    below, stride = start, max(Fraction(1, 20), unit)
    for _ in range(_MOST_STEPS):
        value = ceil((below + stride) / unit) * unit
        try:
            if seems_broken(value):
                return below, value
        except InputError:  # past the values for which the map is defined
            if stride <= unit:
                break
            stride /= 4
            continue
        below, stride = value, max(stride, (value - start) * (_GROWTH - 1))
    raise NotFoundError(
        f"Not decided: the circle seems to exist at each value of {vary} that was tried, "
        f"up to {float(below):g}.",
        "Vary another parameter, or start from another value.",
    )
