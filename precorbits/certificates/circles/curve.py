"""Read the series of a saved invariant circle, and prove the circle again."""

from typing import Any

from precorbits import limits
from precorbits.arithmetic.precision import working_precision
from precorbits.arithmetic.text import decimal_above, decimal_ball
from precorbits.certificates.claims import as_claims, check_claim
from precorbits.certificates.definition import read_map
from precorbits.certificates.fields import (
    check_fields,
    check_saved,
    damaged,
    read_centres,
    read_hints,
    read_string,
    read_whole,
)
from precorbits.errors import ClaimError, about
from precorbits.formulas.syntax import names_in
from precorbits.formulas.text.parser import parse_canonical
from precorbits.maps.quadratics import Quadratic, as_quadratic
from precorbits.maps.twist.map import TwistMap
from precorbits.proof.circle.theorem import BOUND_BITS, Evidence, memory_for, prove_curve
from precorbits.results.circles.curve import ProvedCircle

_MOST_POINTS = 1 << 32
_LARGEST_ODD_FACTOR = 7
_FIELDS = (
    *("distance", "point", "modes", "equation", "strip", "wide_strip", "points", "slope_points"),
    *("precision_bits", "coefficients"),
)


def verify_document(document: dict[str, Any], jobs: int) -> ProvedCircle:
    """Prove every claim, and return the circle."""
    required = ("format", "map", "parameters", "rotation", "certified", "exists", "curve")
    check_fields(document, "the file", required, ("values",))
    entry = document["curve"]
    check_saved(entry, "the curve", "coefficients")
    check_fields(entry, "the curve", _FIELDS)
    twist = read_map(document)
    if not isinstance(twist, TwistMap) or twist.given == "generating" or twist.intervals():
        raise damaged("a circle needs a potential or a force, and one value of each parameter.")
    for name in ("certified", "exists"):
        check_claim(name, document[name], True)
    rotation = _read_rotation(read_string(document, "rotation"), entry["equation"])
    evidence = _read_evidence(entry)
    with working_precision(BOUND_BITS):
        distance = decimal_ball(entry["distance"])
    points = max(evidence.points, evidence.slope_points)
    limits.check_memory(memory_for(points, evidence.bits, jobs), f"A grid of {points:,} points")

    try:
        with as_claims():
            facts = prove_curve(twist, rotation, evidence, jobs)
    except ClaimError as error:  # what an orbit calls its radius
        raise ClaimError(error.claim.replace("radius", "distance"), error.args[1]) from None
    if not facts.distance <= distance:
        raise ClaimError("distance", f"the proof gives only {decimal_above(facts.distance)}")
    circle = ProvedCircle(
        map=twist,
        rotation=document["rotation"],
        equation=rotation.equation(),
        distance=entry["distance"],
        evidence=evidence,
        facts=facts,
    )
    check_claim("point", entry["point"], circle.point_within(facts.distance))
    return circle


def _read_rotation(text: str, equation: Any) -> Quadratic:
    if not isinstance(equation, list) or list(map(type, equation)) != [int] * 3:
        raise damaged('"equation" must be three whole numbers.')
    with about('In "rotation"'):
        formula = parse_canonical(text)
    if names_in(formula):
        raise damaged('"rotation" must be a formula that holds no name.')
    number = as_quadratic(formula)
    if number is None or not number.factor or list(number.equation()) != equation:
        raise ClaimError("rotation", 'it is not shown to be an irrational root of "equation"')
    return number


def _read_evidence(entry: dict[str, Any]) -> Evidence:
    bits, _ = read_hints(entry)
    series = read_centres(entry["coefficients"], 2)
    if read_whole(entry, "modes", 1, _MOST_POINTS) != len(series) // 2:
        raise ClaimError("modes", f"there are {len(series) // 2:,}")
    for name in ("points", "slope_points"):
        points = read_whole(entry, name, 1, _MOST_POINTS)
        if points // (points & -points) > _LARGEST_ODD_FACTOR:
            raise damaged(f"{name} must be 1, 3, 5 or 7 times a power of two.")
    strips = entry["strip"], entry["wide_strip"]
    for text in strips:
        decimal_ball(text)
    return Evidence(series, *strips, entry["points"], entry["slope_points"], bits)
