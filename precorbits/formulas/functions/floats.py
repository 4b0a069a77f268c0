"""Functions of float arrays that numpy lacks. They propose and draw, and prove nothing."""

import math
from collections.abc import Callable
from typing import Any

from flint import arb

from precorbits.arithmetic.precision import working_precision
from precorbits.formulas.functions import balls

_SERIES_REACH, _SERIES_TERMS = 2, 28
_BESSEL_REACH = 200


def named(name: str) -> Callable[..., Any]:
    """Return numpy's function of this name. numpy is loaded when it is called."""

    def call(*arguments: Any) -> Any:
        import numpy

        return getattr(numpy, name)(*arguments)

    return call


def erf(u: Any) -> Any:
    """Return the error function."""
    import numpy

    return numpy.vectorize(math.erf, otypes=[float])(u)[()]


def exprel(order: int, u: Any) -> Any:
    """Return a derivative of (eᵘ − 1)/u."""
    import numpy

    return _quotient(order, u, lambda k, at: numpy.exp(at) if k else numpy.expm1(at), (1, 1, 1, 1))


def sinc(order: int, u: Any) -> Any:
    """Return a derivative of sin(u)/u."""
    import numpy

    def sine(k: int, at: Any) -> Any:
        return (numpy.cos(at) if k % 2 else numpy.sin(at)) * (-1) ** (k // 2)

    return _quotient(order, u, sine, (1, 0, -1, 0))


def _quotient(order: int, u: Any, top: Callable[[int, Any], Any], cycle: tuple[int, ...]) -> Any:
    """Differentiate g(u)/u. `top` gives g's derivatives, which at 0 repeat `cycle` from g′ on."""
    import numpy

    small = numpy.abs(u) < _SERIES_REACH
    near, far = numpy.where(small, u, 0.0), numpy.where(small, 1.0, u)
    by_series = by_recurrence = numpy.zeros_like(near)
    for power in reversed(range(_SERIES_TERMS)):
        by_series = by_series * near / (power + 1) + cycle[(power + order) % 4] / (
            power + order + 1
        )
    for k in range(order + 1):
        by_recurrence = (top(k, far) - k * by_recurrence) / far
    return numpy.where(small, by_series, by_recurrence)[()]


def besselj(order: int, u: Any) -> Any:
    """Return J_order(u), by the midpoint rule on Bessel's integral; by Arb, far out."""
    import numpy

    u = numpy.asarray(u, float)
    small = numpy.abs(u) < _BESSEL_REACH
    near = numpy.where(small, u, 0.0)
    nodes = int(numpy.abs(near).max(initial=0)) + abs(order) + 16
    angles = (math.pi * (node + 0.5) / nodes for node in range(nodes))
    total = sum(numpy.cos(order * angle - near * math.sin(angle)) for angle in angles)
    values = numpy.array(total / nodes)
    with working_precision(53):
        values[~small] = [float(balls.besselj(order, arb(float(at)))) for at in u[~small]]
    return values[()]
