"""Nearly sharp Y and Z2 at given centres, for proof experiments. No certificate rests on this.

Pin point 0, call the rest of H the tridiagonal M, and put t = M⁻¹(e_1 + e_{q−1}) and
S = H_00 − t_1 − t_{q−1}. Then H⁻¹ = diag(0, M⁻¹) + (1, t)(1, t)ᵀ/S. Solving with the pivots'
absolute values bounds |M⁻¹| entry by entry.
"""

from flint import arb

from precorbits.arithmetic.precision import largest
from precorbits.maps.twist.hypotheses import derivative_bounds
from precorbits.maps.twist.map import TwistMap
from precorbits.proof.radii import RadiiBounds
from precorbits.proof.twist.defect import defects_of, steps_round


def _solve(inverse_pivots: list[arb], right_side: list[arb]) -> list[arb]:
    solution, carried = [], arb(0)
    for inverse, value in zip(inverse_pivots, right_side, strict=True):
        carried = (value + carried) * inverse
        solution.append(carried)
    for at in reversed(range(len(solution) - 1)):
        solution[at] += inverse_pivots[at] * solution[at + 1]
    return solution


def sharp_bounds(twist: TwistMap, winding: int, centres: list[arb], pin: int) -> RadiiBounds:
    """Return Y ≥ ‖H⁻¹F‖, Z1 = 0 and Z2 ≥ ‖H⁻¹‖·sup|V‴|. A pivot that may vanish gives NaN."""
    lipschitz = derivative_bounds(twist).third
    lap = winding * twist.period()
    points = centres[pin:] + [x + lap for x in centres[:pin]]
    forces, curvatures = zip(*map(twist.evaluator(1, 2), points), strict=True)
    defects = list(defects_of(steps_round(points, lap), forces))
    inverses, inverse = [], arb(0)
    for curvature in curvatures[1:]:
        inverse = 1 / (2 - curvature - inverse)
        inverses.append(inverse)
    size = len(inverses)
    ends = [arb((at == 0) + (at == size - 1)) for at in range(size)]
    following = [arb(1), *_solve(inverses, ends)]
    relaxing = [arb(0), *_solve(inverses, defects[1:])]
    schur = 2 - curvatures[0] - following[1 % len(points)] - following[-1]
    slide = (defects[0] + relaxing[1 % len(points)] + relaxing[-1]) / schur

    norm = largest(_solve(list(map(abs, inverses)), [arb(1)] * size))
    norm += largest(following) * sum(map(abs, following), arb(0)) / abs(schur)
    step = largest(s + slide * t for s, t in zip(relaxing, following, strict=True))
    return RadiiBounds(Y=step, Z1=arb(0), Z2=norm * lipschitz)
