"""Interval linear algebra: elimination, products and eigenvalues."""

from collections.abc import Sequence
from contextlib import suppress
from functools import reduce
from itertools import combinations, pairwise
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


def composition(factors: Sequence[Matrix]) -> Matrix:
    """Multiply by halves, which keeps the widths small. The first factor acts first."""
    middle = len(factors) // 2
    if not middle:
        return factors[0]
    return product(composition(factors[middle:]), composition(factors[:middle]))


def halving_cuts(count: int, most: int) -> list[int]:
    """Cut range(count) into parts of at most `most`, which are subtrees of the tree of halves."""
    cuts = [0, count]
    while any(b - a > most for a, b in pairwise(cuts)):
        cuts = sorted({*cuts, *((a + b) // 2 for a, b in pairwise(cuts))})
    return cuts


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


def solution(matrix: Matrix, side: Sequence[Any]) -> list[Any]:
    """Solve matrix·u = side, or raise if the matrix may be singular."""
    rows = [[*row, entry] for row, entry in zip(matrix, side, strict=True)]
    return substitute(reduce_rows(rows, len(rows))[0], [])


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


def diagonal_blocks(linked: list[list[bool]]) -> list[list[int]]:
    """Return the groups of places that lead to one another: the matrix is triangular in them."""
    reached = []
    for start in range(len(linked)):
        found = [start]
        for i in found:
            found += [k for k, link in enumerate(linked[i]) if link and k not in found]
        reached.append(found)
    groups = {tuple(sorted(k for k in found if i in reached[k])) for i, found in enumerate(reached)}
    return [list(group) for group in sorted(groups)]


def eigenvalues(matrix: Matrix) -> list[Rectangle]:
    """Enclose the eigenvalues of a real matrix, with multiplicity; or return none."""
    if len(matrix) == 1:
        return [Rectangle.real(matrix[0][0])]
    found = _in_eigenbasis(matrix)
    if len(matrix) == 2:
        (a, b), (c, d) = matrix
        mean, square = Rectangle.real((a + d) / 2), Rectangle.real(((a - d) / 2).square() + b * c)
        return sharpened(quadratic_roots(mean, square, a * d - b * c), found)
    if found and not any(z.meets(other) for z, other in combinations(found, 2)):
        return found
    clusters = _from_polynomial(matrix)
    if not found or not clusters:
        return found or clusters
    return min(sharpened(found, clusters), sharpened(clusters, found), key=_width)


def sharpened(roots: list[Rectangle], others: list[Rectangle]) -> list[Rectangle]:
    """Cut each enclosure down to where it meets the others, which hold the same numbers."""
    hulls = [_hull([other for other in others if other.meets(z)] or [z]) for z in roots]
    return [Rectangle(z.re.meet(h.re), z.im.meet(h.im)) for z, h in zip(roots, hulls, strict=True)]


def _width(boxes: list[Rectangle]) -> Interval:
    width: Interval = total((z - z).size() for z in boxes)
    return width.upper()


def _hull(boxes: list[Rectangle]) -> Rectangle:
    return reduce(lambda a, b: Rectangle(a.re.hull(b.re), a.im.hull(b.im)), boxes)


def _from_polynomial(matrix: Matrix) -> list[Rectangle]:
    """Enclose repeated eigenvalues, as roots of the characteristic polynomial p.

    For distinct z_i and W_i = p(z_i)/Π(z_i − z_k), they are the eigenvalues of the matrix with the
    entries δ_ik·z_i − W_i. So Gershgorin's discs lie within n·|W_i| of the z_i.
    """
    n, bits = len(matrix), matrix[0][0].bits
    one, coefficients, power = Interval.of(1, bits), [], matrix
    for order in range(1, n + 1):  # Faddeev and LeVerrier
        coefficients.append(-trace(power) / order)
        shifted = [
            [entry + coefficients[-1] * int(i == k) for k, entry in enumerate(row)]
            for i, row in enumerate(power)
        ]
        power = product(matrix, shifted)
    context, middles = _middles(matrix, 2 * bits)
    try:
        guesses = context.eig(middles, right=False)
    except (ZeroDivisionError, RuntimeError):
        return []

    def discs(closeness: int) -> list[Rectangle]:
        gap = context.ldexp(max(1, *map(abs, guesses)), -closeness)
        trials = [
            _exact(z + gap * context.expj(2.4 * at + 1), bits) for at, z in enumerate(guesses)
        ]
        result = []
        for at, z in enumerate(trials):
            value = reduce(lambda sofar, c: sofar * z + c, coefficients, Rectangle.real(one))
            gaps = (abs(z - other) for other in trials[:at] + trials[at + 1 :])
            radius = n * value.size() / reduce(Interval.__mul__, gaps)
            result.append(Rectangle(z.re.around(radius), z.im.around(radius)))
        return result

    best: list[Rectangle] = []
    closeness, stride = 0, bits // 2
    while stride:
        for trial in (closeness + stride, closeness - stride):
            with suppress(UndefinedError):
                if not best or _width(discs(trial)) < _width(best):
                    best, closeness = discs(trial), trial
        stride = stride * 2 // 3
    return _grouped(best)


def _in_eigenbasis(matrix: Matrix) -> list[Rectangle]:
    """Enclose the eigenvalues by Gershgorin's discs in a guessed eigenbasis."""
    real = [[Rectangle.real(entry) for entry in row] for row in matrix]
    try:
        basis = _guess_eigenvectors(matrix)
        columns = [solution(basis, image) for image in zip(*product(real, basis), strict=True)]
    except (UndefinedError, ZeroDivisionError, RuntimeError):
        return []
    discs = []
    for at, column in enumerate(columns):
        radius = total(entry.size() * int(row != at) for row, entry in enumerate(column))
        discs.append(Rectangle(column[at].re.around(radius), column[at].im.around(radius)))
    return _grouped(discs)


def _grouped(discs: list[Rectangle]) -> list[Rectangle]:
    groups: list[list[Rectangle]] = []  # k discs that meet no other disc hold k eigenvalues
    for disc in discs:
        joined = [group for group in groups if any(map(disc.meets, group))]
        groups = [group for group in groups if group not in joined]
        groups.append([disc, *(other for group in joined for other in group)])
    found = []
    for group in groups:
        hull = _hull(group)
        mirror = Rectangle(hull.re, -hull.im)
        others = (disc for other in groups if other is not group for disc in other)
        if len(group) == 1 and not any(map(mirror.meets, others)):  # it is its own conjugate
            hull = Rectangle(hull.re, hull.im * 0)
        found += [hull] * len(group)
    return found


def _guess_eigenvectors(matrix: Matrix) -> Matrix:
    bits = matrix[0][0].bits
    context, middles = _middles(matrix, bits)
    return [[_exact(context.mpc(z), bits) for z in row] for row in context.eig(middles)[1].tolist()]


def _middles(matrix: Matrix, bits: int) -> tuple[Any, Any]:
    context = MPContext()
    context.prec = bits
    rows = [[context.mpf(entry.middle().ends[0]) for entry in row] for row in matrix]
    return context, context.matrix(rows)


def _exact(number: Any, bits: int) -> Rectangle:
    return Rectangle(*(Interval((end, end), bits).at(bits).middle() for end in number._mpc_))
