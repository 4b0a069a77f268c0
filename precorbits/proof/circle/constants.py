"""The constants of the theorem in docs/proofs/circle.md, and its two inequalities."""

from typing import NamedTuple

from flint import arb

from precorbits.errors import NotProvedError


class CircleBounds(NamedTuple):
    """What the theorem asks about u(θ) = θ + v(θ), in units of `mod`."""

    gamma: arb  # kω is at least γ/|k| from every integer
    strip: arb  # ρ
    least_slope: arb  # at most |u′| on |Im θ| ≤ ρ, and positive
    greatest_slope: arb  # at least |u′| there
    third: arb  # L, at least |f″| wherever u and its corrections go
    defect: arb  # ε, at least the mean-square norm of E(u) on Im θ = ρ


class Newton(NamedTuple):
    """The iteration converges if both ratios are at most 1. It moves u by at most `radius`."""

    contraction: arb  # 32·A·ε
    slope_change: arb  # 2r/(δ·s)
    radius: arb  # r


def diophantine_constant(equation: tuple[int, int, int]) -> arb:
    """Return γ for an irrational root of aω² + bω + c."""
    a, b, c = equation
    return 1 / (arb(abs(a)) / 2 + arb(b * b - 4 * a * c).sqrt())


def newton_constants(bounds: CircleBounds) -> Newton:
    """Return the quantities of the theorem. All three are proportional to ε."""
    pi = arb.pi()
    delta = bounds.strip / 7
    slack = bounds.least_slope / 8  # s
    greatest = bounds.greatest_slope + slack  # M
    inverse = 1 / (bounds.least_slope - slack)  # m
    divisors = arb(2).sqrt() / (8 * pi * arb(1).exp() * bounds.gamma * delta)  # C
    to_supremum = (2 + 2 / (pi * delta)).sqrt()  # S
    solution = divisors**2 * greatest * inverse**2 * (1 + inverse)  # W
    correction = greatest * solution  # K
    quadratic = to_supremum * (solution / (5 * delta) + bounds.third * correction**2 / 2)  # A
    radius = 2 * to_supremum * correction * bounds.defect
    return Newton(32 * quadratic * bounds.defect, 2 * radius / (delta * slack), radius)


def existence_radius(bounds: CircleBounds) -> arb:
    """Return r such that an increasing exact solution lies within r of u on the real line."""
    if not bounds.least_slope > 0:
        raise NotProvedError("Not proved: the series is not shown to increase on its strip.")
    newton = newton_constants(bounds)
    if not (newton.contraction <= 1 and newton.slope_change <= 1):
        raise NotProvedError(
            "Not proved: the invariance error of the series is bounded only by "
            f"{bounds.defect.abs_upper().str(2, radius=False)}, which is too large."
        )
    return newton.radius
