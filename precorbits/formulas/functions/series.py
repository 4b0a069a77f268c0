"""Functions of a power series that Arb lacks. Like its own, they may raise ValueError."""

from collections.abc import Callable
from math import comb, factorial

from flint import arb, arb_series

from precorbits.formulas.functions import balls


def sign(u: arb_series) -> arb_series:
    """Return the constant series ±1."""
    if not abs(u[0]) > 0:
        raise ValueError("the series may start on a corner")
    return arb_series([balls.sign(u[0])], prec=u.prec)


def atan2(y: arb_series | arb, x: arb_series | arb) -> arb_series:
    """Return the angle off the negative axis. On it, python-flint would take 0/0 for 0."""
    height, reach = (u if isinstance(u, arb) else u[0] for u in (y, x))
    if not (reach > 0 or abs(height) > 0):
        raise ValueError("the series may start on the negative axis")
    angle: arb_series = balls.atan2_by_halves(y, x)
    return angle


def integrated(value: arb, slope: arb_series, u: arb_series) -> arb_series:
    """Return f(u), from f at u's constant term and the series f′(u)."""
    if not value.is_finite():
        raise ValueError("the series may start outside the domain")
    return (slope * u.derivative()).integral() + value


def composed(derivative: Callable[[int, arb], arb], u: arb_series) -> arb_series:
    """Return f(u), from the derivatives of f at u's constant term."""
    step = arb_series([0, *u.coeffs()[1:]], prec=u.prec)
    result = arb_series([], prec=u.prec)
    for order in reversed(range(u.prec)):
        result = result * step + derivative(order, u[0]) / factorial(order)
    return result


def besselj(order: int, u: arb_series) -> arb_series:
    """Return J_order(u), from 2·J′_n = J_(n−1) − J_(n+1)."""
    near = {shift: balls.besselj(order + shift, u[0]) for shift in range(1 - u.prec, u.prec)}

    def derivative(k: int, _: arb) -> arb:
        terms = ((-1) ** j * comb(k, j) * near[2 * j - k] for j in range(k + 1))
        return arb(sum(terms, arb(0)) / 2**k)

    return composed(derivative, u)
