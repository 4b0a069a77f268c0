"""Lemmas 2 and 3, on all the equations of a tube. Floats propose C; the rest is exact."""

from math import isfinite
from operator import mul

from precorbits.independent.complete.chain import Chain, Tube
from precorbits.independent.complete.spans import Span, common, middle, plus

Rows = list[dict[int, Span]]  # a sparse matrix


def _linearised(chain: Chain, tube: Tube) -> tuple[list[Span], Rows, list[list[int]]] | None:
    """Return F at the tube's middle, DF on the tube, and C; or None if there is no telling."""
    if not all(turns and turns[0] == turns[1] for row in tube.turns for turns in row):
        return None
    if any(None in box for box in tube.boxes):
        return None
    centre = Tube([list(map(middle, box)) for box in tube.boxes], tube.turns)
    total = chain.size * len(chain.links)
    defects: list[Span] = []
    rows: Rows = []
    for at, link in enumerate(chain.links):
        values, smooth = link.with_slopes(chain.ends(tube, at))
        gaps = link.gaps(chain.ends(centre, at)) if smooth else None
        if gaps is None:
            return None
        defects += gaps
        for used in link.used:
            rows.append({})
            for place, slope in used:
                column = (at * chain.size + place) % total
                rows[-1][column] = plus(rows[-1].get(column, (0, 0)), values[slope])
    inverse = _near_inverse(rows, chain.bits)
    return None if inverse is None else (defects, rows, inverse)


def _near_inverse(rows: Rows, bits: int) -> list[list[int]] | None:
    """Return any matrix that is likely to be near the inverse, in units of 2^−bits."""
    size = len(rows)
    table = [[0.0] * size + [float(i == k) for k in range(size)] for i in range(size)]
    try:
        for row, entries in zip(table, rows, strict=True):
            for column, (low, high) in entries.items():
                row[column] = (low + high) / (2 << bits)
        for done in range(size):  # each round drops the column that it has cleared
            best = max(range(done, size), key=lambda at: abs(table[at][0]))
            pivot, *rest = table[best]
            table[best], rest = table[done], [entry / pivot for entry in rest]
            for at, (factor, *row) in enumerate(table):
                table[at] = (
                    [a - factor * b for a, b in zip(row, rest, strict=True)] if factor else row
                )
            table[done] = rest
    except (ZeroDivisionError, OverflowError):
        return None
    if not all(isfinite(sum(row)) for row in table):
        return None
    ratios = [map(float.as_integer_ratio, row) for row in table]
    return [[(top << bits) // bottom for top, bottom in row] for row in ratios]


def _spread(rows: Rows, inverse: list[list[int]], radii: list[int], bits: int) -> list[int]:
    """Bound |I − C·J|·radii for every J in the rows, in units of 2^−3·bits."""
    size, columns = len(rows), list(zip(*inverse, strict=True))
    products = [[0] * size for _ in rows]  # the columns of C·mid(J)
    doubts = [0] * size  # rad(J)·radii
    for at, entries in enumerate(rows):
        for k, (low, high) in entries.items():
            centre = (low + high) >> 1
            doubts[at] += (high - centre) * radii[k]
            products[k] = [a + c * centre for a, c in zip(products[k], columns[at], strict=True)]
    for k, column in enumerate(products):
        column[k] -= 1 << 2 * bits
    return [
        sum(map(mul, map(abs, rest), radii)) + sum(map(mul, map(abs, row), doubts))
        for rest, row in zip(zip(*products, strict=True), inverse, strict=True)
    ]


def contracted(chain: Chain, tube: Tube) -> Tube:
    """Return a part of the tube that holds its solutions, or raise NoSolutionError."""
    parts = _linearised(chain, tube)
    if parts is None:
        return tube
    (defects, rows, inverse), bits, size = parts, chain.bits, chain.size
    flat = [span for box in tube.boxes for span in box]
    spreads = _spread(rows, inverse, [span[1] - middle(span)[0] for span in flat], bits)
    centres = [middle(span)[0] for span in defects]
    doubts = [span[1] - centre for span, centre in zip(defects, centres, strict=True)]
    for at, (row, spread) in enumerate(zip(inverse, spreads, strict=True)):
        aim = middle(flat[at])[0] - (sum(map(mul, row, centres)) >> bits)
        reach = (spread >> 2 * bits) + (sum(map(mul, map(abs, row), doubts)) >> bits) + 3
        flat[at] = common(flat[at], (aim - reach, aim + reach))  # each shift lost less than 1
    return Tube([flat[at : at + size] for at in range(0, len(flat), size)], list(tube.turns))


def is_regular(chain: Chain, tube: Tube) -> bool:
    """Prove that the tube holds at most one solution."""
    parts = _linearised(chain, tube)
    if parts is None:
        return False
    weights = chain.scales * len(chain.links)
    spreads = _spread(parts[1], parts[2], weights, chain.bits)
    return all(spread < w << 2 * chain.bits for spread, w in zip(spreads, weights, strict=True))
