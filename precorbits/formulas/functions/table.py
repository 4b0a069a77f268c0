"""Each function once: its domain, derivative, symmetries and evaluators.

docs/proofs/formulas.md states what the proofs need of an entry.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from precorbits.errors import InputError
from precorbits.formulas.functions import balls, floats, series
from precorbits.formulas.syntax import Node, rational_value

MAX_ORDER = 1000

ODD, EVEN = -1, 1


class Function(NamedTuple):
    """One function. An evaluator that is None is the library's own of the same name.

    An `ordered` function has a whole number as its first argument. Its evaluators take that as an
    int, and its `parity` is that of order 0: each order flips it.
    """

    parity: int = 0  # f(−u) = parity·f(u) in the last argument; 0 if neither
    half_turn: int = 0  # f(u + π) = half_turn·f(u); 0 if neither
    # True proves it analytic on these balls, real or complex, if its value is finite too.
    analytic: Callable[..., bool] = lambda *_: True
    fault: str = ""  # what is wrong outside that domain
    piecewise: bool = False  # it is smooth on either side, where its first argument is not 0
    # The partial derivatives, in the functions of a namespace. None: sympy's own rule.
    slopes: Callable[..., tuple[Any, ...]] | None = None
    ball: Callable[..., Any] | None = None
    series: Callable[..., Any] | None = None
    numpy: Callable[..., Any] | None = None
    arguments: tuple[str, ...] = ("u",)
    ordered: bool = False
    grows: bool = False  # exponentially
    spellings: tuple[str, ...] = ()
    typed: bool = True  # False: only a derivative holds it


def _right_half(u: Any) -> bool:
    return bool(u.real > 0)


def _off_imaginary_axis(u: Any) -> bool:
    return bool(abs(u.real) > 0)


def _off_imaginary_cuts(u: Any) -> bool:
    return bool(abs(u.imag) < 1 or abs(u.real) > 0)


def _off_real_cuts(u: Any) -> bool:
    return bool(abs(u.real) < 1 or abs(u.imag) > 0)


def _off_negative_axis(y: Any, x: Any) -> bool:
    if balls.are_real(y, x):
        return bool(x > 0 or abs(y) > 0)
    square = x * x + y * y
    return _right_half(square) and _off_imaginary_cuts(y / (square.sqrt() + x))


def _family(ball: Callable[..., Any], numpy: Callable[..., Any], name: str) -> Function:
    """Return the entry of the derivatives, of every order, of the function `name`."""
    return Function(
        slopes=lambda f, n, u: (0, getattr(f, f"{name}_derivative")(n + 1, u)),
        ball=ball,
        series=lambda n, u: series.composed(lambda k, at: ball(n + k, at), u),
        numpy=numpy,
        arguments=("n", "u"),
        ordered=True,
        typed=False,
    )


def _first_of(family: Function, name: str) -> Function:
    """Return the entry of the function whose derivatives are `family`."""

    def at_zero(evaluate: Any) -> Callable[[Any], Any]:
        return lambda u: evaluate(0, u)

    return family._replace(
        slopes=lambda f, u: (getattr(f, f"{name}_derivative")(1, u),),
        ball=at_zero(family.ball),
        series=at_zero(family.series),
        numpy=at_zero(family.numpy),
        arguments=("u",),
        ordered=False,
        typed=True,
    )


_SINC = _family(balls.sinc, floats.sinc, "sinc")._replace(parity=EVEN)
_EXPREL = _family(balls.exprel, floats.exprel, "exprel")._replace(grows=True)
_NOT_POSITIVE = "needs a positive argument"
_NOT_INSIDE = "needs an argument strictly between -1 and 1"

TABLE: dict[str, Function] = {
    "sin": Function(ODD, half_turn=-1),
    "cos": Function(EVEN, half_turn=-1),
    "tan": Function(ODD, half_turn=1, fault="has a pole"),
    "exp": Function(grows=True),
    "log": Function(analytic=_right_half, fault=_NOT_POSITIVE, spellings=("ln",)),
    "sqrt": Function(analytic=_right_half, fault=_NOT_POSITIVE),
    "sinh": Function(ODD, series=lambda u: (u.exp() - (-u).exp()) / 2, grows=True),
    "cosh": Function(EVEN, series=lambda u: (u.exp() + (-u).exp()) / 2, grows=True),
    "tanh": Function(ODD, series=lambda u: 1 - 2 / ((2 * u).exp() + 1)),
    "atan": Function(
        ODD, analytic=_off_imaginary_cuts, numpy=floats.named("arctan"), spellings=("arctan",)
    ),
    "abs": Function(
        EVEN,
        analytic=_off_imaginary_axis,
        fault="has a corner",
        piecewise=True,
        slopes=lambda f, u: (f.sign(u),),
        ball=lambda u: u * balls.sign(u),
        series=lambda u: u * series.sign(u),
        spellings=("fabs", "absolute"),
    ),
    "sign": Function(
        ODD,
        analytic=_off_imaginary_axis,
        fault="jumps",
        piecewise=True,
        slopes=lambda f, u: (0,),
        ball=balls.sign,
        series=series.sign,
        spellings=("sgn",),
    ),
    "asin": Function(
        ODD,
        analytic=_off_real_cuts,
        fault=_NOT_INSIDE,
        slopes=lambda f, u: (1 / f.sqrt(1 - u**2),),
        numpy=floats.named("arcsin"),
        spellings=("arcsin",),
    ),
    "acos": Function(
        analytic=_off_real_cuts,
        fault=_NOT_INSIDE,
        slopes=lambda f, u: (-1 / f.sqrt(1 - u**2),),
        numpy=floats.named("arccos"),
        spellings=("arccos",),
    ),
    "atan2": Function(
        analytic=_off_negative_axis,
        fault="jumps on the negative axis",
        piecewise=True,
        slopes=lambda f, y, x: (x / (x**2 + y**2), -y / (x**2 + y**2)),
        ball=balls.atan2,
        series=series.atan2,
        numpy=floats.named("arctan2"),
        arguments=("y", "x"),
        spellings=("arctan2",),
    ),
    "asinh": Function(
        ODD,
        analytic=_off_imaginary_cuts,
        slopes=lambda f, u: (1 / f.sqrt(1 + u**2),),
        series=lambda u: series.integrated(u[0].asinh(), (1 + u * u).rsqrt(), u),
        numpy=floats.named("arcsinh"),
        spellings=("arcsinh", "arsinh"),
    ),
    "acosh": Function(
        analytic=lambda u: bool(u.real > 1),  # left of Re u = 0 the slope has the other sign
        fault="needs an argument above 1",
        slopes=lambda f, u: (1 / f.sqrt(u**2 - 1),),
        series=lambda u: series.integrated(u[0].acosh(), (u * u - 1).rsqrt(), u),
        numpy=floats.named("arccosh"),
        spellings=("arccosh", "arcosh"),
    ),
    "atanh": Function(
        ODD,
        analytic=_off_real_cuts,
        fault=_NOT_INSIDE,
        slopes=lambda f, u: (1 / (1 - u**2),),
        series=lambda u: ((1 + u).log() - (1 - u).log()) / 2,
        numpy=floats.named("arctanh"),
        spellings=("arctanh", "artanh"),
    ),
    "erf": Function(ODD, slopes=lambda f, u: (2 * f.exp(-(u**2)) / f.root_pi,), numpy=floats.erf),
    "sinc": _first_of(_SINC, "sinc"),
    "sinc_derivative": _SINC,
    "exprel": _first_of(_EXPREL, "exprel"),
    "exprel_derivative": _EXPREL,
    "besselj": Function(
        EVEN,
        fault=f"needs an argument below {balls.MAX_BESSEL_ARGUMENT:,} in size",
        slopes=lambda f, n, u: (0, (f.besselj(n - 1, u) - f.besselj(n + 1, u)) / 2),
        ball=balls.besselj,
        series=series.besselj,
        numpy=floats.besselj,
        arguments=("n", "u"),
        ordered=True,
        spellings=("bessel_j", "jv"),
    ),
}
TYPED = tuple(name for name, function in TABLE.items() if function.typed)


def order_of(call: Node, allowance: int = 0) -> int:
    """Return the order of a call of an ordered function. Derivatives need some `allowance`."""
    order = rational_value(call.args[0])
    if order is None or order.denominator != 1 or abs(order) > MAX_ORDER + allowance:
        raise InputError(
            f"The order of {call.kind} must be a whole number, and it is {str(call.args[0])[:40]}.",
            f"Write one of size {MAX_ORDER:,} at most, or a parameter with one such value.",
        )
    return order.numerator


def parity_of(call: Node) -> int:
    """Return s if negating the last argument multiplies the call by s = ±1; else 0."""
    function = TABLE.get(call.kind)
    if function is None or not function.ordered:
        return function.parity if function else 0
    order = rational_value(call.args[0])
    if order is None or order.denominator != 1:
        return 0
    return -function.parity if order.numerator % 2 else function.parity
