"""Prove a certificate's list of orbits again, with no seeding and no Newton step."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from precorbits import limits
from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import working_precision
from precorbits.arithmetic.text import decimal_ball
from precorbits.certificates.claims import CLAIMS, check_claim, check_claims
from precorbits.certificates.definition import read_map, read_rotation
from precorbits.certificates.fields import (
    check_fields,
    damaged,
    read_centres,
    read_hints,
)
from precorbits.errors import BudgetError, ClaimError, HypothesisError, NotProvedError
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.map import TwistMap
from precorbits.proof.radii import InequalityError
from precorbits.proof.twist.elimination import PivotError
from precorbits.proof.twist.order import ShorterPeriodError
from precorbits.results.action import with_actions
from precorbits.results.listing import Listing
from precorbits.results.orbit import Orbit, Orbits, Proved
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
    if not isinstance(document["orbits"], list) or not document["orbits"]:
        raise damaged('"orbits" must be a list of one or more.')
    owner = read_map(document)
    proved: list[Proved] = []
    for entry in document["orbits"]:
        rotation = _rotation_of(entry, document, owner)
        with as_claims():
            if owner.intervals() and isinstance(owner, TwistMap):
                from precorbits.certificates.branch import verify_branch

                proved.append(verify_branch(owner, rotation, entry, jobs))
            elif owner.intervals() and isinstance(owner, GeneralMap):
                from precorbits.certificates.branch import verify_general_branch

                proved.append(verify_general_branch(owner, rotation, entry))
            else:
                proved.append(_prove_entry(owner, rotation, entry, jobs))
        # A force's action is a claim of format 2.
        claimed = entry.get("action") is not None or document.get("flux") is not None
        if claimed and document["format"] > 1:
            proved[-1:] = with_actions(proved[-1:], wanted=True)
        check_claims(entry, proved[-1].claims())
    if document.get("flux") is not None:
        check_claim("flux", document["flux"], Orbits(tuple(proved)).flux)
    unasked = all(orbit.action is None for orbit in proved)
    orbits = with_actions(proved) if unasked else tuple(proved)
    listing = Listing(orbits, by_period=by_period, distinct=False)
    return listing if by_period or listing.searched else Orbits(orbits)


def _rotation_of(entry: Any, document: dict[str, Any], owner: Map) -> Rotation:
    """Return the file's rotation, or else take the entry's own out of it."""
    if "period" in document:
        period = document["period"]
        if type(period) is not int or not 1 <= period <= limits.MAX_PERIOD:
            raise damaged(f'"period" must be a whole number from 1 to {limits.MAX_PERIOD:,}.')
        text = entry.pop("rotation", None) if isinstance(entry, dict) else None
    else:
        text = document["rotation"]
    if not isinstance(text, str):
        raise damaged('"rotation" must be text.')
    rotation = read_rotation(text, owner)
    if rotation.period != document.get("period", rotation.period):
        raise ClaimError("period", f"an orbit has the rotation {rotation}")
    return rotation


@contextmanager
def as_claims() -> Iterator[None]:
    """Name the claim that a failed proof leaves open."""
    try:
        yield
    except (ClaimError, BudgetError):
        raise
    except (HypothesisError, NotProvedError) as error:
        claim = "rotation" if isinstance(error, ShorterPeriodError) else "radius"
        detail = error.cause.removeprefix("Not proved: ").rstrip(".")
        raise ClaimError(
            getattr(error, "hypothesis", claim), detail[0].lower() + detail[1:]
        ) from error


def _prove_entry(owner: Map, rotation: Rotation, entry: Any, jobs: int) -> Orbit:
    required = ("certified", "radius", "precision_bits", "centres")
    check_fields(entry, "an orbit", required, (*CLAIMS, "method", "pin"))
    bits, method = read_hints(entry)
    dimension = owner.width if isinstance(owner, GeneralMap) else None
    centres = read_centres(entry.pop("centres"), dimension)
    with working_precision(bits):
        decimal_ball(entry["radius"])
    if len(centres) != rotation.period * (dimension or 1):
        raise ClaimError("rotation", f"the number of centres is not the period of {rotation}")
    pin = limits.check_whole_number("pin", entry.get("pin", 0), 0, rotation.period - 1)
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
