"""Check a certificate that lists every orbit in a box."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

from precorbits.independent import document as read
from precorbits.independent.complete.chain import Chain, Limit, Tube
from precorbits.independent.complete.exclusion import thin_tubes
from precorbits.independent.complete.krawczyk import contracted
from precorbits.independent.complete.matching import Boxes, are_one, differ, stays_inside, within
from precorbits.independent.complete.spans import NoSolutionError, Span, multiples, span_of
from precorbits.independent.failures import DamagedError, UndefinedError, UnprovedError
from precorbits.independent.orbits import check_orbits, plain_map
from precorbits.independent.theorems.general.orbit import GeneralMap
from precorbits.independent.theorems.twist import bonds
from precorbits.independent.theorems.twist.orbit import TwistMap

MOST_COORDINATES = 400

_OWN_FIELDS = ("box", "complete", "tubes", "negated", "undecided")
_CAUSES = ("degenerate", "not-smooth", "edge", "unbounded", "unproved", "too-many", "budget")
_DECIMAL = r"-?[0-9]+(\.[0-9]+)?(e[+-]?[0-9]+)?"
_BINS = 4096


def check_complete(document: dict[str, Any]) -> list[str]:
    """Return lines that state the map, the claims of each orbit, and that there is no other."""
    key = "period" if "period" in document else "rotation"
    required = ("format", "map", "parameters", key, "box", "complete", "tubes", "orbits")
    read.fields(document, "the file", required, ("values", "negated", "undecided"))
    if document["format"] < 2:
        raise DamagedError("complete needs format 2")
    complete = read.typed(document["complete"], bool, "complete")
    most = 20 * read.whole(document["tubes"], "tubes", 0, 10**12) + 20_000
    entries = read.listed(document["orbits"], "orbits", 0)
    owner, windings = _owner(document)
    try:
        if isinstance(owner, TwistMap) and document["map"].get("zero_mean"):
            # A potential's gain over a period gives the mean only if it has no jump or pole.
            owner.check_smooth(128)
        chain = Chain(owner, document)
    except UndefinedError as error:
        raise UnprovedError("smoothness", str(error)) from None
    _check_undecided(document, chain)
    rest = {name: value for name, value in document.items() if name not in _OWN_FIELDS}
    lines = check_orbits(rest) if entries else list(owner.lines)

    known = _Known(chain)
    for number, entry in enumerate(entries, 1):
        boxes = _boxes(chain, entry, entry.get("rotation", document.get("rotation")))
        if boxes is None or not stays_inside(chain, boxes):
            raise UnprovedError("box", f"orbit {number} is not shown to stay in the box")
        if any(known.near(boxes)):
            raise UnprovedError("box", f"orbit {number} is not shown to differ from all before it")
        known.add(boxes)
    box = ", ".join(f"{name} = {text}" for name, text in document["box"].items()) or "of all angles"
    lines += ["", f"The orbits are distinct, {len(entries):,} in all, and stay in the box {box}"]
    if chain.advance:
        _check_sign(chain, chain.advance)
    lines += ["y is that of -h"] * chain.negated
    if isinstance(owner, GeneralMap) and any(step.unknowns for step in owner.steps[:-1]):
        lines += ["Values that are solved for between the steps must be in the box too"]
    if not complete:
        return [*lines, "It is not claimed that there is no other"]
    for tube in thin_tubes(chain, windings, most, partial(_is_settled, chain, known=known)):
        pairs = zip(chain.names, tube.boxes[0], strict=True)
        place = ", ".join(f"{name} = {low / (1 << chain.bits):.10g}" for name, (low, _) in pairs)
        raise UnprovedError("complete", f"another orbit may pass near {place}")
    return [*lines, f"No other orbit of {key} {document[key]} stays in the box"]


def _owner(document: dict[str, Any]) -> tuple[GeneralMap | TwistMap, list[int]]:
    """Return the map, proved periodic, and the windings if the file names them."""
    table = read.typed(document["map"], dict, "map")
    general = "variables" in table
    angles = len(read.listed(table.get("angles"), "angles", 0)) if general else 1
    windings: list[int] = []
    if "period" in document:
        period = read.whole(document["period"], "period", 1, read.MAX_PERIOD)
        rotation = ",".join([f"0/{period}"] * angles) or str(period)
    else:
        rotation = document["rotation"]
        windings, period = read.rotation(rotation, angles)
    owner = plain_map(document | {"rotation": rotation})
    if owner.definition.ranges:
        raise DamagedError("each parameter must have a single value")
    if ("negated" in document) != ("generating" in table):
        raise DamagedError("negated goes with a generating function")
    read.typed(document.get("negated", False), bool, "negated")
    if windings and isinstance(owner, GeneralMap) and owner.sheared:
        raise DamagedError("where an angle feeds into another, only a period can be claimed")
    each = len(owner.names) * len(owner.steps) if isinstance(owner, GeneralMap) else 2
    if period * each > MOST_COORDINATES:
        raise UnprovedError("complete", f"an orbit has over {MOST_COORDINATES} coordinates")
    return owner, windings


def _check_sign(chain: Chain, advance: Limit) -> None:
    """Refuse a `negated` that h₁₂ contradicts at each of seven places: it would mirror y."""
    link, step = chain.links[0], (4 * advance.low[0] + 3 * advance.high[0]) // 7
    for x in (chain.mod[0] * at // 7 for at in range(7)):
        values, smooth = link.with_slopes([(x, x), (0, 0), (x + step, x + step), (0, 0)])
        slope = dict(link.used[0]).get(chain.size)  # of y by X, which is positive in a twist map
        if not smooth or slope is None or values[slope][1] >= 0:
            return
    raise UnprovedError("negated", "the twist h₁₂ has the other sign")


def _check_undecided(document: dict[str, Any], chain: Chain) -> None:
    parts = read.listed(document.get("undecided", []), "undecided", 0)
    if document["complete"] == bool(parts):
        raise DamagedError("undecided must list boxes if complete is false, and only then")
    for part in parts:
        read.fields(part, "an undecided box", ("box", "cause"))
        for text in read.fields(part["box"], "an undecided box", chain.names).values():
            if not re.fullmatch(rf"{_DECIMAL}\.\.{_DECIMAL}", read.typed(text, str, "a range")):
                raise DamagedError("an undecided box must have ranges A..B of decimals")
        if part["cause"] not in _CAUSES:
            raise DamagedError("an undecided box must have a known cause")


def _boxes(chain: Chain, entry: dict[str, Any], rotation: str) -> Boxes | None:
    """Enclose a proved orbit before each step; None if its steps are not those that are meant."""
    owner, bits = chain.owner, read.working_bits(entry)
    radius = read.decimal(entry["radius"], "radius", bits)
    try:
        if isinstance(owner, GeneralMap):
            steps = [(step.enclosure(bits, []), len(step.unknowns)) for step in owner.steps[:-1]]
            points = []
            for row in owner.read_rows(entry["centres"], bits):
                points.append([z.around(radius) for z in row[: chain.size]])
                hints = row[chain.size :]
                for step, count in steps:
                    points.append(step(points[-1], hints[:count])[0])
                    hints = hints[count:]
            return [[span_of(z, chain.bits) for z in point] for point in points]
        xs = [x.around(radius) for x in owner.centres(entry["centres"], bits)]
        ends = list(pairwise([xs[-1] - owner.mod(bits) * read.rotation(rotation, 1)[0][0], *xs]))
        ys = [after - before for before, after in ends]
        if owner.given == "generating":
            evaluate = owner.formulas.evaluator(owner.bond, [owner.x, owner.end], bits)
            rows = bonds.signed([evaluate(*pair) for pair in ends], chain.negated)
            if not all(within(span_of(step, chain.bits), chain.advance) for step in ys):
                return None
            ys = [row[bonds.BY_END] for row in rows]
        return [[span_of(z, chain.bits) for z in point] for point in zip(xs, ys, strict=True)]
    except (UndefinedError, UnprovedError):
        return None


class _Known:
    """The orbits so far, filed under the first coordinate of each of their points."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self.bins: dict[int, list[Boxes]] = defaultdict(list)

    def add(self, boxes: Boxes) -> None:
        for start in range(0, len(boxes), len(self.chain.steps)):
            for key in self._keys(boxes[start][0]):
                self.bins[key].append(boxes[start:] + boxes[:start])

    def near(self, boxes: Boxes) -> Iterator[Boxes]:
        """Yield every listing of an orbit that is not proved to differ from these boxes."""
        filed = (other for key in self._keys(boxes[0][0]) for other in self.bins[key])
        return (other for other in filed if not differ(self.chain, boxes, other))

    def _keys(self, span: Span) -> set[int]:
        unit = self.chain.mod if 0 in self.chain.angles else (self.chain.scales[0],) * 2
        least, most = multiples((span[0] * _BINS, span[1] * _BINS), unit)
        return {key % _BINS for key in range(least - 1, min(most + 1, least + _BINS))}


def _is_settled(chain: Chain, tube: Tube, known: _Known) -> bool:
    """Prove that the tube holds no solution but a known orbit, or one of a shorter period."""
    try:
        tube = contracted(chain, contracted(chain, tube))
    except NoSolutionError:
        return True
    if any(None in box for box in tube.boxes):
        return False
    period, boxes = chain.period, tube.boxes
    strides = [len(chain.steps) * part for part in range(1, period) if period % part == 0]
    shifts = [boxes[stride:] + boxes[:stride] for stride in strides]
    repeats = [other for other in shifts if not differ(chain, boxes, other)]
    return any(are_one(chain, tube, other) for other in (*repeats, *known.near(boxes)))
