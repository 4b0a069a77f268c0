"""Prove an island chain again: its orbits, the fixed point, and their winding round it."""

from fractions import Fraction
from typing import Any

from precorbits.certificates import orbits
from precorbits.certificates.definition import read_map
from precorbits.certificates.fields import check_fields, check_format_two, damaged
from precorbits.errors import ClaimError
from precorbits.maps.rotations import parse_rotation
from precorbits.results.island import SENSES, IslandChain, about


def verify_document(document: dict[str, Any], jobs: int) -> IslandChain:
    """Prove every claim, and return the chain."""
    required = ("format", "map", "parameters", "period", "rotation", "around", "orbits")
    check_fields(document, "the file", required, ("values",))
    around, text = document.pop("around"), document.pop("rotation")
    check_fields(around, '"around"', ("sense", "winding", "centre"))
    check_format_two(document, "around")
    if around["sense"] not in SENSES or around["winding"] != "proved":
        raise damaged('"around" needs a "sense" of turning, and "winding": "proved".')
    if not isinstance(text, str) or text != str(rotation := parse_rotation(text)):
        raise damaged('"rotation" must be a fraction in quotes, such as "10/49".')
    owner = read_map(document)
    if len(owner.variables) != 2 or owner.intervals():
        raise damaged('"around" needs a map of the plane, at single values of its parameters.')
    if not isinstance(around["centre"], dict) or around["centre"].get("stability") != "elliptic":
        raise damaged('the "centre" must be an orbit that is claimed to be elliptic.')
    (centre,) = orbits.verify_document(document | {"period": 1, "orbits": [around["centre"]]}, jobs)
    winding = Fraction(rotation.windings[0], rotation.period)
    chain = [
        about(orbit, centre, winding, around["sense"])
        for orbit in orbits.verify_document(document, jobs)
    ]
    if str(winding) != text or not all(orbit.winding_proved for orbit in chain):
        detail = f"an orbit is not shown to wind {text} {around['sense']} round the fixed point"
        raise ClaimError("rotation", detail)
    return IslandChain(tuple(chain), distinct=False)
