"""Check every claim of a certificate's list of orbits."""

from typing import Any, NamedTuple

from precorbits.independent.arithmetic.intervals import Interval
from precorbits.independent.claims import CLAIMS, checked, line
from precorbits.independent.document import MAX_PERIOD, fields, listed, typed, whole
from precorbits.independent.failures import UndefinedError, UnprovedError
from precorbits.independent.sharing import each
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
    head = {name: part for name, part in document.items() if name != "orbits"}
    checks = each(_Checker(head).check, listed(document["orbits"], "orbits"))
    lines = [*checks[0].heading, *(text for check in checks for text in check.lines)]
    if document.get("flux") is not None:
        high = next((check for check in reversed(checks) if check.kind == "minimax"), None)
        low = next((check for check in checks if check.kind == "minimizing"), None)
        flux = None
        # An action of h and one of −h cannot be compared.
        if high and low and high.action and low.action and high.negated == low.negated:
            flux = high.action - low.action
        lines += ["", *checked("flux", document["flux"], flux)]
    return lines


class _Checked(NamedTuple):
    """The lines of the map and of one orbit, and what the flux needs of it."""

    heading: list[str]
    lines: list[str]
    kind: str | None
    action: Interval | None
    negated: bool | None


class _Checker:
    """`head` is the document without its orbits. The map is read once for each rotation."""

    def __init__(self, head: dict[str, Any]) -> None:
        self.head = head
        self.owners: dict[str, GeneralMap | TwistMap] = {}

    def check(self, entry: Any) -> _Checked:
        head, by_period = self.head, "period" in self.head
        if by_period:
            entry = dict(typed(entry, dict, "an orbit"))
        rotation = typed(
            entry.pop("rotation", None) if by_period else head["rotation"], str, "rotation"
        )
        if rotation not in self.owners:
            self.owners[rotation] = map_of(head | {"rotation": rotation})
        owner = self.owners[rotation]
        if by_period and whole(head["period"], "period", 1, MAX_PERIOD) != owner.period:
            raise UnprovedError("period", f"an orbit has the rotation {rotation}")
        try:
            proved: dict[str, Any] = owner.prove(entry) | {"certified": True}
            if _claims_an_integral(head, entry, owner):
                assert isinstance(owner, TwistMap)
                proved["action"] = force_action(owner, entry)
        except UndefinedError as error:
            raise UnprovedError("smoothness", str(error)) from None
        if "pieces" in entry:
            found = "One continuous branch of orbits lies along the pieces"
        else:
            found = f"Exactly one orbit lies within {entry['radius']} of the centres"
        lines = ["", found, line("rotation", rotation)]
        for name in CLAIMS:
            if entry.get(name) is not None:
                lines += checked(name, entry[name], proved.get(name))
        return _Checked(
            owner.lines, lines, proved.get("kind"), proved.get("action"), proved.get("negated")
        )


def _claims_an_integral(document: dict[str, Any], entry: dict[str, Any], owner: object) -> bool:
    """A force's action is a claim of format 2, for one orbit of a force without corners."""
    claimed = entry.get("action") is not None or document.get("flux") is not None
    of_force = type(owner) is TwistMap and owner.given == "force" and not owner.bond
    return claimed and of_force and document["format"] > 1


def plain_map(document: dict[str, Any]) -> GeneralMap | TwistMap:
    """Return the map and the rotation. A parameter with an interval stays a variable."""
    general = "variables" in typed(document["map"], dict, "map")
    return GeneralMap(document) if general else TwistMap(document)


def map_of(document: dict[str, Any]) -> GeneralMap | TwistMap:
    """Return what proves the orbits of this map and rotation, or their branches."""
    general = "variables" in typed(document["map"], dict, "map")
    values = typed(document["parameters"], dict, "parameters").values()
    if any(".." in typed(text, str, "a parameter's value") for text in values):
        return GeneralBranch(document) if general else TwistBranch(document)
    return plain_map(document)
