"""A generating function on an orbit's own boxes: "Any generating function" in docs/proofs/twist.md.

A bond joins two consecutive points, x and X. Nothing is asked of h away from the bonds' boxes.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from flint import arb

from precorbits.arithmetic.precision import around, largest
from precorbits.errors import HypothesisError
from precorbits.formulas.faults import fault_at
from precorbits.formulas.program import Program
from precorbits.maps.twist.hypotheses import check_periodic
from precorbits.maps.twist.map import Bond, TwistMap


class BondEquations(NamedTuple):
    """`derivatives` gives a `Bond`, whose value is the formula as typed. x_q = x_0 + `lap`."""

    twist: TwistMap
    derivatives: Program
    constants: Mapping[str, arb]
    lap: arb
    sign: int  # σ: the equations are those of σ·h

    def on_boxes(self, boxes: Sequence[arb]) -> list[Bond]:
        """Prove h smooth and σ·h₁₂ < 0 between consecutive boxes, and enclose σ·h there."""
        evaluate = self.derivatives.checked(self.constants)
        bonds = []
        for start, end in pairwise(boxes):
            values = evaluate(start, end)
            if values is None:
                raise self._not_smooth(start, end)
            bonds.append(Bond.of(values, self.sign))
            if not bonds[-1].mixed < 0:
                raise HypothesisError(
                    "twist",
                    f"The twist h₁₂ could not be shown to keep one sign {_place(start, end)}.",
                    "Write the map as a general map, which needs no twist.",
                )
        return bonds

    def _not_smooth(self, start: arb, end: arb) -> HypothesisError:
        ends = dict(zip(self.twist.arguments, (start, end), strict=False))
        typed = self.twist.with_exponents_set(self.twist.formula)
        fault = fault_at([typed], {**self.constants, **ends})
        return HypothesisError(
            "smoothness",
            f"The {self.twist.noun} could not be shown to be real and smooth {_place(start, end)}"
            + (f": {fault.cause}." if fault else "."),
            fault.remedy if fault else "An orbit is proved only where the map is smooth.",
        )

    def at_points(self, points: Sequence[arb]) -> list[Bond]:
        """Enclose σ·h between consecutive points, which lie in boxes that passed `on_boxes`."""
        evaluate = self.derivatives.evaluator(self.constants)
        return [Bond.of(evaluate(*ends), self.sign) for ends in pairwise(points)]


def _place(start: arb, end: arb) -> str:
    x, onward = (value.mid().str(4, radius=False) for value in (start, end))
    return f"on the step from x = {x} to {onward}"


def bond_equations(
    twist: TwistMap,
    winding: int,
    ends: tuple[arb, arb],
    overrides: Mapping[str, arb] | None = None,
) -> BondEquations:
    """Prove h periodic, and choose σ on the bond between an orbit's first and last centres."""
    constants = twist.constants(overrides)
    check_periodic(twist)
    derivatives, lap = twist.bond_program(), winding * twist.period()
    closing = Bond.of(derivatives.evaluator(constants)(ends[1] - lap, ends[0]))
    sign = -1 if closing.mixed > 0 else 1
    return BondEquations(twist, derivatives, constants, lap, sign)


def boxes_round(points: Iterable[arb], radius: arb) -> list[arb]:
    """Return the balls of this radius."""
    spread = around(0, radius)
    return [point + spread for point in points]


def bond_defects(bonds: Sequence[Bond]) -> list[Any]:
    """Return F_j = h₂(x_{j−1}, x_j) + h₁(x_j, x_{j+1}) at each point between consecutive bonds."""
    return [before.by_end + after.by_start for before, after in pairwise(bonds)]


def bond_diagonal(bonds: Sequence[Bond]) -> list[Any]:
    """Return H_jj = h₂₂(x_{j−1}, x_j) + h₁₁(x_j, x_{j+1}) likewise."""
    return [before.twice_by_end + after.twice_by_start for before, after in pairwise(bonds)]


def hessian_size(bonds: Iterable[Bond]) -> arb:
    """Bound these bonds' share of Σ|H_jk|."""
    sizes = (largest((b.twice_by_start, b.mixed, b.twice_by_end)) for b in bonds)
    return 4 * sum(sizes, arb(0))
