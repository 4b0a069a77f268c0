"""Prove again that there is no invariant circle, from a certificate's badly ordered orbits."""

import re
from fractions import Fraction
from typing import Any

from precorbits.certificates import orbits
from precorbits.certificates.claims import as_claims, check_claim
from precorbits.certificates.definition import read_map
from precorbits.certificates.fields import (
    MOST_TURNS,
    check_fields,
    damaged,
    read_list,
    read_string,
    read_whole,
)
from precorbits.errors import ClaimError, HypothesisError, NotProvedError, about
from precorbits.formulas.syntax import Node
from precorbits.formulas.values import parse_interval, parse_value
from precorbits.limits import MAX_PERIOD
from precorbits.proof.no_circle.hypotheses import smooth_twist
from precorbits.proof.no_circle.spans import Span
from precorbits.proof.no_circle.stretches import Stretch, StretchError
from precorbits.results.circles.no_circle import Barrier, NoCircle
from precorbits.workers import in_order

_FRACTION = re.compile(r"-?[0-9]{1,18}(/[1-9][0-9]{0,17})?")
_WORTH_A_POOL = 50  # orbits


def verify_document(document: dict[str, Any], jobs: int) -> NoCircle:
    """Prove every claim, and return the result."""
    required = ("format", "map", "parameters", "rotation", "certified", "exists", "barriers")
    banded = isinstance(document.get("map"), dict) and "generating" in document["map"]
    check_fields(document, "the file", required + ("band",) * banded, ("values", "every_rotation"))
    band = _read_band(document["band"]) if banded else None
    entries = read_list(document, "barriers")
    owner, ends = read_map(document), _read_ends(read_string(document, "rotation"))
    with as_claims():
        smooth_twist(owner)
    shared = {name: document[name] for name in ("format", "map", "parameters")}
    workers = jobs if len(entries) >= _WORTH_A_POOL else 1
    tasks = ((shared, entry, jobs // workers) for entry in entries)
    barriers = tuple(in_order(_prove_barrier, tasks, workers))
    try:
        result = NoCircle(map=owner, ends=ends, barriers=barriers, band=band)
    except HypothesisError as error:
        raise ClaimError(error.hypothesis, error.cause[:-1].lower()) from None
    except NotProvedError as error:
        raise ClaimError("rotation", error.cause.removeprefix("Not proved: ")[:-1]) from None
    check_claim("certified", document["certified"], True)
    check_claim("exists", document["exists"], False)
    if document.get("every_rotation") is not None:
        check_claim("every_rotation", document["every_rotation"], result.every_rotation or None)
    return result


def _read_band(table: Any) -> Span:
    check_fields(table, '"band"', ("lower", "upper"))
    if not all(isinstance(end, str) and _FRACTION.fullmatch(end) for end in table.values()):
        raise damaged('the ends of "band" must be fractions in quotes.')
    return Fraction(table["lower"]), Fraction(table["upper"])


def _read_ends(text: str) -> tuple[Node, ...]:
    with about('In "rotation"'):
        return parse_interval(text) if ".." in text else (parse_value(text),)


def _prove_barrier(task: tuple[dict[str, Any], Any, int]) -> Barrier:
    shared, entry, jobs = task
    check_fields(entry, "a barrier", ("rotation", "slow", "fast", "orbit"))
    alone = shared | {"rotation": entry["rotation"], "orbits": [entry["orbit"]]}
    (orbit,) = orbits.verify_document(alone, jobs)
    slow, fast = (_read_stretch(entry[name], name, orbit.period) for name in ("slow", "fast"))
    try:
        return Barrier.proved(orbit, slow, fast)
    except StretchError as error:
        raise ClaimError(*error.args) from None


def _read_stretch(table: Any, name: str, period: int) -> Stretch:
    check_fields(table, f'"{name}"', Stretch._fields)
    return Stretch(
        read_whole(table, "start", 0, period - 1),
        read_whole(table, "steps", 1, MAX_PERIOD),
        read_whole(table, "turns", -MOST_TURNS, MOST_TURNS),
    )
