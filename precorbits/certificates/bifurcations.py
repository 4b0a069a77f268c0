"""Prove a certificate's bifurcations again, with no following and no Newton step."""

from fractions import Fraction
from typing import Any

from precorbits import limits
from precorbits.arithmetic.precision import working_precision
from precorbits.certificates.claims import check_claim
from precorbits.certificates.definition import read_map, read_rotation
from precorbits.certificates.fields import check_fields, damaged, read_centres, read_hints
from precorbits.certificates.orbits import as_claims
from precorbits.errors import ClaimError
from precorbits.maps.base import Map
from precorbits.maps.rotations import Rotation
from precorbits.proof.bifurcation.relations import Turns
from precorbits.proof.bifurcation.theorem import MULTIPLIER, Evidence, prove_bifurcation
from precorbits.proof.branch.interval import parameter_at
from precorbits.results.bifurcations import (
    Bifurcation,
    Bifurcations,
    claimed_point,
    plain_turns,
    rotation_of,
)

_CLAIMS = ("type", "period", "rotation", "certified", "parameter", "point")
_EVIDENCE = ("radius", "precision_bits", "pin", "parameter_centre", "centres")
_MOST_TURNS = 10**18


def verify_document(document: dict[str, Any], jobs: int) -> Bifurcations:
    """Prove each bifurcation by itself. That one orbit leads to the next is no claim."""
    check_fields(document, "the file", ("format", "map", "parameters", "bifurcations"), ["values"])
    entries = document["bifurcations"]
    if document["format"] < 2 or not isinstance(entries, list) or not entries:
        raise damaged('"bifurcations" must be a list of one or more, in format 2.')
    owner = read_map(document)
    if len(owner.intervals()) != 1:
        raise damaged("exactly one parameter must be an interval.")
    return Bifurcations(map=owner, bifurcations=tuple(_verify(owner, entry) for entry in entries))


def _verify(owner: Map, entry: Any) -> Bifurcation:
    check_fields(entry, "a bifurcation", (*_EVIDENCE[::-1], *_CLAIMS), ["turns"])
    if not isinstance(entry["type"], str) or not isinstance(entry["rotation"], str):
        raise damaged('"type" and "rotation" must be text.')
    if entry["type"] not in MULTIPLIER:
        raise ClaimError("type", "only a fold or a period-doubling can be proved")
    rotation, size = read_rotation(entry["rotation"], owner), len(owner.variables)
    if (
        limits.check_whole_number("period", entry["period"], 1, limits.MAX_PERIOD)
        != rotation.period
    ):
        raise ClaimError("period", f"the orbit has the rotation {rotation}")
    centres = read_centres(entry["centres"], 2 * size)
    if len(centres) != 2 * size * rotation.period * len(getattr(owner, "steps", [owner])):
        raise ClaimError("period", "the number of centres does not fit it")
    evidence = Evidence(
        _turns(entry, rotation),
        centres,
        read_centres([entry["parameter_centre"]]),
        limits.check_whole_number("pin", entry["pin"], 0, size - 1),
        entry["radius"],
        read_hints(entry)[0],
    )
    with as_claims():
        facts = prove_bifurcation(owner, entry["type"], evidence)
    check_claim("certified", entry["certified"], True)
    check_claim("parameter", entry["parameter"], facts.parameter)
    check_claim("point", entry["point"], claimed_point(owner, facts.point))
    proved = Bifurcation.proved(owner, entry["type"], evidence)
    with working_precision(evidence.bits):
        lower, upper = (parameter_at(owner, Fraction(share)) for share in (0, 1))
        if proved.parameter < lower or proved.parameter > upper:
            raise ClaimError("parameters", "a bifurcation lies outside the interval")
    return proved


def _turns(entry: dict[str, Any], rotation: Rotation) -> Turns:
    if "turns" not in entry:
        return plain_turns(rotation)
    listed = entry["turns"]
    if not (
        isinstance(listed, list)
        and len(listed) == rotation.period
        and all(isinstance(row, list) and len(row) == len(rotation.windings) for row in listed)
        and all(type(n) is int and abs(n) <= _MOST_TURNS for row in listed for n in row)
    ):
        raise damaged('"turns" must have a whole number for each angle and each point.')
    turns = tuple(map(tuple, listed))
    if rotation_of(turns) != rotation:
        raise ClaimError("rotation", "the turns do not add up to it")
    return turns
