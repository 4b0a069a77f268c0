"""Enclose the eigenvectors at each point of a saddle in the plane (docs/proofs/eigenvectors.md)."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import arb, arb_mat

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import around
from precorbits.errors import NotProvedError
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.twist.map import Bond, TwistMap

Vector = tuple[arb, arb]


class Eigenspace(NamedTuple):
    """A multiplier, and at each point a unit eigenvector for it of the derivative of one period."""

    multiplier: arb
    directions: tuple[Vector, ...]


def jacobians_along(
    map: Map, centres: Centres, radius: arb, winding: int, negated: bool
) -> list[arb_mat]:
    """Enclose DT at each point of an orbit that is proved to lie within `radius` of the centres."""
    exact = centres.balls()
    balls = [around(centre, radius) for centre in exact]
    if isinstance(map, GeneralMap):
        enclose, width = map.enclosure(), map.width
        rows = (
            balls[at : at + 2] + exact[at + 2 : at + width] for at in range(0, len(balls), width)
        )
        steps = [enclose(row) for row in rows]
        return [arb_mat(2, 2, [arb.nan()] * 4) if step is None else step.jacobian for step in steps]
    assert isinstance(map, TwistMap)
    if map.given != "generating":
        evaluate = map.evaluator(2)
        return [arb_mat([[1 - bend, 1], [-bend, 1]]) for (bend,) in (evaluate(x) for x in balls)]
    evaluate = map.bond_program().evaluator(map.constants())
    ends = [*balls[1:], balls[0] + winding * map.period()]
    jacobians = []
    for start, end in zip(balls, ends, strict=True):
        _, _, first, mixed, last, _ = Bond.of(evaluate(start, end), -1 if negated else 1)
        rows_ = [[-first, -1], [mixed * mixed - first * last, -last]]
        jacobians.append(arb_mat([[entry / mixed for entry in row] for row in rows_]))
    return jacobians


def saddle_eigenspaces(jacobians: Sequence[arb_mat]) -> tuple[Eigenspace, Eigenspace]:
    """Prove that the multipliers are real with |λs| < 1 < |λu|. Return the stable space first."""
    forward = _tree(jacobians)
    monodromy, determinant = forward.product, arb(1)
    for jacobian in jacobians:
        determinant *= jacobian.det()
    trace = monodromy.trace()
    root = (trace * trace - 4 * determinant).sqrt()  # NaN unless the multipliers are real
    unstable = (trace + root if trace > 0 else trace - root) / 2
    stable = determinant / unstable
    if not abs(stable) < 1 < abs(unstable):
        raise _not_shown("that one multiplier is inside the unit circle and one outside")
    # Each vector is carried the way in which it grows, so that its enclosure stays narrow.
    backward = _tree([_adjugate(jacobian) for jacobian in reversed(jacobians)])
    first, *others = _carried(backward, _eigenvector(monodromy, stable))
    growing = _carried(forward, _eigenvector(monodromy, unstable))
    return (
        Eigenspace(stable, tuple(_unit(vector) for vector in (first, *reversed(others)))),
        Eigenspace(unstable, tuple(_unit(vector) for vector in growing)),
    )


class _Tree(NamedTuple):
    """A product of matrices by halves. One factor at a time, the radii would grow exponentially."""

    product: arb_mat
    halves: tuple["_Tree", ...]


def _tree(factors: Sequence[arb_mat]) -> _Tree:
    if len(factors) == 1:
        return _Tree(factors[0], ())
    early, late = _tree(factors[: len(factors) // 2]), _tree(factors[len(factors) // 2 :])
    return _Tree(late.product * early.product, (early, late))


def _carried(tree: _Tree, vector: arb_mat) -> Iterator[arb_mat]:
    """Yield the vector as it is before each factor."""
    if not tree.halves:
        yield vector
        return
    early, late = tree.halves
    yield from _carried(early, vector)
    yield from _carried(late, early.product * vector)


def _adjugate(matrix: arb_mat) -> arb_mat:
    a, b, c, d = matrix.entries()
    return arb_mat([[d, -b], [-c, a]])


def _eigenvector(matrix: arb_mat, multiplier: arb) -> arb_mat:
    """Either column of adj(λ − M) will do, unless it is 0. Take the one with the largest entry."""
    a, b, c, d = matrix.entries()
    columns = (multiplier - d, c), (b, multiplier - a)
    x, y = max(columns, key=lambda column: max(entry.abs_lower() for entry in column))
    return arb_mat([[x], [y]])


def _unit(vector: arb_mat) -> Vector:
    """Scale to length 1, with the larger entry positive."""
    x, y = vector.entries()
    leading = x if abs(x.mid()) >= abs(y.mid()) else y
    if not (leading > 0 or leading < 0):
        raise _not_shown("that an eigenvector is not 0")
    x, y = (arb(1), y / x) if leading is x else (x / y, arb(1))
    length = (x * x + y * y).sqrt()
    if not length > 0:
        raise _not_shown("that an eigenvector is finite")
    return x / length, y / length


def _not_shown(what: str) -> NotProvedError:
    return NotProvedError(f"It could not be shown {what}.", "Find the orbit with more digits.")
