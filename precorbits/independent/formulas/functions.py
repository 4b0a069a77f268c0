"""Each function once: its derivative, its symmetries, and how it is enclosed.

An enclosure raises unless the function is analytic on the whole interval or rectangle.
"""

from collections.abc import Callable
from functools import partial
from operator import methodcaller
from typing import Any, Literal, NamedTuple

from precorbits.independent.arithmetic import special
from precorbits.independent.arithmetic.intervals import Interval

ODD, EVEN = -1, 1


class Function(NamedTuple):
    """`slopes` takes the formulas, the call, its order and arguments, and gives the partials."""

    slopes: Callable[..., list[int]]
    parity: int = 0  # f(−u) = parity·f(u) at order 0, and each order flips it; 0 if neither
    enclose: Callable[..., Any] | None = None  # None: the method of that name
    half_turn: int = 0  # f(u + π) = half_turn·f(u); 0 if neither
    arity: int = 1
    order: int | Literal["given"] | None = None  # for sinc and exprel, that of the derivative
    spellings: str = ""


def _square(f: Any, u: int) -> Any:
    return f.node("^", u, detail=2)


def _over_root(f: Any, radicand: int) -> Any:
    return f.node("inverse", f.node("sqrt", radicand))


def _atan2_slopes(f: Any, _call: int, _order: None, y: int, x: int) -> list[int]:
    share = f.node("inverse", f.plus(_square(f, x), _square(f, y)))
    return [f.times(x, share), f.node("-", f.times(y, share))]


def _erf_slopes(f: Any, _call: int, _order: None, u: int) -> list[int]:
    scale = f.times(f.number(2), _over_root(f, f.pi))
    return [f.times(scale, f.node("exp", f.node("-", _square(f, u))))]


def _bessel_slopes(f: Any, _call: int, order: int, u: int) -> list[int]:
    below, above = (f.node("besselj", u, detail=order + step) for step in (-1, 1))
    return [f.times(f.node("inverse", f.number(2)), f.minus(below, above))]


TABLE: dict[str, Function] = {
    "sin": Function(lambda f, call, n, u: [f.node("cos", u)], ODD, half_turn=-1),
    "cos": Function(lambda f, call, n, u: [f.node("-", f.node("sin", u))], EVEN, half_turn=-1),
    "tan": Function(lambda f, call, n, u: [f.plus(f.one, _square(f, call))], ODD, half_turn=1),
    "exp": Function(lambda f, call, n, u: [call]),
    "log": Function(lambda f, call, n, u: [f.node("inverse", u)], spellings="ln"),
    "sqrt": Function(lambda f, call, n, u: [f.node("inverse", f.times(f.number(2), call))]),
    "sinh": Function(lambda f, call, n, u: [f.node("cosh", u)], ODD),
    "cosh": Function(lambda f, call, n, u: [f.node("sinh", u)], EVEN),
    "tanh": Function(lambda f, call, n, u: [f.node("^", f.node("cosh", u), detail=-2)], ODD),
    "atan": Function(
        lambda f, call, n, u: [f.node("inverse", f.plus(f.one, _square(f, u)))],
        ODD,
        spellings="arctan",
    ),
    "abs": Function(
        lambda f, call, n, u: [f.node("sign", u)],
        EVEN,
        lambda u: u * special.sign(u),
        spellings="fabs absolute",
    ),
    "sign": Function(lambda f, call, n, u: [f.zero], ODD, special.sign, spellings="sgn"),
    "asin": Function(
        lambda f, call, n, u: [_over_root(f, f.minus(f.one, _square(f, u)))],
        ODD,
        special.asin,
        spellings="arcsin",
    ),
    "acos": Function(
        lambda f, call, n, u: [f.node("-", _over_root(f, f.minus(f.one, _square(f, u))))],
        enclose=special.acos,
        spellings="arccos",
    ),
    "atan2": Function(_atan2_slopes, enclose=special.atan2, arity=2, spellings="arctan2"),
    "asinh": Function(
        lambda f, call, n, u: [_over_root(f, f.plus(f.one, _square(f, u)))],
        ODD,
        special.asinh,
        spellings="arcsinh arsinh",
    ),
    "acosh": Function(
        lambda f, call, n, u: [_over_root(f, f.minus(_square(f, u), f.one))],
        enclose=lambda u: (u + (u - 1).sqrt() * (u + 1).sqrt()).log(),
        spellings="arccosh arcosh",
    ),
    "atanh": Function(
        lambda f, call, n, u: [f.node("inverse", f.minus(f.one, _square(f, u)))],
        ODD,
        lambda u: ((u + 1).log() - (-u + 1).log()) / 2,
        spellings="arctanh artanh",
    ),
    "erf": Function(_erf_slopes, ODD, special.erf),
    "sinc": Function(
        lambda f, call, n, u: [f.node("sinc", u, detail=n + 1)], EVEN, special.sinc, order=0
    ),
    "exprel": Function(
        lambda f, call, n, u: [f.node("exprel", u, detail=n + 1)], enclose=special.exprel, order=0
    ),
    "besselj": Function(
        _bessel_slopes, EVEN, special.besselj, order="given", spellings="bessel_j jv"
    ),
}


def parity(kind: str, order: Any = None) -> int:
    """Return s if f(−u) = s·f(u) with s = ±1; else 0."""
    if kind not in TABLE:
        return 0
    return -TABLE[kind].parity if order and order % 2 else TABLE[kind].parity


def evaluation(kind: str, order: int | None) -> Callable[..., Any]:
    """Return the enclosure of one function, for intervals and rectangles."""
    enclose = TABLE[kind].enclose or methodcaller(kind)
    return enclose if order is None else partial(enclose, order)


def special_value(kind: str, constant: Interval, *others: Interval) -> Interval | None:
    """A function of a constant need only be defined, not analytic. Keep exact what is exact."""
    bits = constant.bits
    if kind == "sqrt" and -constant <= 0:
        return constant.root()
    if constant.is_zero():
        if kind == "atan2" and others[0] < 0:
            return Interval.pi(bits)
        if parity(kind) == ODD or kind in ("abs", "exp", "cos", "cosh"):
            return Interval.of(int(kind in ("exp", "cos", "cosh")), bits)
    for end in (1, -1):
        if constant.ends == Interval.of(end, bits).ends:
            if kind in ("asin", "acos"):
                return Interval.pi(bits) * (end if kind == "asin" else 1 - end) / 2
            if end == 1 and kind in ("log", "acosh"):
                return Interval.of(0, bits)
    return None
