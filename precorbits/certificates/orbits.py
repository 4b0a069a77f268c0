"""Prove a certificate's list of orbits again, with no seeding and no Newton step."""

from typing import Any

from precorbits import limits
from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import working_precision
from precorbits.arithmetic.text import decimal_ball
from precorbits.certificates.claims import CLAIMS, as_claims, check_claim, check_claims
from precorbits.certificates.definition import read_map, read_orbit_centres, read_rotation
from precorbits.certificates.fields import (
    check_fields,
    check_saved,
    damaged,
    read_hints,
    read_list,
    read_pin,
    read_whole,
)
from precorbits.errors import BudgetError, ClaimError, NotProvedError
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.map import TwistMap
from precorbits.proof.radii import InequalityError
from precorbits.proof.twist.elimination import PivotError
from precorbits.results.action import with_actions
from precorbits.results.eigenvectors import with_eigenvectors
from precorbits.results.entries import Orbits, Proved
from precorbits.results.listing import Listing
from precorbits.results.orbit import Orbit
from precorbits.results.proving import general_orbit, twist_orbit


def verify_document(document: dict[str, Any], jobs: int) -> Orbits[Any]:
    """Prove every claim, and return the orbits."""
    by_period = "period" in document and document["format"] > 1
    check_fields(
        document,
        "the file",
        ("format", "map", "parameters", "period" if by_period else "rotation", "orbits"),
        ("values",) if by_period else ("values", "flux"),
    )
    entries = read_list(document, "orbits")
    owner = read_map(document)
    proved: list[Proved] = []
    for entry in entries:
        rotation = (
            _own_rotation(entry, document, owner) if by_period else read_rotation(document, owner)
        )
        with as_claims():
            if owner.intervals():
                from precorbits.certificates.branch import verify_branch

                proved.append(verify_branch(owner, rotation, entry, jobs))
            else:
                proved.append(_prove_entry(owner, rotation, entry, jobs))
        # A force's action is a claim of format 2.
        claimed = entry.get("action") is not None or document.get("flux") is not None
        if claimed and document["format"] > 1:
            proved[-1:] = with_actions(proved[-1:], wanted=True)
        if entry.get("eigenvectors") is not None:
            proved[-1] = _try_eigenvectors(proved[-1])
        check_claims(entry, proved[-1].claims())
    if document.get("flux") is not None:
        check_claim("flux", document["flux"], Orbits(tuple(proved)).flux)
    unasked = all(orbit.action is None for orbit in proved)
    orbits = with_actions(proved) if unasked else tuple(proved)
    listing = Listing(orbits, by_period=by_period, distinct=False)
    return listing if by_period or listing.searched else Orbits(orbits)


def _own_rotation(entry: Any, document: dict[str, Any], owner: Map) -> Rotation:
    """Take the rotation out of an entry. It must have the file's period."""
    period = read_whole(document, "period", 1, limits.MAX_PERIOD)
    if not isinstance(entry, dict):
        raise damaged("an orbit must be a table.")
    rotation = read_rotation(entry, owner)
    del entry["rotation"]
    if rotation.period != period:
        raise ClaimError("period", f"an orbit has the rotation {rotation}")
    return rotation


def _try_eigenvectors(orbit: Proved) -> Proved:
    """Leave the claim undecided, unless the orbit is shown to be a saddle in the plane."""
    if not isinstance(orbit, Orbit) or len(orbit.map.variables) != 2:
        return orbit
    try:
        return with_eigenvectors(orbit)
    except BudgetError:
        raise
    except NotProvedError:
        return orbit


def _prove_entry(owner: Map, rotation: Rotation, entry: Any, jobs: int) -> Orbit:
    required = ("certified", "radius", "precision_bits", "centres")
    check_saved(entry, "an orbit", "centres")
    check_fields(entry, "an orbit", required, (*CLAIMS, "method", "pin"))
    bits, method = read_hints(entry)
    with working_precision(bits):
        decimal_ball(entry["radius"])
    centres = read_orbit_centres(entry.pop("centres"), owner, rotation)
    pin = read_pin(entry, rotation.period)
    if isinstance(owner, GeneralMap):
        return general_orbit(owner, rotation, centres, entry["radius"], bits, method, jobs=jobs)
    assert isinstance(owner, TwistMap)
    try:
        return twist_orbit(
            owner, rotation, centres, entry["radius"], bits, method, pin=pin, jobs=jobs
        )
    except (InequalityError, PivotError):
        _check_closes(owner, rotation, centres, bits)
        raise


def _check_closes(twist: TwistMap, rotation: Rotation, centres: Centres, bits: int) -> None:
    """Once the proof has failed, blame a wrong winding number by name."""
    if len(centres) < 2 or twist.on_own_boxes:
        return
    with working_precision(bits):
        (first,) = centres.part(0, 1).balls()
        before, last = centres.part(len(centres) - 2, len(centres)).balls()
        laps = (2 * last - before - twist.evaluator(1)(last)[0] - first) / twist.period()
        if 2 * abs(laps - rotation.windings[0]) > 1:
            raise ClaimError("rotation", f"the centres do not close with rotation {rotation}")
