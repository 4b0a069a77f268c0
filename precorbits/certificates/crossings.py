"""Prove the crossings of Greene's criterion again, with no search."""

from dataclasses import replace
from math import gcd
from typing import Any

from precorbits import limits
from precorbits.arithmetic.precision import working_precision
from precorbits.arithmetic.text import decimal_ball
from precorbits.certificates.claims import check_claim
from precorbits.certificates.definition import read_map, read_rotation
from precorbits.certificates.fields import check_fields, damaged, read_centres, read_hints
from precorbits.certificates.orbits import as_claims
from precorbits.errors import ClaimError
from precorbits.formulas.program import constant_value
from precorbits.formulas.syntax import names_in
from precorbits.formulas.values import about, parse_interval, parse_value, value_text
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.twist.map import TwistMap
from precorbits.proof.crossing.general import link_general
from precorbits.proof.crossing.twist import End, Link, link_twist
from precorbits.results.crossings import Crossings


def verify_document(document: dict[str, Any], jobs: int) -> Crossings:
    """Prove each crossing by itself. Nothing is claimed of their limit."""
    required = ("format", "map", "parameters", "vary", "threshold", "crossings")
    check_fields(document, "the file", required, ["values"])
    vary, threshold, entries = (document[name] for name in required[3:])
    if document["format"] < 2 or not isinstance(entries, list) or not entries:
        raise damaged('"crossings" must be a list of one or more, in format 2.')
    if not isinstance(vary, str) or not isinstance(threshold, str) or ".." in threshold:
        raise damaged('"vary" must be a name, and "threshold" a number in quotes.')
    value_text("threshold", threshold)
    tables = ["parameters", *(["values"] if document.get("values") is not None else [])]
    if not all(isinstance(document[name], dict) and vary not in document[name] for name in tables):
        raise damaged('"parameters" and "values" must be tables without the name that varies.')
    owner = read_map(document | {name: document[name] | {vary: "1"} for name in tables})
    if owner.intervals() or vary in names_in(owner.mod):
        raise damaged("only one parameter may vary, and mod must not depend on it.")
    if len(owner.variables) != 2:
        raise damaged("a crossing needs a map of two variables.")
    owner = replace(owner, settings=tuple(pair for pair in owner.settings if pair[0] != vary))
    links = tuple(_verify(owner, vary, threshold, entry, jobs) for entry in entries)
    return Crossings(map=owner, vary=vary, threshold=threshold, links=links)


def _verify(owner: Map, vary: str, threshold: str, entry: Any, jobs: int) -> tuple[str, Link]:
    required = ("rotation", "certified", "parameter", "precision_bits", "ends")
    if isinstance(entry, dict) and "ends" not in entry:
        raise damaged('a crossing has no "ends". Certificates come from --save, not from --json.')
    check_fields(entry, "a crossing", required)
    if not isinstance(entry["rotation"], str):
        raise damaged('"rotation" must be text.')
    if not isinstance(entry["ends"], list) or len(entry["ends"]) != 2:
        raise damaged('"ends" must be a list of two.')
    rotation, bits = read_rotation(entry["rotation"], owner), read_hints(entry)[0]
    if isinstance(owner, TwistMap) and gcd(rotation.period, *rotation.windings) > 1:
        raise ClaimError("rotation", "it is not in lowest terms")
    with working_precision(bits):
        ends = tuple(_end(owner, rotation.period, end) for end in entry["ends"])
        with about('In "ends"'):
            parse_interval(f"{ends[0].value}..{ends[1].value}")
        with as_claims():
            if isinstance(owner, GeneralMap):
                link = link_general(owner, vary, rotation, (ends[0], ends[1]), bits)
            else:
                assert isinstance(owner, TwistMap)
                link = link_twist(owner, vary, rotation, (ends[0], ends[1]), jobs)
        if not link.crosses(constant_value(parse_value(threshold))):
            raise ClaimError(
                "threshold", f"the residues of {rotation} are not on either side of it"
            )
    check_claim("certified", entry["certified"], True)
    check_claim("parameter", entry["parameter"], link.span)
    return str(rotation), link


def _end(owner: Map, period: int, end: Any) -> End:
    check_fields(end, "an end", ("centres", "value", "radius", "pin"))
    for name in ("value", "radius"):
        decimal_ball(end[name])
    if end["value"].startswith("+"):
        raise damaged("a value must be spelt without a plus sign.")
    dimension = owner.width if isinstance(owner, GeneralMap) else None
    centres = read_centres(end["centres"], dimension)
    if len(centres) != period * (dimension or 1):
        raise ClaimError("rotation", "the number of centres is not its period")
    pin = limits.check_whole_number("pin", end["pin"], 0, period - 1)
    return End(end["value"], centres, end["radius"], pin)
