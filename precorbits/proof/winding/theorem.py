"""Count the turns of a planar orbit round a fixed point: the theorem of docs/proofs/winding.md.

Each step sweeps an angle in (0, 2π) about the fixed point, in the stated sense. These add up to 2π
times the number of steps that pass a ray on which no point lies, and signs decide which those are.
"""

from collections.abc import Sequence

from flint import arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import around, nearest_whole
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation

Pair = Sequence[arb]

_RAYS = ((7, 3), (-5, 11), (1013, 17))  # any would do; these avoid the usual lines of symmetry


def plane_points(map: Map, rotation: Rotation, centres: Centres, radius: arb) -> list[Pair]:
    """Enclose a proved orbit's points. A twist map's are (x_j, x_j − x_{j−1})."""
    spread = around(0, radius)
    balls = [centre + spread for centre in centres.balls()]
    if isinstance(map, GeneralMap):
        return [balls[at : at + 2] for at in range(0, len(balls), map.width)]
    earlier = [balls[-1] - rotation.windings[0] * map.period(), *balls[:-1]]
    return [(x, x - before) for x, before in zip(balls, earlier, strict=True)]


def winding_number(map: Map, points: Sequence[Pair], centre: Pair, clockwise: bool) -> int | None:
    """Return the turns that these points make round the centre; None means only: not shown."""
    mod, offsets = map.period(), []
    for point in points:
        offset = [value - middle for value, middle in zip(point, centre, strict=True)]
        for place in map.angle_places:
            offset[place] -= nearest_whole(offset[place] / mod) * mod
            if not 2 * abs(offset[place]) < mod:
                return None
        offsets.append((offset[0], -offset[1] if clockwise else offset[1]))
    if not _surround(offsets):
        return None
    counts = (_passes(offsets, (arb(x), arb(y))) for x, y in _RAYS)
    return next((count for count in counts if count is not None), None)


def _side(first: Pair, second: Pair) -> int:
    """Return the sign of first × second, or 0 if that is not decided."""
    cross = first[0] * second[1] - first[1] * second[0]
    return int(cross > 0) - int(cross < 0)


def _surround(offsets: Sequence[Pair]) -> bool:
    """Prove that no half-plane through the centre holds them all, or that two point apart.

    Without this, an orbit that lies far to one side would have a winding too.
    """
    count, other = len(offsets), 0
    if count == 2:
        (a, b), (c, d) = offsets
        return a * c + b * d < 0
    for offset in offsets:  # the last one's witness is a good place to start
        places = (at % count for at in range(other, other + count))
        other = next((at for at in places if _side(offset, offsets[at]) < 0), -1)
        if other < 0:
            return False
    return True


def _passes(offsets: Sequence[Pair], ray: Pair) -> int | None:
    """Count the steps, taken anticlockwise, at which the angle from the ray falls."""
    sides = [_side(ray, offset) for offset in offsets]
    if not all(sides):
        return None
    count = 0
    for at, offset in enumerate(offsets):
        if sides[at - 1] != sides[at]:
            count += sides[at] > 0
        elif turn := _side(offsets[at - 1], offset):
            count += turn < 0
        else:
            return None
    return count
