"""Theorem 5 of docs/proofs/crossing.md for a general map: a ball stands for the parameter."""

from dataclasses import dataclass, fields

from flint import arb

from precorbits.arithmetic.precision import largest, working_precision
from precorbits.arithmetic.text import decimal_ball
from precorbits.formulas.program import constant_value
from precorbits.formulas.values import parse_interval
from precorbits.maps.base import Overrides
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.proof.crossing.twist import End, Link, distance
from precorbits.proof.general.theorem import general_bounds, prove_general, rows_of


@dataclass(frozen=True, kw_only=True, repr=False)
class _Family(GeneralMap):
    """A map whose interval is one ball, so that each bound holds for every value in it."""

    def constants(self, overrides: Overrides | None = None) -> dict[str, arb]:
        balls = {}
        for name in self.intervals():
            lower, upper = map(constant_value, parse_interval(self.parameters[name]))
            balls[name] = lower.union(upper)
        return super().constants(balls | dict(overrides or {}))


def link_general(
    map: GeneralMap, name: str, rotation: Rotation, ends: tuple[End, End], bits: int
) -> Link:
    """Prove an orbit at each end, and that one branch joins them."""
    first, last = (
        prove_general(
            map.with_parameters({name: end.value}), rotation, end.centres, end.radius, bits
        )
        for end in ends
    )
    family = _Family(**{field.name: getattr(map, field.name) for field in fields(map)})
    family = family.with_parameters({name: f"{ends[0].value}..{ends[1].value}"})
    with working_precision(bits):
        # A ball of this radius about the first centres holds the balls of both ends.
        both = distance(ends[0].centres, ends[1].centres) + decimal_ball(last.radius)
        least = largest([both, decimal_ball(first.radius)])
        # Y says how far the ball must reach, and Z2 must then be bounded that far.
        bounds = general_bounds(family, rotation, ends[0].centres, bits, reach=least)
        radius = largest([least, 2 * bounds.Y])
        alike = rows_of(map, ends[1].centres)
        general_bounds(family, rotation, ends[0].centres, bits, reach=radius, alike=alike).check(
            radius
        )
        proved = ends[0]._replace(radius=first.radius), ends[1]._replace(radius=last.radius)
        before, after = ((2 - facts.spectrum.trace) / 4 for facts in (first, last))
        return Link(family.constants()[name], before, after, proved, bits)
