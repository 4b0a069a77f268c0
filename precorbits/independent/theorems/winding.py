"""The winding of orbits round a fixed point, as docs/proofs/winding.md defines it.

The angles of the steps are enclosed and added up, where the first verifier counts passes of a ray.
"""

from collections import deque
from math import gcd
from typing import Any

from precorbits.independent import document as read
from precorbits.independent.arithmetic.intervals import Interval, total
from precorbits.independent.claims import line
from precorbits.independent.failures import DamagedError, UnprovedError
from precorbits.independent.orbits import check_orbits, map_of
from precorbits.independent.theorems.general.orbit import GeneralMap
from precorbits.independent.theorems.twist.orbit import TwistMap

Pair = list[Interval]

_ANGLE_BITS = 80  # the sum need only be known to within a turn


def check_island(document: dict[str, Any]) -> list[str]:
    """Return lines that state the map, the fixed point, the orbits and their winding."""
    required = ("format", "map", "parameters", "period", "rotation", "around", "orbits")
    read.fields(document, "the file", required, ("values",))
    around = read.fields(document["around"], "around", ("sense", "winding", "centre"))
    sense, centre = around["sense"], read.typed(around["centre"], dict, "centre")
    known = sense in ("clockwise", "anticlockwise") and around["winding"] == "proved"
    if document["format"] < 2 or not known:
        raise DamagedError("around needs format 2, a sense of turning, and a proved winding")
    (laps,), period = read.rotation(document["rotation"], 1)
    if centre.get("stability") != "elliptic":
        raise DamagedError("the centre must be claimed to be elliptic")
    listing = {name: part for name, part in document.items() if name not in ("around", "rotation")}
    owner = map_of(listing | {"rotation": read.typed(centre.get("rotation"), str, "rotation")})
    planar = type(owner) is TwistMap or (type(owner) is GeneralMap and len(owner.names) == 2)
    if not planar:
        raise DamagedError("around needs a map of the plane, at single values of its parameters")
    lines = check_orbits(listing | {"period": 1, "orbits": [centre]})
    lines += check_orbits(listing)[len(owner.lines) :]
    (middle,), _ = _points(listing, centre)
    for entry in document["orbits"]:
        points, mods = _points(listing, entry)
        offsets = [_offset(point, middle, mods) for point in points]
        winds = 2 * abs(_turns(offsets, sense == "clockwise") - laps) < 1
        if not (len(points) == period and gcd(laps, period) == 1 and winds and _encircle(offsets)):
            raise UnprovedError(
                "rotation", f"an orbit is not shown to wind {laps}/{period} {sense}"
            )
    heading = "The first orbit is a fixed point, and each of the others goes round it"
    return [*lines, "", heading, line("winding", f"{laps}/{period} {sense}")]


def _points(
    listing: dict[str, Any], entry: dict[str, Any]
) -> tuple[list[Pair], list[Interval | None]]:
    """Enclose the points of an entry that has been proved; and give each coordinate's period."""
    owner, bits = map_of(listing | {"rotation": entry["rotation"]}), read.working_bits(entry)
    radius = read.decimal(entry["radius"], "radius", bits)
    mod = owner.mod(bits)
    if isinstance(owner, GeneralMap):
        rows = [owner.widened(row, radius)[:2] for row in owner.read_rows(entry["centres"], bits)]
        return rows, [mod if name in owner.angles else None for name in owner.names]
    places = [x.around(radius) for x in owner.centres(entry["centres"], bits)]
    steps = owner.steps(places)
    return [[x, steps[at - 1]] for at, x in enumerate(places)], [mod, None]


def _offset(point: Pair, middle: Pair, mods: list[Interval | None]) -> Pair:
    offset = []
    for value, origin, mod in zip(point, middle, mods, strict=True):
        gap = value - origin
        if mod is not None:
            gap -= mod * (gap / mod).rounded()
            if not 2 * abs(gap) < mod:
                raise UnprovedError("rotation", "a point has no nearest copy of the fixed point")
        offset.append(gap)
    return offset


def _encircle(offsets: list[Pair]) -> bool:
    """Prove that each offset has another strictly to its right; or, of two, the angle is obtuse."""
    if len(offsets) == 2:
        return bool(total(u * v for u, v in zip(*offsets, strict=True)) < 0)
    others = deque(offsets)
    for a, b in offsets:
        for _ in offsets:
            c, d = others[0]
            if a * d - b * c < 0:
                break
            others.rotate(-1)
        else:
            return False
    return True


def _turns(offsets: list[Pair], clockwise: bool) -> Interval:
    """Enclose the sum of the steps' angles, each in (0, 2π), in turns."""
    pi, angles = Interval.pi(_ANGLE_BITS), []
    for (a, b), (c, d) in zip(offsets, [*offsets[1:], offsets[0]], strict=True):
        cross, dot = b * c - a * d if clockwise else a * d - b * c, a * c + b * d
        if dot < 0 and abs(cross) < 2 * abs(dot):
            angles.append(pi + (cross / dot).at(_ANGLE_BITS).atan())
        elif abs(cross) > 0:
            quarters = 1 if cross > 0 else 3
            angles.append(pi * quarters / 2 - (dot / cross).at(_ANGLE_BITS).atan())
        else:
            raise UnprovedError("rotation", "a step may not turn about the fixed point at all")
    turns: Interval = total(angles) / (2 * pi)
    return turns
