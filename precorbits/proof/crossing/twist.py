"""A residue that passes a threshold along one branch: Theorem 5 of docs/proofs/crossing.md."""

from typing import NamedTuple

from flint import arb, ctx

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import largest, working_precision
from precorbits.arithmetic.text import decimal_ball
from precorbits.errors import NotProvedError
from precorbits.formulas.symbolic import derivative
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.hypotheses import BITS, bounds_over_period
from precorbits.maps.twist.map import TwistMap
from precorbits.proof.branch.tube import varied_parameter
from precorbits.proof.radii import RadiiBounds
from precorbits.proof.twist.bonds import bond_equations
from precorbits.proof.twist.theorem import sweep_ball, sweep_bonds


class End(NamedTuple):
    """The centres at a decimal value of the parameter, and hints for their proof."""

    value: str
    centres: Centres
    radius: str | None = None
    pin: int = 0


class Link(NamedTuple):
    """One continuous branch of orbits over `span`, and its residues at the two ends.

    `ends` and `bits` are what it takes to prove it again.
    """

    span: arb
    first: arb
    last: arb
    ends: tuple[End, ...] = ()
    bits: int = 0

    def crosses(self, threshold: arb) -> bool:
        """Prove that the residue equals `threshold` somewhere in the span."""
        return self.first < threshold < self.last or self.last < threshold < self.first


def distance(left: Centres, right: Centres) -> arb:
    """Bound the largest difference between two lists of centres."""
    if len(left) != len(right):
        raise NotProvedError("Not proved: the two ends have different periods.")
    return largest(left.extreme_differences(right))


def link_twist(
    twist: TwistMap, name: str, rotation: Rotation, ends: tuple[End, End], jobs: int = 1
) -> Link:
    """Prove an orbit at each end, and that one branch joins them. Uses the working precision."""
    radii = [decimal_ball(end.radius) for end in ends]
    sweeps = []
    for end, radius in zip(ends, radii, strict=True):
        here = twist.with_parameters({name: end.value})
        bounds, swept = sweep_ball(here, rotation, end.centres, radius, end.pin, jobs)
        bounds.check(radius)
        sweeps.append(swept)

    lower, upper = (decimal_ball(end.value) for end in ends)
    span, width, move = lower.union(upper), upper - lower, distance(*(end.centres for end in ends))
    family = twist.with_parameters({name: f"{ends[0].value}..{ends[1].value}"})
    varied_parameter(family)
    link = Link(span, sweeps[0].residue, sweeps[1].residue, ends, ctx.prec)
    if twist.on_own_boxes:
        centres, pin = ends[0].centres, ends[0].pin
        closing = centres.ball(0), centres.ball(-1)
        equations = bond_equations(family, rotation.windings[0], closing, {name: span})
        # One ball holds those of both ends, and one orbit for each value in the span.
        radius = largest([radii[0], move + radii[1]]) * 2
        along, _ = sweep_bonds(equations, centres, radius, pin, jobs)
        if along.failure_at(radius):
            radius = largest([radius, 2 * along.Y])
            along, _ = sweep_bonds(equations, centres, radius, pin, jobs)
        along.check(radius)
        return link
    formulas = [
        family.typed_derivative(3),
        derivative(family.typed_derivative(2), name),
        derivative(derivative(family.typed_derivative(1), name), name),
    ]
    with working_precision(BITS):
        third, mixed, bend = bounds_over_period(family, formulas, {name: span})
    curvature = third * move * move + 2 * mixed * move * width + 2 * bend * width * width
    norm = sweeps[0].hessian.inverse_norm
    along = RadiiBounds(
        Y=norm * (largest(swept.defect for swept in sweeps) + curvature / 8),
        Z1=norm * (third * move + mixed * width),
        Z2=norm * third,
    )
    # The ball holds those of the two ends, so its orbits there are theirs.
    along.check(largest([2 * along.Y, *radii]))
    return link
