"""Compare what a certificate says with what was proved."""

import json
from collections.abc import Sequence
from contextlib import suppress
from math import gcd, isqrt
from typing import Any

from precorbits.independent.arithmetic.intervals import Interval
from precorbits.independent.arithmetic.rectangles import Rectangle
from precorbits.independent.document import decimal, fields, typed
from precorbits.independent.failures import UnprovedError

CLAIMS = {
    **{"certified": bool, "kind": str, "stability": str, "ordered": bool, "morse_index": int},
    **dict.fromkeys(("residue", "trace", "determinant", "point", "lyapunov", "action"), dict),
    "multipliers": list,
    "negated": bool,
    "eigenvectors": dict,
}


class Direction(dict[str, Interval]):
    """A unit vector by its variables' names. A claim may hold it or its opposite."""


def checked(name: str, claimed: Any, proved: Any) -> list[str]:
    """Check one claim, and return its lines. A set of proved words allows any of them."""
    typed(claimed, CLAIMS.get(name, dict), name)
    if proved is None or proved == set():
        raise UnprovedError(name, "the proof does not decide it")
    if isinstance(proved, Direction):
        with suppress(UnprovedError):
            return checked(name, claimed, {part: -value for part, value in proved.items()})
    if isinstance(proved, dict):
        fields(claimed, name, proved)
        parts = (checked(f"{name}.{part}", claimed[part], proved[part]) for part in proved)
        return [text for lines in parts for text in lines]
    if isinstance(proved, list):
        _check_multipliers(claimed, proved)
        return [line("multiplier", f"{_spelt(z['re'])}  + i·({_spelt(z['im'])})") for z in claimed]
    if isinstance(proved, Interval):
        if not _holds(name, claimed, proved):
            raise UnprovedError(name, f"the proof gives {proved}, which is not shown to lie in it")
        return [line(name, _spelt(claimed))]
    allowed = proved if isinstance(proved, set) else {proved}
    if claimed not in allowed:
        found = json.dumps(min(allowed))
        raise UnprovedError(name, f"the proof gives {found}, not {json.dumps(claimed)[:40]}")
    return [line(name, str(claimed).lower())]


def line(name: str, text: str) -> str:
    """Return one line of the report."""
    return f"  {name:<12} {text}"


def _spelt(enclosure: dict[str, str]) -> str:
    return f"{enclosure['mid']} ± {enclosure['rad']}"


def _holds(name: str, enclosure: Any, value: Interval) -> bool:
    fields(enclosure, name, ("mid", "rad"))
    bits = value.bits + 4 * len(typed(enclosure["mid"], str, name)) + 64
    middle, radius = (decimal(enclosure[part], name, bits) for part in ("mid", "rad"))
    return abs(value - middle) <= radius


def _check_multipliers(claimed: list[Any], proved: list[Rectangle]) -> None:
    """Deal the eigenvalues out, one to each rectangle that holds it, by augmenting paths."""
    name = "multipliers"
    if len(claimed) != len(proved):
        raise UnprovedError(name, f"there are {len(proved)}, not {len(claimed)}")
    boxes = [fields(box, name, ("re", "im")) for box in claimed]
    fits = [
        [
            at
            for at, box in enumerate(boxes)
            if _holds(name, box["re"], z.re) & _holds(name, box["im"], z.im)
        ]
        for z in proved
    ]
    dealt: dict[int, int] = {}

    def deal(eigenvalue: int, tried: set[int]) -> bool:
        for box in fits[eigenvalue]:
            if box not in tried:
                tried.add(box)
                if box not in dealt or deal(dealt[box], tried):
                    dealt[box] = eigenvalue
                    return True
        return False

    for at, z in enumerate(proved):
        if not deal(at, set()):
            raise UnprovedError(name, f"none is shown to hold {z.re} + i·({z.im})")


def residue_stability(residue: Interval) -> set[str]:
    """Return the word that the enclosure of a residue proves, if any."""
    proofs = {
        "hyperbolic": residue < 0,
        "elliptic": residue > 0 and residue < 1,
        "inverse-hyperbolic": residue > 1,
    }
    return {word for word, proved in proofs.items() if proved}


def check_radius(
    error: Interval, radius: Interval, defects: Sequence[Interval] = (), mod: Interval | None = None
) -> None:
    """Prove that the radius is positive, and above the bound on the distance to the orbit.

    The defects and `mod` only name the failure: a wrong winding shows in the closing step alone.
    """
    if not radius > 0:  # K·E + K·D·r < r would hold for r < 0 just where there is no contraction
        raise UnprovedError("radius", "it is not positive")
    if error < radius:
        return
    if mod and 2 * defects[-1] > mod and all(2 * size < mod for size in defects[1:-1]):
        raise UnprovedError("rotation", "the centres do not close with it")
    raise UnprovedError("radius", f"the centres' error is bounded only by {error.spelt(3)}")


def check_minimal_period(
    points: Sequence[Sequence[Interval]],
    windings: Sequence[int],
    mod: Interval,
    radius: Interval,
    circular: Sequence[bool] = (),
) -> None:
    """Prove that an orbit within `radius` of the points has no shorter period.

    `windings` has one entry for each coordinate, and it is 0 for those that are no angle. The
    coordinates that are `circular` must differ whatever multiple of `mod` is added.
    """

    def apart(gap: Interval, place: int) -> bool:
        if not (circular and circular[place]):
            return abs(gap) > 2 * radius
        rest = abs(gap - mod * (gap / mod).rounded())
        return rest > 2 * radius and mod - rest > 2 * radius

    period = len(points)
    common = gcd(period, *windings)
    for prime in range(2, common + 1):
        if common % prime or any(prime % factor == 0 for factor in range(2, isqrt(prime) + 1)):
            continue
        shift = period // prime
        if not any(
            apart(points[j + shift][place] - points[j][place] - mod * (winding // prime), place)
            for j in range(period - shift)
            for place, winding in enumerate(windings)
        ):
            raise UnprovedError("rotation", f"the orbit may have period {shift}")
