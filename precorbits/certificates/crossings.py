"""Prove the crossings of Greene's criterion again, with no search."""

from math import gcd
from typing import Any

from precorbits.arithmetic.precision import working_precision
from precorbits.arithmetic.text import decimal_ball
from precorbits.certificates.claims import as_claims, check_claim
from precorbits.certificates.definition import (
    read_map,
    read_orbit_centres,
    read_rotation,
    with_varied,
)
from precorbits.certificates.fields import (
    check_fields,
    check_format_two,
    check_saved,
    damaged,
    read_hints,
    read_list,
    read_pin,
    read_string,
)
from precorbits.errors import ClaimError, about
from precorbits.formulas.program import constant_value
from precorbits.formulas.syntax import names_in
from precorbits.formulas.values import parse_interval, parse_value, value_text
from precorbits.maps.base import Map, unset
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.map import TwistMap
from precorbits.proof.crossing.general import link_general
from precorbits.proof.crossing.twist import End, Link, link_twist
from precorbits.results.crossings import Crossings


def verify_document(document: dict[str, Any], jobs: int) -> Crossings:
    """Prove each crossing by itself. Nothing is claimed of their limit."""
    required = ("format", "map", "parameters", "vary", "threshold", "crossings")
    check_fields(document, "the file", required, ["values"])
    check_format_two(document, "crossings")
    vary, threshold = read_string(document, "vary"), read_string(document, "threshold")
    entries = read_list(document, "crossings")
    if ".." in threshold:
        raise damaged('"threshold" must be one number.')
    value_text("threshold", threshold)
    owner = read_map(document | with_varied(document, vary, "1"))
    if owner.intervals() or vary in names_in(owner.mod):
        raise damaged("only one parameter may vary, and mod must not depend on it.")
    if len(owner.variables) != 2:
        raise damaged("a crossing needs a map of two variables.")
    owner = unset(owner, vary)
    links = tuple(_verify(owner, vary, threshold, entry, jobs) for entry in entries)
    return Crossings(map=owner, vary=vary, threshold=threshold, links=links)


def _verify(owner: Map, vary: str, threshold: str, entry: Any, jobs: int) -> tuple[str, Link]:
    required = ("rotation", "certified", "parameter", "precision_bits", "ends")
    check_saved(entry, "a crossing", "ends")
    check_fields(entry, "a crossing", required)
    if not isinstance(entry["ends"], list) or len(entry["ends"]) != 2:
        raise damaged('"ends" must be a list of two.')
    rotation, bits = read_rotation(entry, owner), read_hints(entry)[0]
    if isinstance(owner, TwistMap) and gcd(rotation.period, *rotation.windings) > 1:
        raise ClaimError("rotation", "it is not in lowest terms")
    with working_precision(bits):
        first, last = (_end(owner, rotation, end) for end in entry["ends"])
        with about('In "ends"'):
            parse_interval(f"{first.value}..{last.value}")
        with as_claims():
            if isinstance(owner, GeneralMap):
                link = link_general(owner, vary, rotation, (first, last), bits)
            else:
                assert isinstance(owner, TwistMap)
                link = link_twist(owner, vary, rotation, (first, last), jobs)
        if not link.crosses(constant_value(parse_value(threshold))):
            raise ClaimError(
                "threshold", f"the residues of {rotation} are not on either side of it"
            )
    check_claim("certified", entry["certified"], True)
    check_claim("parameter", entry["parameter"], link.span)
    return str(rotation), link


def _end(owner: Map, rotation: Rotation, end: Any) -> End:
    check_fields(end, "an end", ("centres", "value", "radius", "pin"))
    for name in ("value", "radius"):
        decimal_ball(end[name])
    if end["value"].startswith("+"):
        raise damaged("a value must be spelt without a plus sign.")
    centres = read_orbit_centres(end["centres"], owner, rotation)
    return End(end["value"], centres, end["radius"], read_pin(end, rotation.period))
