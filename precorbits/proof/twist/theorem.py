"""Prove a periodic orbit of a twist map: Theorem 3 of docs/proofs/twist.md.

A is the exact inverse of the Hessian H at the centres, so Z1 = 0. With N ≥ ‖A‖ from the
elimination, Y = N·max|F(x̄)| and Z2 = N·sup|V‴|.
"""

from typing import NamedTuple

from flint import acb, arb, ctx

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import around
from precorbits.errors import NotProvedError
from precorbits.limits import check_memory
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.hypotheses import derivative_bounds
from precorbits.maps.twist.map import TwistMap
from precorbits.proof.radii import RadiiBounds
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


def sweep_ball(
    twist: TwistMap, rotation: Rotation, centres: Centres, radius: arb, pin: int, jobs: int = 1
) -> tuple[RadiiBounds, Sweep]:
    """Return the bounds at the centres, and the elimination of H on the whole ball."""
    if len(centres) != rotation.period or not 0 <= pin < rotation.period:
        raise NotProvedError(f"Not proved: {len(centres)} centres are no {rotation} orbit.")
    lipschitz = derivative_bounds(twist).third
    orders = (1, 2, 0) if twist.given == "potential" else (1, 2)
    derivatives = twist.program(*orders)
    balls = len(derivatives.steps) + 10 * (min(len(centres), BLOCK) + len(centres) // BLOCK)
    check_memory(balls * ctx.prec // 8, f"A proof at {ctx.prec:,} bits", "Lower the precision.")
    equations = Equations(derivatives, twist.constants(), rotation.windings[0] * twist.period())
    swept = sweep(equations, centres, lipschitz * radius, pin, jobs)
    norm = swept.hessian.inverse_norm
    return RadiiBounds(Y=norm * swept.defect, Z1=arb(0), Z2=norm * lipschitz), swept


def prove_twist(
    twist: TwistMap, rotation: Rotation, centres: Centres, radius: arb, pin: int, jobs: int = 1
) -> TwistFacts:
    """Prove that exactly one orbit lies within `radius` of the centres, and enclose it."""
    (winding,), period = rotation
    mod = twist.period()
    bounds, swept = sweep_ball(twist, rotation, centres, radius, pin, jobs)
    bounds.check(radius)
    check_minimal_period(centres, winding, mod, radius)
    residue = -swept.hessian.determinant / 4
    if not residue.is_finite():
        raise NotProvedError("Not proved: the residue has no finite enclosure.")
    first, last = centres.ball(0), centres.ball(-1)
    # The action is stationary at the orbit, and its Hessian is at most 4 + sup|V″|.
    action = around(
        swept.action, period * (4 + derivative_bounds(twist).second) * radius * radius / 2
    )
    return TwistFacts(
        point={"x": around(first, radius), "y": around(first - last + winding * mod, 2 * radius)},
        kind=KINDS.get(swept.hessian.negatives),
        morse_index=swept.hessian.negatives,
        stability=stability_of(residue),
        ordered=is_ordered(centres, winding, mod, radius),
        residue=residue,
        multipliers=multipliers_of(residue),
        lyapunov=lyapunov_of(residue, period),
        action=action if action.is_finite() else None,
    )
