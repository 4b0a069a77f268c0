"""Prove a periodic orbit of a twist map: Theorem 3 of docs/proof.md.

A is the exact inverse of the Hessian H at the centres, so Z1 = 0. With N ≥ ‖A‖ from the
elimination, Y = N·max|F(x̄)| and Z2 = N·sup|V‴|.
"""

from flint import arb, ctx

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import around, working_precision
from precorbits.arithmetic.text import decimal_ball
from precorbits.errors import NotProvedError
from precorbits.limits import check_memory
from precorbits.maps.hypotheses import force_bounds
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist import TwistMap
from precorbits.proof.orbit import Orbit
from precorbits.proof.order import check_minimal_period, is_ordered
from precorbits.proof.radii import RadiiBounds
from precorbits.proof.stability import lyapunov_of, multipliers_of, stability_of
from precorbits.proof.sweep import BLOCK, Equations, Sweep, sweep

KINDS = {0: "minimizing", 1: "minimax"}


def sweep_ball(
    twist: TwistMap, rotation: Rotation, centres: Centres, radius: arb, pin: int, jobs: int = 1
) -> tuple[RadiiBounds, Sweep]:
    """Return the bounds at the centres, and the elimination of H on the whole ball."""
    if len(centres) != rotation.period or not 0 <= pin < rotation.period:
        raise NotProvedError(f"Not proved: {len(centres)} centres are no {rotation} orbit.")
    lipschitz = force_bounds(twist).third
    orders = (1, 2, 0) if twist.given == "potential" else (1, 2)
    derivatives = twist.program(*orders)
    balls = len(derivatives.steps) + 10 * (min(len(centres), BLOCK) + len(centres) // BLOCK)
    check_memory(balls * ctx.prec // 8, f"A proof at {ctx.prec:,} bits", "Lower the precision.")
    equations = Equations(derivatives, twist.constants(), rotation.windings[0] * twist.period())
    swept = sweep(equations, centres, lipschitz * radius, pin, jobs)
    norm = swept.hessian.inverse_norm
    return RadiiBounds(Y=norm * swept.defect, Z1=arb(0), Z2=norm * lipschitz), swept


def prove_twist(
    twist: TwistMap,
    rotation: Rotation,
    centres: Centres,
    radius: str,
    bits: int,
    method: str,
    *,
    pin: int = 0,
    jobs: int = 1,
) -> Orbit:
    """Prove that exactly one orbit lies within `radius` of the centres, and enclose it."""
    (winding,), period = rotation
    with working_precision(bits):
        mod, reach = twist.period(), decimal_ball(radius)
        bounds, swept = sweep_ball(twist, rotation, centres, reach, pin, jobs)
        bounds.check(reach)
        check_minimal_period(centres, winding, mod, reach)

        residue = -swept.hessian.determinant / 4
        if not residue.is_finite():
            raise NotProvedError("Not proved: the residue has no finite enclosure.")
        (first,), (last,) = centres.part(0, 1).balls(), centres.part(period - 1, period).balls()
        # The action is stationary at the orbit, and its Hessian is at most 4 + sup|V″|.
        action = around(swept.action, period * (4 + force_bounds(twist).second) * reach * reach / 2)
        return Orbit(
            map=twist,
            rotation=str(rotation),
            centres=centres,
            radius=radius,
            point={
                "x": around(first, reach),
                "y": around(first - last + winding * mod, 2 * reach),
            },
            kind=KINDS.get(swept.hessian.negatives),
            morse_index=swept.hessian.negatives,
            stability=stability_of(residue),
            ordered=is_ordered(centres, winding, mod, reach),
            residue=residue,
            multipliers=multipliers_of(residue),
            lyapunov=lyapunov_of(residue, period),
            action=action if action.is_finite() else None,
            precision_bits=bits,
            method=method,
            pin=pin,
        )
