"""An orbit's points as plain numbers: arrays and CSV. These are rounded, and are no enclosures."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from flint import arb

from precorbits.arithmetic.precision import midpoint, working_precision
from precorbits.arithmetic.text import decimal_text
from precorbits.files.writing import PathLike, atomic_file
from precorbits.maps.base import Map

if TYPE_CHECKING:
    from numpy import float64
    from numpy.typing import NDArray

Blocks = Iterable[Sequence[tuple[arb, ...]]]


def points_array(blocks: Blocks, owner: Map, bits: int, wrap: bool) -> "NDArray[float64]":
    """Return a row for each point. Angles are wrapped before rounding, so no digit is lost."""
    import numpy

    angles = list(owner.angle_places) if wrap else []
    arrays = []
    with working_precision(bits):
        mod = owner.period()
        for block in blocks:
            columns = [list(column) for column in zip(*block, strict=True)]
            for at in angles:
                columns[at] = [x - (x / mod).mid().floor() * mod for x in columns[at]]
            rounded = numpy.array([list(map(float, column)) for column in columns]).T
            rounded[:, angles] = numpy.clip(rounded[:, angles], 0, numpy.nextafter(float(mod), 0))
            arrays.append(rounded)
    return numpy.concatenate(arrays)


def write_points(
    orbits: Sequence[Blocks], names: Sequence[str], path: PathLike, places: int
) -> None:
    """Write CSV with `places` decimals. Several orbits are numbered in a first column."""
    scale = 10**places
    numbered = len(orbits) > 1

    def decimal(value: arb) -> str:
        mantissa, exponent = midpoint(value)
        doubled = mantissa * scale << max(exponent + 1, 0) >> max(-exponent - 1, 0)
        return decimal_text(doubled + 1 >> 1, -places)

    with atomic_file(path) as stream:
        stream.write((",".join(["orbit"] * numbered + list(names)) + "\n").encode())
        for number, blocks in enumerate(orbits, 1):
            prefix = f"{number}," * numbered
            for block in blocks:
                lines = [prefix + ",".join(map(decimal, point)) + "\n" for point in block]
                stream.write("".join(lines).encode())
