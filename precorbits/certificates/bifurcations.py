"""Prove a certificate's bifurcations again, with no following and no Newton step."""

from fractions import Fraction
from typing import Any

from precorbits import limits
from precorbits.arithmetic.precision import working_precision
from precorbits.certificates.claims import as_claims, check_claim
from precorbits.certificates.definition import read_map, read_rotation
from precorbits.certificates.fields import (
    MOST_TURNS,
    check_fields,
    check_format_two,
    check_saved,
    damaged,
    read_centres,
    read_hints,
    read_list,
    read_pin,
    read_string,
    read_whole,
)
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


def verify_document(document: dict[str, Any], jobs: int) -> Bifurcations:
    """Prove each bifurcation by itself. That one orbit leads to the next is no claim."""
    check_fields(document, "the file", ("format", "map", "parameters", "bifurcations"), ["values"])
    check_format_two(document, "bifurcations")
    entries = read_list(document, "bifurcations")
    owner = read_map(document)
    if len(owner.intervals()) != 1:
        raise damaged("exactly one parameter must be an interval.")
    return Bifurcations(map=owner, bifurcations=tuple(_verify(owner, entry) for entry in entries))


def _verify(owner: Map, entry: Any) -> Bifurcation:
    check_saved(entry, "a bifurcation", "centres")
    check_fields(entry, "a bifurcation", (*_CLAIMS, *_EVIDENCE), ["turns"])
    rotation, size = read_rotation(entry, owner), len(owner.variables)
    if read_string(entry, "type") not in MULTIPLIER:
        raise ClaimError("type", "only a fold or a period-doubling can be proved")
    if read_whole(entry, "period", 1, limits.MAX_PERIOD) != rotation.period:
        raise ClaimError("period", f"the orbit has the rotation {rotation}")
    centres = read_centres(entry["centres"], 2 * size)
    if len(centres) != 2 * size * rotation.period * len(getattr(owner, "steps", [owner])):
        raise ClaimError("period", "the number of centres does not fit it")
    evidence = Evidence(
        _turns(entry, rotation),
        centres,
        read_centres([entry["parameter_centre"]]),
        read_pin(entry, size),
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
        and all(type(n) is int and abs(n) <= MOST_TURNS for row in listed for n in row)
    ):
        raise damaged('"turns" must have a whole number for each angle and each point.')
    turns = tuple(map(tuple, listed))
    if rotation_of(turns) != rotation:
        raise ClaimError("rotation", "the turns do not add up to it")
    return turns
