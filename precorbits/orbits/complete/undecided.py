"""Gather the tubes that are left into a few small boxes, each with its likely cause."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from flint import arb

from precorbits.arithmetic.precision import fraction, magnitude, nearest_whole
from precorbits.proof.complete.tubes import System, Tube
from precorbits.results.census import Undecided

_MOST_BOXES = 40
_FINEST = 12  # boxes within 2^−_FINEST of the box are joined

Marked = tuple[str, list[arb]]


def undecided_boxes(
    system: System, left: Sequence[tuple[Tube, str | None]]
) -> tuple[Undecided, ...]:
    """Return boxes such that each solution in these tubes has a point in one."""
    boxes = [_marked(system, tube, cause) for tube, cause in left]
    for level in range(_FINEST, -2, -1):
        # A cluster on a line of one grid is inside a cell of another.
        for offset in range(system.size + 1):
            boxes = _joined(system, boxes, level, arb(offset) / (system.size + 1))
        if len(boxes) <= _MOST_BOXES:
            break
    boxes.sort(key=lambda marked: [value.mid() for value in marked[1]])
    names = system.problem.map.variables
    return tuple(
        Undecided(dict(zip(names, map(_ends, box, system.scales), strict=True)), cause)
        for cause, box in boxes
    )


def _marked(system: System, tube: Tube, cause: str | None) -> Marked:
    """Return the cause, and the point of the tube that shows it best."""
    if cause is not None:
        return cause, tube.points[0]
    for link, relation in enumerate(system.links):
        before = tube.points[link]
        if relation.linearised(system.ends(tube, link)) is None and all(map(arb.is_finite, before)):
            at_point = relation.linearised(before + [value.mid() for value in before])
            cause = "not-smooth" if at_point is None or system.advance else "unbounded"
            return cause, tube.points[link - link % len(system.steps)]
    return "degenerate", tube.points[0]


def _joined(system: System, boxes: list[Marked], level: int, offset: arb) -> list[Marked]:
    cells: dict[tuple[object, ...], Marked] = {}
    widths = [scale * arb(2) ** -level for scale in system.scales]
    for cause, box in boxes:
        key = (cause, *(nearest_whole(v / w + offset) for v, w in zip(box, widths, strict=True)))
        cells[key] = cause, list(map(arb.union, box, cells[key][1])) if key in cells else box
    return list(cells.values())


def _ends(value: arb, scale: arb) -> tuple[str, str]:
    """Round outwards, to about the digits in which the ends differ."""
    spread = (value.rad() / 1024).max(scale * arb(2) ** -44).mid()
    digits = 3 + max(magnitude(value) - magnitude(spread), 0) * 3 // 10

    def spelt(end: arb, rounding: str) -> str:
        top, bottom = fraction(end).as_integer_ratio()
        return str(Context(digits, rounding).divide(Decimal(top), bottom)).lower()

    low, high = (value - spread).lower(), (value + spread).upper()
    return spelt(low, ROUND_FLOOR), spelt(high, ROUND_CEILING)
