"""Bound every solution of J_j·u_j − u_{j+1} = e_j with ‖e‖ ≤ 1, by condensing as a tree.

A relation is n rows [A | B | e], which say that A·u + B·u′ = e for the ends u and u′ of a stretch.
"""

from collections.abc import Iterator, Sequence

from precorbits.independent.arithmetic.intervals import Interval, largest
from precorbits.independent.arithmetic.spectrum import Matrix, reduce_rows, solution, substitute
from precorbits.independent.theorems.general.steps import Box


class Tree:
    """One `relation` from those of consecutive stretches, with the unknowns between eliminated."""

    def __init__(self, relations: Sequence[Matrix]) -> None:
        n = len(relations[0])
        gap = [relations[0][0][0] * 0] * n
        self._count = len(relations)
        self._pivots: dict[int, Matrix] = {}

        def condense(a: int, b: int) -> Matrix:
            if b == a + 1:
                return relations[a]
            middle = (a + b) // 2
            rows = [[*row[n:-1], *row[:n], *gap, row[-1]] for row in condense(a, middle)]
            rows += [[*row[:n], *gap, *row[n:]] for row in condense(middle, b)]
            self._pivots[middle], remaining = reduce_rows(rows, n)
            return remaining

        self.relation = condense(0, self._count)

    @staticmethod
    def of_steps(jacobians: Sequence[Matrix]) -> "Tree":
        """Start from the equations of single steps."""
        n, bits = len(jacobians[0]), jacobians[0][0][0].bits
        zero, one = Interval.of(0, bits), Interval.of(1, bits)
        rest = [[*(-one if i == k else zero for k in range(n)), zero.around(one)] for i in range(n)]
        return Tree([[[*matrix[i], *rest[i]] for i in range(n)] for matrix in jacobians])

    def between(self, first: Box, last: Box) -> Iterator[Box]:
        """Enclose u at the start of each stretch, given u at the two ends."""

        def spread(a: int, b: int, first: Box, last: Box) -> Iterator[Box]:
            if b == a + 1:
                yield first
                return
            middle = (a + b) // 2
            inner = substitute(self._pivots[middle], first + last)
            yield from spread(a, middle, first, inner)
            yield from spread(middle, b, inner, last)

        return spread(0, self._count, first, last)

    def round_the_cycle(self) -> Iterator[Box]:
        """Enclose u at the start of each stretch, if the two ends are one."""
        n, rows = len(self.relation), self.relation
        closed = [[row[k] + row[n + k] for k in range(n)] for row in rows]
        start = solution(closed, [row[-1] for row in rows])
        return self.between(start, start)


def largest_entry(vectors: Iterator[Box]) -> Interval:
    """Bound the norms of these vectors."""
    return largest(value.size() for vector in vectors for value in vector)


def inverse_norm(jacobians: Sequence[Matrix]) -> Interval:
    """Bound the periodic solutions. Raises UndefinedError if the equations may be singular."""
    return largest_entry(Tree.of_steps(jacobians).round_the_cycle())
