"""Prove the standard map's minimizing 1/3 orbit with dense matrices, then ask precorbits the same.

The theorem is that of docs/proofs/overview.md. Every number below is a ball that holds the true
value.
"""

from flint import arb, arb_mat, ctx

import precorbits as po

ctx.prec = 100
kappa, tau = arb("0.9"), 2 * arb.pi()

# 1. Centres. Where they come from does not matter; these are right to about four decimals.
centres = [arb(value) for value in (0.2131, 0.5, 0.7869)]

# 2. The defect F_j = 2x_j − x_{j+1} − x_{j−1} − V′(x_j), where x_3 = x_0 + 1.
ring = [centres[-1] - 1, *centres, centres[0] + 1]
defect = arb_mat(
    [[2 * x - ring[j] - ring[j + 2] - kappa / tau * (tau * x).sin()] for j, x in enumerate(centres)]
)

# 3. A is the exact inverse of the Jacobian H, so Z1 = 0. In a ring of three, all are neighbours.
hessian = arb_mat(
    [
        [2 - kappa * (tau * x).cos() if j == k else -1 for k in range(3)]
        for j, x in enumerate(centres)
    ]
)
inverse = hessian.inv()


def norm(matrix):
    """Bound the largest sum of a row's absolute values."""
    bound = arb(0)
    for row in matrix.tolist():
        bound = bound.max(sum(map(abs, row)))
    return bound.upper()


# 4. Y bounds Newton's step. H varies through V″ alone, whose slope is at most 2π·kappa.
by_hand = po.RadiiBounds(Y=norm(inverse * defect), Z1=arb(0), Z2=norm(inverse) * tau * kappa)

# 5. Wherever Z2·r² − r + Y < 0, exactly one orbit lies within r of the centres.
radius = 2 * by_hand.Y
assert by_hand.Z2 * radius * radius - radius + by_hand.Y < 0
print("By hand:   ", by_hand)

# precorbits gets its bounds in O(q) time, without a matrix.
standard = po.load_map("standard", {"kappa": "0.9"})
print("precorbits:", po.radii_bounds(standard, "1/3", centres))
print("Too rough: ", po.radii_bounds(standard, "1/3", [0.12, 0.45, 0.8]))

# Its proved points are indeed in our ball.
for centre, (x, _) in zip(centres, po.find_orbit(standard, "1/3").points(), strict=True):
    assert abs(x - centre) < radius
