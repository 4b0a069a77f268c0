"""A residue that passes a threshold along one branch, as docs/proofs/crossing.md states it."""

from collections.abc import Callable
from functools import partial
from math import gcd
from typing import Any, NamedTuple

from precorbits.independent import document as read
from precorbits.independent.arithmetic.intervals import Interval, largest
from precorbits.independent.claims import checked, line
from precorbits.independent.definition import Definition
from precorbits.independent.failures import DamagedError, UndefinedError, UnprovedError
from precorbits.independent.orbits import plain_map
from precorbits.independent.sharing import each
from precorbits.independent.theorems.general.condensing import inverse_norm
from precorbits.independent.theorems.general.orbit import GeneralMap
from precorbits.independent.theorems.twist import bonds
from precorbits.independent.theorems.twist.elimination import eliminate, eliminate_ring
from precorbits.independent.theorems.twist.hypotheses import cover_period
from precorbits.independent.theorems.twist.orbit import TwistMap, defect_sizes

_CELLS = 32  # of one period, on which a bound for the mean is taken


class _End(NamedTuple):
    value: Interval
    radius: Interval
    centres: Any  # as they stand in the file
    pin: int


def check_crossings(document: dict[str, Any]) -> list[str]:
    """Return lines that state the map and each checked claim."""
    required = ("format", "map", "parameters", "vary", "threshold", "crossings")
    read.fields(document, "the file", required, ["values"])
    read.whole(document["format"], "the format of crossings", 2, read.FORMAT)
    read.typed(document["vary"], str, "vary")
    level = Definition({"map": {"mod": "1"}, "parameters": {"level": document["threshold"]}}, [])
    if level.ranges:
        raise DamagedError("the threshold must be one number")
    head = {name: part for name, part in document.items() if name != "crossings"}
    checks = each(partial(_check, head, level), read.listed(document["crossings"], "crossings"))
    return [*checks[0][0], *(text for _, lines in checks for text in lines)]


def _check(head: dict[str, Any], level: Definition, entry: Any) -> tuple[list[str], list[str]]:
    """Return the lines of the map, and those of one crossing."""
    vary = head["vary"]
    names = ("rotation", "certified", "parameter", "precision_bits", "ends")
    bits = read.working_bits(read.fields(entry, "a crossing", names))
    listed = [
        read.fields(end, "an end", ("centres", "value", "radius", "pin"))
        for end in read.listed(entry["ends"], "ends", 2, 2)
    ]
    values = [read.decimal(end["value"], "value", bits) for end in listed]
    family = _map_at(head, entry, "..".join(end["value"] for end in listed))
    try:
        residues = [_residue(_map_at(head, entry, end["value"]), entry, end) for end in listed]
        first, last = (
            _End(value, read.decimal(end["radius"], "radius", bits), end["centres"], end["pin"])
            for value, end in zip(values, listed, strict=True)
        )
        if isinstance(family, GeneralMap):
            _link_general(family, vary, first, last)
        else:
            (_link_bonds if family.bond else _link_force)(family, first, last)
    except UndefinedError as error:
        raise UnprovedError("smoothness", str(error)) from None
    threshold = level.formulas.value(level.meanings["level"], bits)
    if not (residues[0] - threshold) * (residues[1] - threshold) < 0:
        raise UnprovedError("threshold", "the residues are not on either side of it")
    return [text for text in family.lines if not text.startswith(f"{vary} = ")], [
        "",
        f"An orbit has the residue {head['threshold']} at this value of {vary}",
        line("rotation", entry["rotation"]),
        *checked("certified", entry["certified"], True),
        *checked("parameter", entry["parameter"], first.value.hull(last.value)),
    ]


def _map_at(document: dict[str, Any], entry: dict[str, Any], value: str) -> GeneralMap | TwistMap:
    """Read the map with this value, or interval, for the parameter that varies."""
    vary = document["vary"]
    owner = plain_map(read.with_value(document, vary, value) | {"rotation": entry["rotation"]})
    if isinstance(owner, GeneralMap) and len(owner.names) != 2:
        raise DamagedError("a crossing needs a map of two variables")
    if owner.definition.ranges.keys() - {vary}:
        raise DamagedError("only one parameter may vary")
    if isinstance(owner, TwistMap) and gcd(owner.period, owner.winding) > 1:
        raise UnprovedError("rotation", "it is not in lowest terms")
    return owner


def _residue(owner: GeneralMap | TwistMap, entry: dict[str, Any], end: dict[str, Any]) -> Interval:
    """Prove the orbit at one end, as that of a certificate of its own."""
    orbit = {name: end[name] for name in ("radius", "centres", "pin")}
    proved = owner.prove(orbit | {"certified": True, "precision_bits": entry["precision_bits"]})
    residue: Interval = proved["residue"] if "trace" not in proved else (2 - proved["trace"]) / 4
    return residue


def _link_force(twist: TwistMap, first: _End, last: _End) -> None:
    """Move the centres and λ linearly, and keep the inverse of H at the first end throughout."""
    formulas, bits, parameter = twist.formulas, first.value.bits, twist.variables[1]
    span, width = first.value.hull(last.value), (last.value - first.value).size()
    mod = twist.mod(bits)
    bend = formulas.derivative(formulas.derivative(twist.force, parameter), parameter)
    mixed = formulas.derivative(twist.curvature, parameter)
    bounds = twist.evaluator(bits, twist.third, mixed, bend, twist.as_typed)
    # This also proves the force smooth for every λ in the span.
    everywhere = largest(cover_period(lambda t: bounds(t * mod, span)[2].size(), bits, _CELLS))

    at_centre = twist.evaluator(bits, twist.force, twist.curvature)
    ends, defects = [twist.centres(end.centres, bits) for end in (first, last)], []
    for end, centres in ((last, ends[1]), (first, ends[0])):
        forces, curvatures = zip(*(at_centre(x, end.value) for x in centres), strict=True)
        defects += defect_sizes(twist.steps(centres), forces, twist.mean(bits, end.value))
    norm = eliminate(curvatures, first.pin).inverse_norm
    paths = [a.hull(b) for a, b in zip(*ends, strict=True)]
    move = largest((a - b).size() for a, b in zip(*ends, strict=True))

    def sizes(boxes: list[Interval]) -> list[Interval]:
        columns = zip(*(bounds(box, span)[:3] for box in boxes), strict=True)
        return [largest(value.size() for value in column) for column in columns]

    third, rate, own = sizes(paths)
    in_parameter = own + everywhere if twist.has_mean else own
    bent = third * move * move + 2 * rate * move * width + in_parameter * width * width
    least = norm * (largest(defects) + bent / 8)
    radius = largest([2 * least, first.radius, last.radius]).upper()
    third, rate, _ = sizes([path.around(radius) for path in paths])
    if not least + norm * (third * (move + radius) + rate * width) * radius < radius:
        raise _unlinked()


def _link_bonds(twist: TwistMap, first: _End, last: _End) -> None:
    bits, span = first.value.bits, first.value.hull(last.value)
    centres, others = (twist.centres(end.centres, bits) for end in (first, last))
    evaluate = twist.formulas.evaluator(twist.bond, [twist.x, twist.end, twist.variables[1]], bits)

    def rows(points: list[Interval]) -> list[list[Interval]]:
        lap = twist.mod(bits) * twist.winding
        found = [evaluate(*ends, span) for ends in bonds.ends_of(points, lap)]
        return bonds.signed(found, found[0][bonds.MIXED] > 0)

    defect = largest(bonds.defects(rows(centres)))

    def error_within(radius: Interval) -> Interval:
        near = rows([centre.around(radius) for centre in centres])
        ring = eliminate_ring(bonds.diagonal(near), bonds.couplings(near), first.pin)
        return ring.inverse_norm * defect

    _one_ball(centres, others, first, last, error_within)


def _link_general(map: GeneralMap, vary: str, first: _End, last: _End) -> None:
    bits, span, n = first.value.bits, first.value.hull(last.value), len(map.names)
    apply = map.linearisation(bits, [map.formulas.name(vary)])
    mod = map.mod(bits)
    centres, others = (map.read_rows(end.centres, bits) for end in (first, last))
    rows = [  # the hints of both ends must choose the same solutions
        row[:n] + [a.hull(b) for a, b in zip(row[n:], other[n:], strict=True)]
        for row, other in zip(centres, others, strict=True)
    ]
    images = [apply([*row[:n], span, *row[n:]])[0] for row in rows]
    turns = map.turns_round(rows, images, mod)
    defect = largest(part.size() for gap in map.gaps(rows, images, turns, mod) for part in gap)

    def error_within(radius: Interval) -> Interval:
        boxes = [map.widened(row, radius) for row in rows]
        spread, slopes, _ = zip(*(apply([*box[:n], span, *box[n:]]) for box in boxes), strict=True)
        map.check_turns(map.gaps(boxes, spread, turns, mod), mod)
        return inverse_norm(tuple([row[:n] for row in matrix[:n]] for matrix in slopes)) * defect

    points = ([z for row in end for z in row[:n]] for end in (centres, others))
    _one_ball(next(points), next(points), first, last, error_within)


def _one_ball(
    centres: list[Interval],
    others: list[Interval],
    first: _End,
    last: _End,
    error_within: Callable[[Interval], Interval],
) -> None:
    """Prove that a ball which holds those of both ends has exactly one orbit for each λ."""
    move = largest((a - b).size() for a, b in zip(centres, others, strict=True))
    least = largest([first.radius, move + last.radius]).upper()
    radius = largest([least, 2 * error_within(least)]).upper()
    if not error_within(radius) < radius:
        raise _unlinked()


def _unlinked() -> UnprovedError:
    return UnprovedError("radius", "the two ends are not shown to lie on one branch")
