"""Interval linear algebra: elimination, products and eigenvalues."""

from collections.abc import Sequence
from typing import Any

from mpmath import MPContext

from precorbits.independent.arithmetic.intervals import Interval, total
from precorbits.independent.arithmetic.rectangles import Rectangle
from precorbits.independent.failures import UndefinedError

Matrix = list[list[Any]]


def product(left: Matrix, right: Matrix) -> Matrix:
    """Multiply two matrices."""
    columns = list(zip(*right, strict=True))
    return [[dot(row, column) for column in columns] for row in left]


def dot(row: Sequence[Any], column: Sequence[Any]) -> Any:
    """Return the sum of products."""
    return total(a * b for a, b in zip(row, column, strict=True))


def trace(matrix: Matrix) -> Any:
    """Return the sum of the diagonal."""
    return total(row[at] for at, row in enumerate(matrix))


def reduce_rows(rows: Matrix, count: int) -> tuple[Matrix, Matrix]:
    """Eliminate the first `count` unknowns. Return the pivot rows, and the rows that remain.

    Each pivot row is divided by its pivot, and loses the columns up to its own.
    """
    pivots = []
    for _ in range(count):
        best = 0
        for at, row in enumerate(rows):
            if abs(row[0]).lower() > abs(rows[best][0]).upper():
                best = at
        inverse = rows[best][0].inverse()
        pivot = [entry * inverse for entry in rows[best][1:]]
        rows = [
            [entry - row[0] * above for entry, above in zip(row[1:], pivot, strict=True)]
            for row in rows[:best] + rows[best + 1 :]
        ]
        pivots.append(pivot)
    return pivots, rows


def substitute(pivots: Matrix, known: list[Any]) -> list[Any]:
    """Solve pivot rows, whose last column is the right side, given the unknowns after theirs."""
    values = known
    for *row, right in reversed(pivots):
        values = [right - dot(row, values) if values else right, *values]
    return values[: len(pivots)]


def any_root(square: Rectangle) -> Rectangle:
    """Enclose one of the two square roots of each number."""
    if square.im.is_zero():
        return Rectangle(square.re.root(), (-square.re).root())
    one = Rectangle.real(Interval.of(1, square.re.bits))
    for turn in (one, one.times_i(), one.times_i() + 1, one.times_i() - 1):
        turned = square / turn.square()
        if turned.re > 0 and turned.im.size() < 2 * turned.re:
            return turned.sqrt() * turn
    anywhere = (square.re * 0).around(square.size().root())
    return Rectangle(anywhere, anywhere)


def quadratic_roots(mean: Rectangle, discriminant: Rectangle, norm: Interval) -> list[Rectangle]:
    """Enclose mean ± √discriminant, whose product is `norm`. That keeps a small root accurate."""
    root = any_root(discriminant)
    large, small = mean + root, mean - root
    if abs(large) < abs(small):
        large, small = small, large
    if abs(large) > 0:
        quotient = large.inverse() * norm
        small = Rectangle(small.re.meet(quotient.re), small.im.meet(quotient.im))
    return [large, small]


def eigenvalues(matrix: Matrix) -> list[Rectangle] | None:
    """Enclose the eigenvalues of a real matrix, by Gershgorin's discs in a guessed eigenbasis."""
    size, bits = len(matrix), matrix[0][0].bits
    real = [[Rectangle.real(entry) for entry in row] for row in matrix]
    try:
        basis = _guess_eigenvectors(matrix)
        columns = [
            substitute(
                reduce_rows([[*row, b] for row, b in zip(basis, image, strict=True)], size)[0], []
            )
            for image in zip(*product(real, basis), strict=True)
        ]
    except (UndefinedError, ZeroDivisionError, RuntimeError):
        return None
    groups: list[list[Rectangle]] = []  # k discs that meet no other disc hold k eigenvalues
    for at, column in enumerate(columns):
        radius = total(entry.size() * int(row != at) for row, entry in enumerate(column))
        disc = Rectangle(column[at].re.around(radius), column[at].im.around(radius))
        joined = [group for group in groups if any(map(disc.meets, group))]
        groups = [group for group in groups if group not in joined]
        groups.append([disc, *(other for group in joined for other in group)])
    found = []
    for group in groups:
        hull = group[0]
        for disc in group:
            hull = Rectangle(hull.re.hull(disc.re), hull.im.hull(disc.im))
        mirror = Rectangle(hull.re, -hull.im)
        others = (disc for other in groups if other is not group for disc in other)
        if len(group) == 1 and not any(map(mirror.meets, others)):  # it is its own conjugate
            hull = Rectangle(hull.re, Interval.of(0, bits))
        found += [hull] * len(group)
    return found


def _guess_eigenvectors(matrix: Matrix) -> Matrix:
    context = MPContext()
    bits = context.prec = matrix[0][0].bits
    middles = [[context.mpf(entry.middle().ends[0]) for entry in row] for row in matrix]
    _, vectors = context.eig(context.matrix(middles))
    return [
        [
            Rectangle(*(Interval((end, end), bits).at(bits) for end in context.mpc(z)._mpc_))
            for z in row
        ]
        for row in vectors.tolist()
    ]
