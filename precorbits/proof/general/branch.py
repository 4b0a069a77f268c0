"""A branch of orbits of a general map over a parameter interval (docs/proofs/general-branch.md).

Along a piece the centres z̄ and the parameter λ move linearly. If ‖F(z̄, λ)‖ ≤ E throughout, and
‖J⁻¹‖ ≤ K for every J in the enclosure of DF over the tube of radius r, then K·E < r gives exactly
one orbit within r of z̄, for each λ.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flint import arb, arb_mat, ctx

from precorbits.arithmetic.precision import around, largest, power_of_two
from precorbits.arithmetic.text import decimal_above, decimal_ball
from precorbits.errors import NotProvedError
from precorbits.maps.general.enclosure import Point
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.proof.branch.interval import parameter_at, varied_name
from precorbits.proof.branch.piece import Piece
from precorbits.proof.general.inverse import inverse_norm
from precorbits.proof.general.lift import (
    check_minimal_period,
    targets_of,
    turns_are_fixed,
    turns_of,
)
from precorbits.proof.general.spectrum import Spectrum
from precorbits.proof.general.theorem import check_room, rows_of, spectrum_of


class GeneralPiece(NamedTuple):
    """For each parameter of the piece, exactly one orbit lies within its radius of the centres.

    `spectrum` and `point` hold for all of them. `central` is the spectrum at the middle centres,
    which are no orbit: it claims nothing.
    """

    piece: Piece
    spectrum: Spectrum
    point: Point
    central: Spectrum


class _Tube(NamedTuple):
    """T, DT and ∂T/∂λ at each of q rows."""

    images: list[Point]
    jacobians: list[arb_mat]
    drifts: list[Point]


class PieceProver:
    """Proves pieces of one map's branches. Make and use it at one working precision."""

    def __init__(self, map: GeneralMap, rotation: Rotation) -> None:
        self.map, self.rotation, name = map, rotation, varied_name(map)
        map.check_hypotheses({name: parameter_at(map, Fraction(0))})
        check_room(map, rotation, ctx.prec)
        # As a variable that no step changes, the parameter gets its column of the Jacobian.
        others = tuple(setting for setting in map.settings if setting[0] != name)
        self._enclose = replace(
            map, coordinates=(*map.variables, name), settings=others
        ).enclosure()

    def prove(self, piece: Piece) -> GeneralPiece:
        """Prove a piece of two knots. If its radius is empty, one is chosen."""
        map, size = self.map, len(self.map.variables)
        first, last = (rows_of(map, knot) for knot in piece.knots)
        low, high = (parameter_at(map, share) for share in (piece.start, piece.stop))
        pairs = [list(zip(a, b, strict=True)) for a, b in zip(first, last, strict=True)]
        middles = [[(a + b) / 2 for a, b in row] for row in pairs]
        paths = [[a.union(b) for a, b in row] for row in pairs]
        centre, along = self._tube(middles, (low + high) / 2), self._tube(paths, low.union(high))

        turns = turns_of(map, self.rotation, middles, centre.images)
        strides = [[(b - a) / 2 for a, b in row[:size]] for row in pairs]
        targets = targets_of(map, middles, turns)
        defect = _defect(centre.images, targets, along, strides, (high - low) / 2)
        if not piece.radius:
            floor = power_of_two(-ctx.prec // 2)
            chosen = 2 * inverse_norm(along.jacobians) * (defect + floor)
            if not chosen < 1 + largest(value for row in middles for value in row):
                raise _too_wide()
            piece = piece._replace(radius=decimal_above(chosen))
        radius = decimal_ball(piece.radius)
        boxes = [[around(value, radius) for value in row[:size]] for row in paths]
        rows = [box + row[size:] for box, row in zip(boxes, paths, strict=True)]
        tube = self._tube(rows, low.union(high))
        if not inverse_norm(tube.jacobians) * defect < radius:
            raise _too_wide()
        if not turns_are_fixed(map, tube.images, targets_of(map, paths, turns), radius):
            raise NotProvedError("Not proved: the radius does not fix the turns between points.")
        check_minimal_period(map, self.rotation, boxes)
        spectrum, central = (spectrum_of(map, part.jacobians, ctx.prec) for part in (tube, centre))
        return GeneralPiece(piece, spectrum, boxes[0], central)

    def _tube(self, rows: Sequence[Point], parameter: arb) -> _Tube:
        size, tube = len(self.map.variables), _Tube([], [], [])
        for row in rows:
            cycle = self._enclose([*row[:size], parameter, *row[size:]])
            if cycle is None:
                raise NotProvedError("Not proved: the map is not shown smooth along a piece.")
            entries = cycle.jacobian.tolist()[:size]
            tube.images.append(cycle.image[:size])
            tube.jacobians.append(arb_mat([line[:size] for line in entries]))
            tube.drifts.append([line[size] for line in entries])
        return tube


def _defect(
    images: list[Point], targets: list[Point], along: _Tube, strides: list[Point], advance: arb
) -> arb:
    """Bound F on the path by its value at the middle, and its derivative anywhere on the path."""
    sizes = []
    for at, stride in enumerate(strides):
        carried = (along.jacobians[at] * arb_mat([[entry] for entry in stride])).entries()
        following = strides[(at + 1) % len(strides)]
        for k, rate in enumerate(along.drifts[at]):
            slope = carried[k] + rate * advance - following[k]
            sizes.append(abs(images[at][k] - targets[at][k]) + abs(slope))
    return largest(sizes)


def _too_wide() -> NotProvedError:
    return NotProvedError("Not proved: could not show that K·E < r along a piece.")
