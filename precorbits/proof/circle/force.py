"""Prove the force analytic on a complex strip, and bound it there."""

from collections import deque
from itertools import count
from typing import NamedTuple

from flint import acb, arb

from precorbits.arithmetic.precision import around, largest, power_of_two
from precorbits.errors import NotProvedError
from precorbits.formulas.program import program
from precorbits.maps.twist.map import TwistMap

MOST_BOXES = 100_000
_BOXES_FOR_SHARPNESS = 2_000
_DEEPEST = 80  # halvings of one box, in both directions together


class StripBounds(NamedTuple):
    """Upper bounds on the strip, for f(z) = V′(mod·z)/mod."""

    force: arb  # of |f|
    third: arb  # of |f″|


def bounds_on_strip(twist: TwistMap, height: arb, most_boxes: int = MOST_BOXES) -> StripBounds:
    """Prove the map as typed and its force analytic on |Im z| ≤ height, and bound the force.

    The force is real and periodic, so the rectangle [0, 1] × [0, height] is enough.
    """
    typed = twist.with_exponents_set(twist.formula)
    formulas = (typed, twist.derivative(1), twist.derivative(3))
    evaluate = program(formulas, ("x",)).checked(twist.constants())
    period = twist.period()
    seen = [arb(0)] * 2  # the largest values at single points
    bounds = []
    # A box is its centre in each direction, place/2^depth, and reaches 1/2^depth to either side.
    boxes, serials = deque([((1, 1), (1, 1))]), count()
    while boxes:
        serial, (across, up) = next(serials), boxes.popleft()
        (x, half_width), (y, half_height) = _span(*across), _span(*up)
        y, half_height = y * height, half_height * height
        at_centre = evaluate(acb(x, y) * period)
        if at_centre is None or serial > most_boxes or across[1] + up[1] > _DEEPEST:
            raise NotProvedError(
                "Not proved: the force is not shown to be analytic within "
                f"{(height * period).str(3, radius=False)} of the real line."
            )
        seen = [
            largest([most, abs(value)]) for most, value in zip(seen, at_centre[1:], strict=True)
        ]
        values = evaluate(acb(around(x, half_width), around(y, half_height)) * period)
        if values is not None:
            sizes = [value.abs_upper() for value in values[1:]]
            sharp = all(size <= 2 * most for size, most in zip(sizes, seen, strict=True))
            if sharp or serial > min(_BOXES_FOR_SHARPNESS, most_boxes // 4):
                bounds.append(sizes)
                continue
        # A doubtful box is pursued first, so that a singularity is found soon.
        add = boxes.extendleft if values is None else boxes.extend
        if half_width > half_height:
            add((half, up) for half in _halves(*across))
        else:
            add((across, half) for half in _halves(*up))
    force, third = map(largest, zip(*bounds, strict=True))
    return StripBounds(force / period, third * period)


def _span(place: int, depth: int) -> tuple[arb, arb]:
    return power_of_two(-depth) * place, power_of_two(-depth)


def _halves(place: int, depth: int) -> list[tuple[int, int]]:
    return [(2 * place - 1, depth + 1), (2 * place + 1, depth + 1)]
