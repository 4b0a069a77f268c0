"""No invariant circle, from badly ordered orbits. The theorem is in docs/proofs/no-circle.md."""

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise
from math import ceil
from typing import Any

from precorbits.independent import document as read
from precorbits.independent.arithmetic.intervals import Interval
from precorbits.independent.claims import line
from precorbits.independent.definition import Definition
from precorbits.independent.failures import DamagedError, UndefinedError, UnprovedError
from precorbits.independent.orbits import check_orbits
from precorbits.independent.sharing import each
from precorbits.independent.theorems.twist.bonds import MIXED
from precorbits.independent.theorems.twist.hypotheses import cover
from precorbits.independent.theorems.twist.orbit import TwistMap

_BITS = 192
_FINEST = Fraction(1, 2**22)
_FRACTION = re.compile(r"-?[0-9]{1,18}(/[1-9][0-9]{0,17})?")


def check_no_circle(document: dict[str, Any]) -> list[str]:
    """Return lines that state the map and each checked claim."""
    required = ("format", "map", "parameters", "rotation", "certified", "exists", "barriers")
    banded = "generating" in read.typed(document.get("map"), dict, "map")
    read.fields(document, "the file", required + ("band",) * banded, ("values", "every_rotation"))
    band = _read_band(document["band"]) if banded else []
    entries = read.listed(document["barriers"], "barriers")
    twist = _smooth_twist(document)
    definition = twist.definition
    spelling, ends = definition.read_typed("rotation", document["rotation"])

    head = {name: document[name] for name in ("format", "map", "parameters")}
    spans = sorted(each(partial(_excluded, head, twist), entries))
    if band:
        _check_band(twist, band, entries)
    lower, upper = spans[0]
    for start, stop in spans:
        if start >= upper:
            raise UnprovedError("rotation", f"no orbit excludes {upper}")
        upper = max(upper, stop)
    # By ω → ω + 1 and ω → −ω, two successive halves and what lies between stand for every number.
    everything = not band and lower < Fraction(ceil(2 * upper) - 2, 2)
    if not (everything or all(_is_inside(definition, end, lower, upper) for end in ends)):
        raise UnprovedError("rotation", f"the orbits exclude only {lower} to {upper}")

    _check_truth("certified", document["certified"], True)
    _check_truth("exists", document["exists"], False)
    if document.get("every_rotation") is not None:
        _check_truth("every_rotation", document["every_rotation"], everything or None)
    what = "invariant graph in the band" if band else "rotational invariant circle"
    return [
        *twist.lines,
        "",
        f"No {what} " + ("exists at all" if everything else "has this rotation"),
        line("rotation", spelling),
        line("excluded", f"strictly between {lower} and {upper}"),
        *([line("band", f"only graphs with {band[0]} ≤ (X − x)/mod ≤ {band[1]}")] if band else []),
        line("orbits", f"{len(spans):,}, each with a slow and a fast stretch"),
    ]


def _check_truth(name: str, claimed: object, proved: bool | None) -> None:
    """Check a claim that is true or false. None means that the proof does not decide it."""
    if read.typed(claimed, bool, name) is not proved:
        raise UnprovedError(name, f"the proof does not give {str(claimed).lower()}")


def _smooth_twist(document: dict[str, Any]) -> TwistMap:
    """Prove a force smooth on the whole cylinder, which an orbit's proof need not do."""
    twist = TwistMap(document | {"rotation": "0/1"})
    if twist.definition.ranges:
        raise DamagedError("a claim about circles needs a single value of each parameter")
    if twist.given == "generating":
        return twist
    try:
        twist.check_smooth(_BITS)
    except UndefinedError as error:
        raise UnprovedError("smoothness", str(error)) from None
    return twist


def _read_band(value: object) -> list[Fraction]:
    table = read.fields(value, "band", ("lower", "upper"))
    ends = [read.typed(table[name], str, "an end of the band") for name in ("lower", "upper")]
    if not all(map(_FRACTION.fullmatch, ends)):
        raise DamagedError("an end of the band must be a fraction")
    return list(map(Fraction, ends))


def _check_band(twist: TwistMap, band: list[Fraction], entries: Sequence[Any]) -> None:
    """Prove that the band holds each step of these proved orbits, and that h₁₂ ≠ 0 all over it."""
    for entry in entries:
        orbit, ((winding,), _) = entry["orbit"], read.rotation(entry["rotation"], 1)
        bits = read.working_bits(orbit)
        mod, slack = twist.mod(bits), 2 * read.decimal(orbit["radius"], "radius", bits)
        least, most = (mod * Interval.of(end, bits) for end in band)
        points = read.dyadics(orbit["centres"], "centres", bits)
        steps = (b - a for a, b in pairwise([*points, points[0] + mod * winding]))
        if not all(step - slack > least and step + slack < most for step in steps):
            raise UnprovedError("band", "a step is not shown to lie in it")

    mod = twist.mod(_BITS)
    bond = twist.formulas.evaluator(
        [twist.bond[MIXED], twist.as_typed], [twist.x, twist.end], _BITS
    )

    def without_zero(share: Interval, step: Interval) -> Interval:
        mixed: Interval = bond(mod * share, mod * (share + step))[0]
        return mixed.inverse()

    try:
        for _ in cover(
            without_zero, [(Fraction(0), Fraction(1)), (band[0], band[1])], _BITS, _FINEST
        ):
            pass
    except UndefinedError:
        raise UnprovedError(
            "band", "h is not shown to be smooth and to twist all over it"
        ) from None


def _excluded(head: dict[str, Any], twist: TwistMap, entry: object) -> tuple[Fraction, ...]:
    """Prove one orbit and its stretches, and return the ends of the open interval."""
    table = read.fields(entry, "a barrier", ("rotation", "slow", "fast", "orbit"))
    orbit = table["orbit"]
    check_orbits(head | {"rotation": table["rotation"], "orbits": [orbit]})
    (winding,), period = read.rotation(table["rotation"], 1)
    bits = read.working_bits(orbit)
    mod, radius = twist.mod(bits), read.decimal(orbit["radius"], "radius", bits)
    stretches = {name: _stretch(table[name], name, period) for name in ("slow", "fast")}
    for name, (start, steps, turns) in stretches.items():
        laps, end = divmod(start + steps, period)
        pair = [orbit["centres"][at] for at in (start, end)]
        first, last = read.dyadics(pair, "centres", bits)
        ahead = last - first + mod * (laps * winding - turns)
        if not (ahead if name == "fast" else -ahead) > 2 * radius:
            raise UnprovedError(name, f"the stretch is not shown to be {name}")
    lower, upper = (Fraction(turns, steps) for _, steps, turns in stretches.values())
    if lower >= upper:
        raise UnprovedError("fast", f"{upper} is not above {lower}")
    return lower, upper


def _stretch(value: object, name: str, period: int) -> tuple[int, int, int]:
    table = read.fields(value, name, ("start", "steps", "turns"))
    return (
        read.whole(table["start"], f"{name}.start", 0, period - 1),
        read.whole(table["steps"], f"{name}.steps", 1, read.MAX_PERIOD),
        read.whole(table["turns"], f"{name}.turns", -read.MAX_TURNS, read.MAX_TURNS),
    )


def _is_inside(definition: Definition, constant: int, lower: Fraction, upper: Fraction) -> bool:
    below, above = (definition.read(str(end), {}) for end in (lower, upper))
    minus, is_positive = definition.formulas.minus, definition.is_positive
    return is_positive(minus(constant, below)) and is_positive(minus(above, constant))
