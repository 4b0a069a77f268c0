"""From points on a cylinder or a torus to their rotation, their lift, and a proof's centres."""

from collections.abc import Sequence

import numpy as np
from flint import arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import nearest_whole, power_of_two, working_precision
from precorbits.errors import InputError, NotFoundError
from precorbits.maps.base import Overrides
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.general.stepper import Stepped
from precorbits.maps.general.turns import combined
from precorbits.maps.rotations import Rotation

Points = Sequence[Sequence[arb]]  # in orbit order, each in the order of the variables

_TIE_BITS = 30  # an angle this near below a whole turn counts as on it


def listed(map: GeneralMap, points: Points, bits: int) -> tuple[Rotation, list[list[arb]]]:
    """Return the rotation and the listing of points that follow each other up to whole turns.

    A plain angle is lifted without a break. One that feeds into others is reduced to [0, mod),
    since its lift may grow exponentially.
    """
    plain = map.shifts().plain
    with working_precision(bits + 64):
        mod, half = map.period(), power_of_two(-1) - power_of_two(-_TIE_BITS)
        reduced = []
        for point in points:
            back = [-nearest_whole(point[place] / mod - half) for place in map.angle_places]
            back = [0 if kept else count for count, kept in zip(back, plain, strict=True)]
            reduced.append(map.translated(point, back, mod))
        windings, listing = [0] * len(plain), []
        for point, turns in zip(reduced, turns_between(map, reduced), strict=True):
            lift = [count * kept for count, kept in zip(windings, plain, strict=True)]
            listing.append([value.mid() for value in map.translated(point, lift, mod)])
            windings = [total + count for total, count in zip(windings, turns, strict=True)]
    return Rotation(tuple(windings), len(listing)), listing


def listed_as(map: GeneralMap, rotation: Rotation, points: Points, bits: int) -> list[list[arb]]:
    """Return points of a sheared map whose turns add up to the rotation.

    They are these points, or else their unbroken lift from the first.
    """
    with working_precision(bits + 64):
        between, mod = turns_between(map, points), map.period()
        given = Rotation(tuple(sum(turns) for turns in zip(*between, strict=True)), len(points))
        if given == rotation:
            return [list(point) for point in points]
        lift, listing = [0] * len(map.angles), []
        for point, turns in zip(points, between, strict=True):
            listing.append(map.translated(point, lift, mod))
            carried = combined(map.shifts().image, lift)
            lift = [carried[at] + count for at, count in zip(map.angle_places, turns, strict=True)]
    if tuple(lift) != rotation.windings:
        raise InputError(
            f"The turns between the points of the guess add up to {given}, not {rotation}.",
            f"List the points in orbit order, or ask for --period {rotation.period}.",
        )
    return listing


def turns_between(
    map: GeneralMap, points: Points, overrides: Overrides | None = None
) -> list[list[int]]:
    """Return, for each point and angle, the turns by which its image passes the next point."""
    mod = map.period()
    images = _stepped(map, points, overrides).images.tolist()
    return [
        [nearest_whole((image[place] - target[place]) / mod) for place in map.angle_places]
        for image, target in zip(images, [*points[1:], points[0]], strict=True)
    ]


def centres_of(
    map: GeneralMap, points: Points, bits: int, overrides: Overrides | None = None
) -> Centres:
    """Round each point, followed by the unknowns of the implicit steps from it, to `bits`."""
    rows = [list(point) for point in points]
    if map.width > len(map.variables):
        with working_precision(bits + 64):
            mod = map.period()
            # The unknowns are first sought in floats, where large angles would lose their digits.
            turns = [[nearest_whole(row[at] / mod) for at in map.angle_places] for row in rows]
            rows = [
                map.translated(row, [-count for count in counts], mod)
                for row, counts in zip(rows, turns, strict=True)
            ]
            rows = [
                map.translated(row + unknowns, counts, mod)
                for row, unknowns, counts in zip(
                    rows, _stepped(map, rows, overrides).unknowns.tolist(), turns, strict=True
                )
            ]
        if not all(value.is_finite() for row in rows for value in row):
            raise NotFoundError(
                "An implicit step has no isolated solution near one of the points.",
                "Start from other points.",
            )
    return Centres.from_balls((value for row in rows for value in row), bits)


def _stepped(map: GeneralMap, points: Points, overrides: Overrides | None = None) -> Stepped:
    array = np.array([[arb(value) for value in point] for point in points], object)
    return map.stepper("ball", order=0, overrides=overrides)(array)
