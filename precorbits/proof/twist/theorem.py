"""Prove a periodic orbit of a twist map: Theorem 3 of docs/proofs/twist.md.

A is the exact inverse of the Hessian H at the centres, so Z1 = 0. With N ≥ ‖A‖ from the
elimination, Y = N·max|F(x̄)| and Z2 = N·sup|V‴|. On an orbit's own boxes N holds for every H in
the ball, and Lemma 3′ asks only that Y < r, which is the same test with Z2 = 0.
"""

from typing import NamedTuple

from flint import acb, arb, ctx

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import around
from precorbits.errors import NotProvedError
from precorbits.formulas.program import Program
from precorbits.limits import check_memory
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.hypotheses import derivative_bounds
from precorbits.maps.twist.map import TwistMap
from precorbits.proof.radii import RadiiBounds
from precorbits.proof.twist.bonds import BondEquations, bond_equations, boxes_round
from precorbits.proof.twist.order import check_minimal_period, is_ordered
from precorbits.proof.twist.stability import lyapunov_of, multipliers_of, stability_of
from precorbits.proof.twist.sweep import BLOCK, Equations, Sweep, sweep

KINDS = {0: "minimizing", 1: "minimax"}


class TwistFacts(NamedTuple):
    """What is proved of the one orbit in the ball; None where nothing is."""

    point: dict[str, arb]
    kind: str | None
    morse_index: int
    stability: str | None
    ordered: bool | None
    residue: arb
    multipliers: tuple[acb, acb]
    lyapunov: arb
    action: arb | None
    negated: bool | None


def sweep_ball(
    twist: TwistMap, rotation: Rotation, centres: Centres, radius: arb, pin: int, jobs: int = 1
) -> tuple[RadiiBounds, Sweep]:
    """Return the bounds at the centres, and the elimination of H on the whole ball."""
    if len(centres) != rotation.period or not 0 <= pin < rotation.period:
        raise NotProvedError(f"Not proved: {len(centres)} centres are no {rotation} orbit.")
    if twist.on_own_boxes:
        _check_room(twist.bond_program(), len(centres), 30)
        ends = centres.ball(0), centres.ball(-1)
        return sweep_bonds(
            bond_equations(twist, rotation.windings[0], ends), centres, radius, pin, jobs
        )
    lipschitz = derivative_bounds(twist).third
    orders = (1, 2, 0) if twist.given == "potential" else (1, 2)
    derivatives = twist.program(*orders)
    _check_room(derivatives, len(centres), 10)
    equations = Equations(derivatives, twist.constants(), rotation.windings[0] * twist.period())
    swept = sweep(equations, centres, lipschitz * radius, pin, jobs)
    norm = swept.hessian.inverse_norm
    return RadiiBounds(Y=norm * swept.defect, Z1=arb(0), Z2=norm * lipschitz), swept


def sweep_bonds(
    equations: BondEquations, centres: Centres, radius: arb, pin: int, jobs: int
) -> tuple[RadiiBounds, Sweep]:
    """Return the bounds of Lemma 3′, which hold for this radius alone, and the elimination."""
    swept = sweep(equations, centres, radius, pin, jobs)
    return RadiiBounds(swept.hessian.inverse_norm * swept.defect, arb(0), arb(0)), swept


def _check_room(derivatives: Program, period: int, balls_a_point: int) -> None:
    balls = len(derivatives.steps) + balls_a_point * (min(period, BLOCK) + period // BLOCK)
    check_memory(balls * ctx.prec // 8, f"A proof at {ctx.prec:,} bits", "Lower the precision.")


def prove_twist(
    twist: TwistMap, rotation: Rotation, centres: Centres, radius: arb, pin: int, jobs: int = 1
) -> TwistFacts:
    """Prove that exactly one orbit lies within `radius` of the centres, and enclose it."""
    (winding,), period = rotation
    mod = twist.period()
    bounds, swept = sweep_ball(twist, rotation, centres, radius, pin, jobs)
    bounds.check(radius)
    check_minimal_period(centres, winding, mod, radius)
    residue = swept.residue
    if not residue.is_finite():
        raise NotProvedError("Not proved: the residue has no finite enclosure.")
    first, last = centres.ball(0), centres.ball(-1)
    if twist.on_own_boxes:
        equations = bond_equations(twist, winding, (first, last))
        (closing,) = equations.on_boxes(boxes_round((last - equations.lap, first), radius))
        momentum, size, negated = closing.by_end, swept.size, equations.sign < 0
    else:
        momentum = around(first - last + winding * mod, 2 * radius)
        size, negated = period * (4 + derivative_bounds(twist).second), False
    # The action is stationary at the orbit, and `size` bounds its Hessian.
    action = around(swept.action, size * radius * radius / 2)
    return TwistFacts(
        point={"x": around(first, radius), "y": momentum},
        kind=KINDS.get(swept.hessian.negatives),
        morse_index=swept.hessian.negatives,
        stability=stability_of(residue),
        ordered=is_ordered(centres, winding, mod, radius),
        residue=residue,
        multipliers=multipliers_of(residue),
        lyapunov=lyapunov_of(residue, period),
        action=action if action.is_finite() else None,
        negated=negated if twist.given == "generating" else None,
    )
