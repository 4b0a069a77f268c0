"""Many balls at once: each operation is one call of a loop inside FLINT, made through ctypes.

python-flint owns all the memory, as matrices of one column. We pass their addresses, so this is
used only with versions whose layout is known, and after a trial. See docs/proofs/twist.md.
"""

import ctypes
import operator
import struct
import sys
import weakref
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from typing import Any

import flint
from flint import arb, arb_mat, ctx, fmpz_mat

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import power_of_two, working_precision

# What a vector has, besides arithmetic.
FUNCTIONS = ("sin", "cos", "tan", "atan", "exp", "sinh", "cosh", "tanh", "log", "sqrt")

# python-flint, and its FLINT. Read FLINT's headers before adding a pair: signatures do change.
_KNOWN = {("0.9.0", "3.6.0")}
_HEADER = 24  # bytes of a python-flint matrix before FLINT's own structure
_ADDRESS, _LONG, _INT = ctypes.c_void_p, ctypes.c_int64, ctypes.c_int
_SIGNATURES: dict[str, tuple[Any, ...]] = {  # the result, and then the arguments
    "gr_ctx_init_real_arb": (None, _ADDRESS, _LONG),
    "gr_mat_entrywise_unary_op": (_INT, *[_ADDRESS] * 4),
    "gr_mat_entrywise_binary_op": (_INT, *[_ADDRESS] * 5),
    "gr_mat_entrywise_binary_predicate_all": (_INT, *[_ADDRESS] * 4),
    "_fmpz_poly_bit_unpack_unsigned": (None, _ADDRESS, _LONG, _LONG, ctypes.c_char_p, _LONG),
    "arb_mat_set_fmpz_mat": (None, _ADDRESS, _ADDRESS),
    "arb_mat_scalar_mul_2exp_si": (None, _ADDRESS, _ADDRESS, _LONG),
    "arb_mat_bound_inf_norm": (None, _ADDRESS, _ADDRESS),
    "arb_mat_add_error_mag": (None, _ADDRESS, _ADDRESS),
    "arb_mat_is_finite": (_INT, _ADDRESS),
}
_ENTRYWISE = ("add", "sub", "mul", "div", "neg", "gt", "sin_cos", *FUNCTIONS)
_SUCCESS = _TRUE = 0
_SIGN_FLIPPED = bytes(byte ^ 0x80 for byte in range(256))


class VectorError(ArithmeticError):
    """FLINT declined an operation, such as a division by a ball that holds zero."""


@cache
def _flint() -> Any:
    library: Any = ctypes.PyDLL(sys.modules[arb.__module__].__file__)
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    library.entrywise = {
        name: ctypes.cast(getattr(library, f"gr_{name}"), _ADDRESS) for name in _ENTRYWISE
    }
    return library


@lru_cache(maxsize=16)
def _ring(bits: int) -> Any:
    """Return FLINT's description of the balls of this precision."""
    ring = (_LONG * 64)()  # several times what it takes
    _flint().gr_ctx_init_real_arb(ring, bits)
    return ring


def _address(matrix: arb_mat | fmpz_mat) -> int:
    return id(matrix) + _HEADER


class _Loan(weakref.ref["Vector"]):
    """Hands back a matrix when its vector dies. A `__del__` could swallow a Ctrl-C."""

    matrix: arb_mat


class Lanes:
    """Makes the vectors of one length, and reuses their memory."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.ones = arb_mat(1, count, [1] * count)
        self._loans: dict[int, _Loan] = {}
        self._returned: list[_Loan] = []
        self._constants: dict[int, tuple[arb | int, arb_mat]] = {}  # each keeps its id in use

    def blank(self) -> "Vector":
        """Return a vector that is about to be overwritten."""
        matrix = self._returned.pop().matrix if self._returned else arb_mat(self.count, 1)
        vector = Vector(self, matrix)
        loan = self._loans[vector.address] = _Loan(vector, self._returned.append)
        loan.matrix = matrix
        return vector

    def of(self, balls: Sequence[arb]) -> "Vector":
        """Return these balls as a vector."""
        return Vector(self, arb_mat(self.count, 1, list(balls)))

    def address(self, operand: "Operand") -> int:
        """Say where an operand's balls are. One number stands for as many copies."""
        if isinstance(operand, Vector):
            return operand.address
        if id(operand) not in self._constants:
            self._constants[id(operand)] = operand, arb_mat(self.count, 1, [operand] * self.count)
        return _address(self._constants[id(operand)][1])

    def row(self, centres: Centres, row: int) -> "Vector":
        """Cut the centres into `count` equal runs, and enclose this entry of each run."""
        width, length = centres.width, len(centres) // self.count
        layout = _layout(width, length, self.count)
        data = bytearray().join(layout.unpack_from(centres.data, row * width))
        # If any sign bit is set, all are flipped. An entry then reads as an unsigned number that is
        # too large by half its range. FLINT reads whole words, so zeros follow.
        if signed := not data[width - 1 :: width].isascii():
            data[width - 1 :: width] = data[width - 1 :: width].translate(_SIGN_FLIPPED)
        integers, raised, library = fmpz_mat(self.count, 1), self.blank(), _flint()
        entries = _ADDRESS.from_address(_address(integers))
        padded = bytes(data + bytes(16))
        library._fmpz_poly_bit_unpack_unsigned(entries, 0, self.count, padded, 8 * width)
        place = raised.address
        library.arb_mat_set_fmpz_mat(place, _address(integers))
        library.arb_mat_scalar_mul_2exp_si(place, place, -centres.shift)
        return raised - _power_of_two(8 * width - 1 - centres.shift) if signed else raised


_power_of_two = lru_cache(maxsize=16)(power_of_two)


@lru_cache(maxsize=16)
def _layout(width: int, length: int, count: int) -> struct.Struct:
    return struct.Struct(f"{(length - 1) * width}x".join([f"{width}s"] * count))


def _check(status: int) -> None:
    if status != _SUCCESS:
        raise VectorError


def _binary(name: str, reflected: bool = False) -> Callable[["Vector", "Operand"], "Vector"]:
    def operation(self: "Vector", other: "Operand") -> "Vector":
        lanes, library = self.lanes, _flint()
        left, right, result = self.address, lanes.address(other), lanes.blank()
        if reflected:
            left, right = right, left
        loop, place = library.gr_mat_entrywise_binary_op, result.address
        _check(loop(place, library.entrywise[name], left, right, _ring(ctx.prec)))
        return result

    return operation


def _unary(name: str) -> Callable[["Vector"], "Vector"]:
    def operation(self: "Vector") -> "Vector":
        result, library = self.lanes.blank(), _flint()
        loop, place = library.gr_mat_entrywise_unary_op, result.address
        _check(loop(place, library.entrywise[name], self.address, _ring(ctx.prec)))
        return result

    return operation


class Vector:
    """Balls that act entry by entry. A comparison is true if it is proved of every entry."""

    __slots__ = ("__weakref__", "address", "lanes", "matrix")

    def __init__(self, lanes: Lanes, matrix: arb_mat) -> None:
        self.lanes, self.matrix, self.address = lanes, matrix, _address(matrix)

    def __iter__(self) -> Iterator[arb]:
        return iter(self.matrix.entries())

    __add__ = __radd__ = _binary("add")
    __mul__ = __rmul__ = _binary("mul")
    __sub__, __rsub__ = _binary("sub"), _binary("sub", reflected=True)
    __truediv__, __rtruediv__ = _binary("div"), _binary("div", reflected=True)
    __neg__ = _unary("neg")
    sin, cos, tan, atan, exp, sinh, cosh, tanh, log, sqrt = map(_unary, FUNCTIONS)

    def sin_cos(self) -> tuple["Vector", "Vector"]:
        # The loop only passes on three entries, so it serves two results and one argument too.
        sines, cosines, library = self.lanes.blank(), self.lanes.blank(), _flint()
        first, *others = (vector.address for vector in (sines, cosines, self))
        loop = library.gr_mat_entrywise_binary_op
        _check(loop(first, library.entrywise["sin_cos"], *others, _ring(ctx.prec)))
        return sines, cosines

    def _above(self, high: "Operand", low: "Operand") -> bool:
        library, places = _flint(), list(map(self.lanes.address, (high, low)))
        everywhere = library.gr_mat_entrywise_binary_predicate_all
        verdict: int = everywhere(library.entrywise["gt"], *places, _ring(ctx.prec))
        return verdict == _TRUE and all(map(library.arb_mat_is_finite, places))

    def __gt__(self, other: "Operand") -> bool:
        return self._above(self, other)

    def __lt__(self, other: "Operand") -> bool:
        return self._above(other, self)

    def is_finite(self) -> bool:
        """Say whether every entry is."""
        return bool(_flint().arb_mat_is_finite(self.address))

    def total(self) -> arb:
        """Enclose the sum of the entries."""
        ball: arb = (self.lanes.ones * self.matrix)[0, 0]
        return ball

    def sum_of_squares(self) -> arb:
        ball: arb = (self.matrix.transpose() * self.matrix)[0, 0]
        return ball

    def hull(self) -> arb:
        """Return a ball about 0 that holds every entry. It is not finite unless they all are."""
        library, bound, result = _flint(), (_LONG * 2)(), arb_mat(1, 1)
        library.arb_mat_bound_inf_norm(bound, self.address)
        library.arb_mat_add_error_mag(_address(result), bound)
        ball: arb = result[0, 0]
        return ball


Operand = Vector | arb | int


@cache
def available() -> bool:
    """Say whether vectors may be used here."""
    if (flint.__version__, flint.__FLINT_VERSION__) not in _KNOWN:
        return False
    if sys.implementation.name != "cpython" or struct.pack("P", 1) != struct.pack("<Q", 1):
        return False
    try:
        with working_precision(200):
            return _is_known(arb_mat(3, 5)) and _is_known(fmpz_mat(3, 5)) and _trial()
    except (OSError, AttributeError, VectorError):  # Windows finds no function through a module
        return False


def _is_known(matrix: arb_mat | fmpz_mat) -> bool:
    """After the header come the entries' address, the rows, the columns and the stride."""
    fits = type(matrix).__basicsize__ == _HEADER + 32
    return fits and (_LONG * 4).from_address(_address(matrix))[1:] == [3, 5, 5]


def _trial() -> bool:
    """Say whether every operation gives the balls that python-flint gives."""
    lanes = Lanes(3)
    centres = Centres.from_integers([0, -(3**140), 5, 7**80, -1, -(5**97)], 222)
    points, third = lanes.row(centres, 1), arb(1) / 3
    thirds, squares = points * third, points * points
    cases: list[tuple[Vector, Any]] = [(-thirds, (x.neg(exact=True) for x in thirds))]
    cases += [(points, (x + 0 for x in centres.balls()[1::2]))]
    for act in (operator.add, operator.sub, operator.mul, operator.truediv):
        cases += [(act(points, thirds), map(act, points, thirds))]
        cases += [(act(third, points), map(act, [third] * 3, points))]
    cases += [(getattr(squares, name)(), map(getattr(arb, name), squares)) for name in FUNCTIONS]
    cases += zip(thirds.sin_cos(), zip(*map(arb.sin_cos, thirds), strict=True), strict=True)
    pairs = [pair for ours, theirs in cases for pair in zip(ours, theirs, strict=True)]
    doubtful = [lanes.of([third, value, third]) for value in (arb(0), arb(1, 2), arb.nan())]
    return (
        all(a.mid() == b.mid() and b.rad() <= 2 * a.rad() <= 4 * b.rad() for a, b in pairs)
        and points * points > 0
        and -(points * points) < 0
        and not any(vector > 0 or vector < 0 for vector in (points, *doubtful))
        and all(map(points.hull().contains, points))
        and not doubtful[-1].hull().is_finite()
        and [vector.is_finite() for vector in doubtful] == [True, True, False]
    )
