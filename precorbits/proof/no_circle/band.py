"""What the theorem asks of a generating function: a twist on a whole band of steps X − x.

The band is lower ≤ (X − x)/mod ≤ upper. It must hold every step of the orbits.
"""

from collections.abc import Iterator

from flint import arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import around, ball, power_of_two, working_precision
from precorbits.formulas.program import program
from precorbits.maps.twist.map import END, Bond, TwistMap
from precorbits.proof.no_circle.spans import Span

MOST_BOXES = 200_000
_BITS = 64
_DEEPEST = 40  # halvings of one box


def steps_of(centres: Centres, winding: int, mod: arb, radius: arb) -> Iterator[arb]:
    """Enclose values of (x_{j+1} − x_j)/mod that include the least and the greatest."""
    closing = centres.ball(0) - centres.ball(-1) + winding * mod
    for step in (closing, *centres.extreme_differences(centres, range(len(centres) - 1), 1)):
        yield around(step, 2 * radius) / mod


def has_twist(twist: TwistMap, band: Span, most_boxes: int = MOST_BOXES) -> bool:
    """True proves h smooth, and h₁₂ ≠ 0, for 0 ≤ x ≤ mod and every step of the band."""
    with working_precision(_BITS):
        formulas, mod = Bond(*twist.bond_formulas()), twist.period()
        evaluate = program((formulas.mixed, formulas.value), ("x", END)).checked(twist.constants())
        lower, width = ball(band[0]), ball(band[1] - band[0])
        pending = [((0, 0), (0, 0))]  # of x and of the step: the n-th of 2^depth equal parts
        for _ in range(most_boxes):
            sides = pending.pop()
            x, share = (around(2 * n + 1, arb(1)) * power_of_two(-depth - 1) for n, depth in sides)
            values = evaluate(mod * x, mod * (x + lower + share * width))
            if values is None or not abs(values[0]) > 0:
                (n, depth), (m, other) = sides
                if depth + other > _DEEPEST:
                    return False
                if width * power_of_two(depth - other) > 1:
                    pending += [((n, depth), (2 * m + half, other + 1)) for half in (0, 1)]
                else:
                    pending += [((2 * n + half, depth + 1), (m, other)) for half in (0, 1)]
            if not pending:
                return True
    return False
