"""Bound the inverse of the cyclic block matrix of a general map (docs/proofs/general.md).

Gauss elimination with partial pivoting runs in ball arithmetic, in the order of a balanced tree.
Running it from one end instead would widen the balls exponentially in the period.
"""

from collections.abc import Iterator, Sequence

from flint import arb, arb_mat

from precorbits.arithmetic.precision import largest

Row = list[arb]  # coefficients, then the right-hand side


def inverse_norm(jacobians: Sequence[arb_mat]) -> arb:
    """Bound max|u| over all solutions of J_j·u_j − u_{j+1} = e_j, u_q = u_0, with max|e| ≤ 1.

    A finite result also proves that the system is invertible; otherwise the result is NaN.
    """
    size = jacobians[0].nrows()
    zeros = [arb(0)] * size
    tails = [[arb(-(i == k)) for k in range(size)] + [arb(0, 1)] for i in range(size)]
    pivot_rows: dict[int, list[Row]] = {}

    def condense(start: int, stop: int) -> list[Row]:
        """Return the rows that tie u_start to u_stop."""
        if stop == start + 1:
            return [row + tail for row, tail in zip(jacobians[start].tolist(), tails, strict=True)]
        middle = (start + stop) // 2
        rows = [row[size:-1] + row[:size] + zeros + row[-1:] for row in condense(start, middle)]
        rows += [row[:size] + zeros + row[size:] for row in condense(middle, stop)]
        pivot_rows[middle], remaining = _eliminate(rows, size)
        return remaining

    def interior(start: int, stop: int, first: Row, last: Row) -> Iterator[arb]:
        if stop > start + 1:
            middle = (start + stop) // 2
            solution = _substitute_back(pivot_rows.pop(middle), first + last)
            yield from solution
            yield from interior(start, middle, first, solution)
            yield from interior(middle, stop, solution, last)

    closed = [
        [row[k] + row[size + k] for k in range(size)] + row[-1:]
        for row in condense(0, len(jacobians))
    ]
    ends = _substitute_back(_eliminate(closed, size)[0], [])
    return largest([*ends, largest(interior(0, len(jacobians), ends, ends))])


def _eliminate(rows: list[Row], columns: int) -> tuple[list[Row], list[Row]]:
    """Return the pivot rows of the first `columns` columns, and the other rows without them."""
    pivot_rows = []
    for _ in range(columns):
        sizes = [row[0].abs_lower() for row in rows]
        pivot_rows.append(rows.pop(max(range(len(rows)), key=sizes.__getitem__)))
        pivot, *rest = pivot_rows[-1]
        for at, (leading, *row) in enumerate(rows):
            if not leading.is_zero():
                factor = leading / pivot
                row = [entry - factor * other for entry, other in zip(row, rest, strict=True)]
            rows[at] = row
    return pivot_rows, rows


def _substitute_back(pivot_rows: list[Row], known: Row) -> Row:
    """Enclose the eliminated unknowns. They are NaN unless each pivot excludes 0."""
    for pivot, *coefficients, total in reversed(pivot_rows):
        for coefficient, value in zip(coefficients, known, strict=True):
            total -= coefficient * value
        known = [total / pivot, *known]
    return known[: len(pivot_rows)]
