"""Check a bracket: a circle at one value of a parameter, and none at a larger one."""

from typing import Any

from precorbits.independent.curve import check_curve
from precorbits.independent.definition import Definition
from precorbits.independent.document import fields, typed, with_value
from precorbits.independent.failures import DamagedError
from precorbits.independent.theorems.circles.no_circle import check_no_circle

_NOTE = "Nothing is claimed of any value between these two, or beyond them: a circle can come back."


def check_bracket(document: dict[str, Any]) -> list[str]:
    """Return the lines of both halves, each of which is checked as a certificate of its own."""
    shared = ("format", "map", "parameters", "rotation", "certified")
    fields(
        document, "the file", (*shared, "vary", "bracket", "note", "curve", "barriers"), ["values"]
    )
    vary = typed(document["vary"], str, "vary")
    ends = fields(document["bracket"], "bracket", ("exists_at", "none_at"))
    low, high = (typed(ends[name], str, name) for name in ("exists_at", "none_at"))
    if document["note"] != _NOTE:
        raise DamagedError("the note is not the usual one")
    # An interval's ends are proved to rise as it is read.
    Definition({"map": {"mod": "1"}, "parameters": {"bracket": f"{low}..{high}"}}, [])

    lines: list[str] = []
    for value, evidence, check in (
        (high, "barriers", check_no_circle),
        (low, "curve", check_curve),
    ):
        names = (*shared, "values", evidence)
        half = with_value({name: document.get(name) for name in names}, vary, value)
        lines = [*check(half | {"exists": evidence == "curve"}), "", *lines]
    return [*lines, _NOTE]
