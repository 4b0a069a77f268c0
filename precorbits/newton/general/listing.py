"""From points on a cylinder or a torus to their rotation, their lift, and a proof's centres."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import fraction, nearest_whole, power_of_two, working_precision
from precorbits.errors import InputError, NotFoundError
from precorbits.maps.base import Overrides
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.general.stepper import Array, Stepped
from precorbits.maps.general.turns import combined
from precorbits.maps.rotations import Rotation
from precorbits.newton.general.block_gauss import rounded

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
    map: GeneralMap, points: Points | Array, overrides: Overrides | None = None
) -> list[list[int]]:
    """Return, for each point and angle, the turns by which its image passes the next point."""
    gaps = _stepped(map, points, overrides).images - np.roll(np.array(points, object), -1, axis=0)
    turns = gaps[:, map.angle_places] / map.period()
    if (np.abs(rough := turns.astype(float)) < 2**30).all():
        return list(np.rint(rough).astype(int).tolist())
    return [[nearest_whole(count) for count in row] for row in turns]


def started_near_zero(map: GeneralMap, rotation: Rotation, rows: Array, bits: int) -> Array:
    """Start the orbit where its first variable is nearest 0, with the angles in (−mod/2, mod/2].

    A tie goes to the positive value, and then to the next variable. Only plain angles are moved,
    since a turn of another would change the rotation. So would a new start of an unbroken lift
    on which such an angle winds.
    """
    with working_precision(bits + 64):
        mod, tie = map.period(), power_of_two(-bits // 2)
        points = rows[:, : len(map.variables)]

        def turns_back(point: Array) -> list[int]:
            return [-round(fraction(point[place] / mod - tie)) for place in map.angle_places]

        nearest = _about_nearest(map, points, float(mod), float(tie))
        reduced = {at: map.translated(points[at], turns_back(points[at]), mod) for at in nearest}
        for place in range(len(map.variables)):
            distance = {at: abs(reduced[at][place]).mid() for at in nearest}
            least = min(distance.values())
            nearest = [at for at in nearest if distance[at] - least < tie]
            nearest = [at for at in nearest if reduced[at][place] > -tie] or nearest
        start, plain = nearest[0], map.shifts().plain
        winds = any(p and not kept for p, kept in zip(rotation.windings, plain, strict=True))
        if start and winds and not any(n for row in turns_between(map, points)[:-1] for n in row):
            start = 0
        windings, turns = (
            [count * kept for count, kept in zip(counts, plain, strict=True)]
            for counts in (rotation.windings, turns_back(points[start]))
        )
        rows = np.roll(rows, -start, axis=0)
        for counts, part in ((windings, rows[len(rows) - start :]), (turns, rows)):
            for place, count in enumerate(combined(map.shifts().row, counts)[: rows.shape[1]]):
                if count:
                    part[:, place] += count * mod
        return rows


def _about_nearest(map: GeneralMap, points: Array, mod: float, tie: float) -> list[int]:
    """Return the places of the points whose first variable floats cannot tell from the nearest."""
    values = points[:, 0].astype(float)
    with np.errstate(all="ignore"):
        sizes = np.abs(values - mod * np.round(values / mod) if 0 in map.angle_places else values)
        slack = 1e-12 * np.abs(values).max() + 4 * tie * max(mod, 1)
        return np.flatnonzero(~(sizes > sizes.min() + slack)).tolist()


def centres_of(
    map: GeneralMap, points: Points | Array, bits: int, overrides: Overrides | None = None
) -> Centres:
    """Round each point, followed by the unknowns of the implicit steps from it, to `bits`.

    The unknowns are solved for, unless the points come with them.
    """
    rows: Any = points
    if len(rows[0]) < map.width:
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
    return Centres.from_balls(np.asarray(rows, object).flat, bits)


def _stepped(
    map: GeneralMap, points: Points | Array, overrides: Overrides | None = None
) -> Stepped:
    array = rounded(np.array(points, object))
    return map.stepper("ball", order=0, overrides=overrides)(array)
