"""Double-double arithmetic: a number is an unevaluated sum of two floats, about 106 bits."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic

from precorbits.newton.twist.compiled.disk_cache import announce, keep_on_disk

Pair = tuple[float, float]
Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a loop, and keep it on disk where there is a folder to write to."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    keep_on_disk(compiled)
    announce(compiled)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a small function for use inside kernels."""
    return cast(Function, numba.njit(error_model="numpy", forceinline=True)(function))


def _type_fma(_context: Any, _a: Any, _b: Any, _c: Any) -> Any:
    double = numba.float64
    return double(double, double, double), lambda _c, builder, _s, args: builder.fma(*args)


fma: Callable[[float, float, float], float] = intrinsic(_type_fma)


@inlined
def loose_sum(a: Pair, b: Pair) -> Pair:
    """Add, but leave in the low part what could be carried up. A few such steps lose nothing."""
    high = a[0] + b[0]
    part = high - a[0]
    return high, (a[0] - (high - part)) + (b[0] - part) + (a[1] + b[1])


@inlined
def loose_product(a: Pair, b: Pair) -> Pair:
    high = a[0] * b[0]
    return high, fma(a[0], b[0], -high) + fma(a[0], b[1], a[1] * b[0])


@inlined
def _carried(a: Pair) -> Pair:
    total = a[0] + a[1]
    return total, a[1] - (total - a[0])


@inlined
def add(a: Pair, b: Pair) -> Pair:
    return _carried(loose_sum(a, b))


@inlined
def subtract(a: Pair, b: Pair) -> Pair:
    return add(a, (-b[0], -b[1]))


@inlined
def multiply(a: Pair, b: Pair) -> Pair:
    return _carried(loose_product(a, b))


@inlined
def reciprocal(a: Pair) -> Pair:
    high = 1.0 / a[0]
    return high, high * fma(-high, a[1], fma(-high, a[0], 1.0))
