"""Check every claim of a certificate's list of orbits."""

from typing import Any

from precorbits.independent.claims import CLAIMS, checked, line
from precorbits.independent.document import fields, listed, typed
from precorbits.independent.failures import UndefinedError, UnprovedError
from precorbits.independent.theorems.branch import TwistBranch
from precorbits.independent.theorems.general import GeneralMap
from precorbits.independent.theorems.general_branch import GeneralBranch
from precorbits.independent.theorems.twist import TwistMap


def check_orbits(document: dict[str, Any]) -> list[str]:
    """Return lines that state the map and each checked claim."""
    required = ("format", "map", "parameters", "rotation", "orbits")
    fields(document, "the file", required, ("values", "flux"))
    entries = listed(document["orbits"], "orbits")
    owner = _map_of(document)
    lines, actions = list(owner.lines), {}
    for entry in entries:
        try:
            proved = owner.prove(entry) | {"certified": True}
        except UndefinedError as error:
            raise UnprovedError("smoothness", str(error)) from None
        if "pieces" in entry:
            lines += ["", "One continuous branch of orbits lies along the pieces"]
        else:
            found = f"Exactly one orbit lies within {entry['radius']} of the centres"
            lines += ["", found]
        lines.append(line("rotation", document["rotation"]))
        for name in CLAIMS:
            if entry.get(name) is not None:
                lines += checked(name, entry[name], proved.get(name))
        if proved.get("kind") == "minimax" or proved.get("kind") not in actions:
            actions[proved.get("kind")] = proved.get("action")
    if document.get("flux") is not None:
        high, low = actions.get("minimax"), actions.get("minimizing")
        flux = None if high is None or low is None else high - low
        lines += ["", *checked("flux", document["flux"], flux)]
    return lines


def _map_of(document: dict[str, Any]) -> GeneralMap | TwistMap:
    general = "variables" in typed(document["map"], dict, "map")
    values = typed(document["parameters"], dict, "parameters").values()
    over_interval = any(".." in typed(text, str, "a parameter's value") for text in values)
    if general:
        return GeneralBranch(document) if over_interval else GeneralMap(document)
    return TwistBranch(document) if over_interval else TwistMap(document)
