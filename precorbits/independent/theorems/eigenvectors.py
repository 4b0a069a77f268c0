"""The eigenvectors of a saddle in the plane, as docs/proofs/eigenvectors.md states them."""

from precorbits.independent.arithmetic.intervals import Interval
from precorbits.independent.arithmetic.spectrum import Matrix
from precorbits.independent.claims import Direction
from precorbits.independent.failures import UndefinedError


def saddle_eigenvectors(
    monodromy: Matrix, determinant: Interval, names: list[str]
) -> dict[str, Direction] | None:
    """Return a unit eigenvector for λs and for λu; or None unless |λs| < 1 < |λu| is proved."""
    (a, b), (c, d) = monodromy
    half = (a + d) / 2
    try:
        root = (half.square() - determinant).sqrt()
        unstable = half - root if half < 0 else half + root
        stable = determinant / unstable
        if not (abs(stable) < 1 and abs(unstable) > 1):
            return None
        # By Cayley and Hamilton, the columns of M − μ are eigenvectors for the other multiplier.
        return {
            name: _unit([[a - other, c], [b, d - other]], names)
            for name, other in (("stable", unstable), ("unstable", stable))
        }
    except UndefinedError:
        return None


def _unit(columns: Matrix, names: list[str]) -> Direction:
    """Scale the column with the largest entry. The division proves that it is not 0."""
    places = [(column, at) for column in columns for at in (0, 1)]
    column, at = max(places, key=lambda place: abs(place[0][place[1]]).lower())
    slope = column[1 - at] / column[at]
    leading = (slope.square() + 1).sqrt().inverse()
    entries = [slope * leading, leading] if at else [leading, slope * leading]
    return Direction(zip(names, entries, strict=True))
