"""Prove a bracket again, as the two certificates that it is made of."""

from typing import Any

from precorbits.certificates.circles import barriers, curve
from precorbits.certificates.definition import with_varied
from precorbits.certificates.fields import check_fields, damaged
from precorbits.errors import about
from precorbits.formulas.values import parse_interval
from precorbits.results.circles.bracket import NOTE, Bracket


def verify_document(document: dict[str, Any], jobs: int) -> Bracket:
    """Prove the circle at one value, and that there is none at the other."""
    shared = ("format", "map", "parameters", "rotation", "certified")
    required = (*shared, "vary", "bracket", "note", "curve", "barriers")
    check_fields(document, "the file", required, ("values",))
    vary, ends = document["vary"], document["bracket"]
    check_fields(ends, '"bracket"', ("exists_at", "none_at"))
    if not all(isinstance(text, str) for text in (vary, *ends.values())):
        raise damaged('"vary" and the values of "bracket" must be text.')
    if document["note"] != NOTE:
        raise damaged('"note" is not the one that we write.')
    with about('In "bracket"'):
        parse_interval(f"{ends['exists_at']}..{ends['none_at']}")

    def half(value: str, exists: bool, evidence: str) -> dict[str, Any]:
        fields = {name: document[name] for name in (*shared, evidence)}
        return fields | with_varied(document, vary, value) | {"exists": exists}

    none = barriers.verify_document(half(ends["none_at"], False, "barriers"), jobs)
    circle = curve.verify_document(half(ends["exists_at"], True, "curve"), jobs)
    return Bracket(vary=vary, circle=circle, no_circle=none)
