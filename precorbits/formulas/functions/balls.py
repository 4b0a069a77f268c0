"""Functions of a ball, real or complex, that Arb lacks or encloses poorly.

The entire ones are evaluated at the centre, and widened by a bound on their slope.
"""

from collections.abc import Callable
from typing import Any

from flint import acb, arb, ctx

from precorbits.arithmetic.precision import around, working_precision

MAX_BESSEL_ARGUMENT = 4000

_GUARD_BITS = 24


def are_real(*values: Any) -> bool:
    """Say whether these are all real balls."""
    return all(isinstance(value, arb) for value in values)


def sign(u: Any) -> arb:
    """Return the sign of the real part; NaN unless that is certain."""
    return arb(1) if u.real > 0 else arb(-1) if u.real < 0 else arb(0 if u.is_zero() else "nan")


def atan2(y: Any, x: Any) -> Any:
    """Return the angle of (x, y), in (−π, π]; NaN if it may jump on these balls."""
    if not are_real(y, x):
        return atan2_by_halves(y, x)
    continuous = x > 0 or abs(y) > 0 or (x < 0 and y.is_zero())
    return arb.atan2(y, x) if continuous else arb.nan()


def atan2_by_halves(y: Any, x: Any) -> Any:
    """Return that angle off the negative axis, for complex balls and series too."""
    return 2 * (y / ((x * x + y * y).sqrt() + x)).atan()


def exprel(order: int, u: Any) -> Any:
    """Return a derivative of (eᵘ − 1)/u, which is ∫ t^order·exp(tu) dt over [0, 1]."""
    if not u.is_finite():
        return u * arb.nan()
    if are_real(u) and u.rad() > 2.0**-20:  # it rises
        with working_precision(ctx.prec + _GUARD_BITS):
            ends = _exprel_at(order, u.lower()), _exprel_at(order, u.upper())
        return ends[0].union(ends[1])
    slope = u.real.upper().max(0).exp() / (order + 2)
    return _from_centre(lambda at: _exprel_at(order, at), u, slope, 8 * order)


def _exprel_at(order: int, u: Any) -> Any:
    if not abs(u) > 1:
        return u.hypgeom_1f1(order + 1, order + 2) / (order + 1)
    value, exponential = u.expm1() / u, u.exp()
    for lower in range(1, order + 1):  # differentiate u·f = eᵘ − 1
        value = (exponential - lower * value) / u
    return value


def sinc(order: int, u: Any) -> Any:
    """Return a derivative of sin(u)/u, the mean of exprel(iu) and exprel(−iu)."""

    def at_point(at: Any) -> Any:
        if order == 0:
            return at.sinc()
        rising = acb(0, 1) ** (order % 4) * _exprel_at(order, acb(0, 1) * at)
        if are_real(at):
            return rising.real
        return (rising + acb(0, -1) ** (order % 4) * _exprel_at(order, acb(0, -1) * at)) / 2

    return _from_centre(at_point, u, abs(u.imag).exp() / (order + 2), 8 * order)


def besselj(order: int, u: Any) -> Any:
    """Return J_order(u). By Bessel's integral, its slope is at most exp|Im u|."""
    if not abs(u) < MAX_BESSEL_ARGUMENT:
        return u * arb.nan()

    def at_point(at: Any) -> Any:
        mirrored = bool(at.real < 0)
        value = (-at if mirrored else at).bessel_j(abs(order))
        return -value if order % 2 and mirrored != (order < 0) else value

    # Arb sums the power series, whose terms reach exp|u|, unless the asymptotic one will do.
    size = int(float(u.abs_upper()))
    lost = 2 * size if size < 4 * (ctx.prec + order * order) else 0
    return _from_centre(at_point, u, abs(u.imag).exp(), lost)


def _from_centre(at_point: Callable[[Any], Any], u: Any, slope: arb, lost_bits: int) -> Any:
    """Enclose a function whose derivative is at most `slope` in size on the ball."""
    if not u.is_finite():
        return u * arb.nan()
    with working_precision(ctx.prec + _GUARD_BITS + lost_bits):
        value = at_point(u.mid())
    error = around(0, slope * (u.real.rad() + u.imag.rad()))
    return value + (error if are_real(u) else acb(error, error))
