"""Check every claim of a certificate's list of orbits."""

from typing import Any

from precorbits.independent.claims import CLAIMS, checked, line
from precorbits.independent.document import MAX_PERIOD, fields, listed, typed, whole
from precorbits.independent.failures import UndefinedError, UnprovedError
from precorbits.independent.theorems.general.branch import GeneralBranch
from precorbits.independent.theorems.general.orbit import GeneralMap
from precorbits.independent.theorems.twist.branch import TwistBranch
from precorbits.independent.theorems.twist.integral import force_action
from precorbits.independent.theorems.twist.orbit import TwistMap


def check_orbits(document: dict[str, Any]) -> list[str]:
    """Return lines that state the map and each checked claim."""
    by_period = "period" in document and document["format"] > 1
    required = ("format", "map", "parameters", "period" if by_period else "rotation", "orbits")
    fields(document, "the file", required, ("values",) if by_period else ("values", "flux"))
    owners: dict[str, GeneralMap | TwistMap] = {}
    lines: list[str] = []
    actions: dict[object, Any] = {}
    signs: dict[object, Any] = {}
    for entry in listed(document["orbits"], "orbits"):
        rotation = document.get("rotation")
        if by_period:
            entry = dict(typed(entry, dict, "an orbit"))
            rotation = entry.pop("rotation", None)
        if typed(rotation, str, "rotation") not in owners:
            owners[str(rotation)] = map_of(document | {"rotation": rotation})
        owner = owners[str(rotation)]
        if by_period and whole(document["period"], "period", 1, MAX_PERIOD) != owner.period:
            raise UnprovedError("period", f"an orbit has the rotation {rotation}")
        lines = lines or list(owner.lines)
        try:
            proved = owner.prove(entry) | {"certified": True}
            if _claims_an_integral(document, entry, owner):
                assert isinstance(owner, TwistMap)
                proved["action"] = force_action(owner, entry)
        except UndefinedError as error:
            raise UnprovedError("smoothness", str(error)) from None
        if "pieces" in entry:
            lines += ["", "One continuous branch of orbits lies along the pieces"]
        else:
            found = f"Exactly one orbit lies within {entry['radius']} of the centres"
            lines += ["", found]
        lines.append(line("rotation", str(rotation)))
        for name in CLAIMS:
            if entry.get(name) is not None:
                lines += checked(name, entry[name], proved.get(name))
        if proved.get("kind") == "minimax" or proved.get("kind") not in actions:
            actions[proved.get("kind")] = proved.get("action")
            signs[proved.get("kind")] = proved.get("negated")
    if document.get("flux") is not None:
        high, low = actions.get("minimax"), actions.get("minimizing")
        of_one_sign = signs.get("minimax") == signs.get("minimizing")  # not one of h, one of −h
        flux = None if high is None or low is None or not of_one_sign else high - low
        lines += ["", *checked("flux", document["flux"], flux)]
    return lines


def _claims_an_integral(document: dict[str, Any], entry: dict[str, Any], owner: object) -> bool:
    """A force's action is a claim of format 2, for one orbit of a force without corners."""
    claimed = entry.get("action") is not None or document.get("flux") is not None
    of_force = type(owner) is TwistMap and owner.given == "force" and not owner.bond
    return claimed and of_force and document["format"] > 1


def map_of(document: dict[str, Any]) -> GeneralMap | TwistMap:
    """Return what proves the orbits of this map and rotation."""
    general = "variables" in typed(document["map"], dict, "map")
    values = typed(document["parameters"], dict, "parameters").values()
    over_interval = any(".." in typed(text, str, "a parameter's value") for text in values)
    if general:
        return GeneralBranch(document) if over_interval else GeneralMap(document)
    return TwistBranch(document) if over_interval else TwistMap(document)
