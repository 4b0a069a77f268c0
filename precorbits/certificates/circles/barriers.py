"""Prove again that there is no invariant circle, from a certificate's badly ordered orbits."""

import re
from fractions import Fraction
from typing import Any

from precorbits.certificates import orbits
from precorbits.certificates.definition import read_map
from precorbits.certificates.fields import check_fields, damaged
from precorbits.errors import ClaimError, HypothesisError, NotProvedError
from precorbits.formulas.syntax import Node
from precorbits.formulas.values import about, parse_interval, parse_value
from precorbits.limits import MAX_PERIOD, check_whole_number
from precorbits.proof.no_circle.cover import Span
from precorbits.proof.no_circle.hypotheses import smooth_twist
from precorbits.proof.no_circle.stretches import Stretch, StretchError
from precorbits.results.circles.no_circle import Barrier, NoCircle
from precorbits.workers import in_order

_MOST_TURNS = 10**18
_FRACTION = re.compile(r"-?[0-9]{1,18}(/[1-9][0-9]{0,17})?")
_WORTH_A_POOL = 50  # orbits


def verify_document(document: dict[str, Any], jobs: int) -> NoCircle:
    """Prove every claim, and return the result."""
    required = ("format", "map", "parameters", "rotation", "certified", "exists", "barriers")
    banded = isinstance(document.get("map"), dict) and "generating" in document["map"]
    check_fields(document, "the file", required + ("band",) * banded, ("values", "every_rotation"))
    band = _read_band(document["band"]) if banded else None
    entries = document["barriers"]
    if not isinstance(entries, list) or not entries:
        raise damaged('"barriers" must be a list of one or more.')
    owner, ends = read_map(document), _read_ends(document["rotation"])
    with orbits.as_claims():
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
    check_truth("certified", document["certified"], True)
    check_truth("exists", document["exists"], False)
    if document.get("every_rotation") is not None:
        check_truth("every_rotation", document["every_rotation"], result.every_rotation or None)
    return result


def check_truth(name: str, claimed: Any, proved: bool | None) -> None:
    """Check a claim that is true or false. None means that the proof does not decide it."""
    if not isinstance(claimed, bool):
        raise damaged(f"{name} must be true or false.")
    if claimed is not proved:
        found = "does not decide it" if proved is None else f"gives {str(proved).lower()}"
        raise ClaimError(name, f"the proof {found}")


def _read_band(table: Any) -> Span:
    check_fields(table, '"band"', ("lower", "upper"))
    if not all(isinstance(end, str) and _FRACTION.fullmatch(end) for end in table.values()):
        raise damaged('the ends of "band" must be fractions in quotes.')
    return Fraction(table["lower"]), Fraction(table["upper"])


def _read_ends(text: Any) -> tuple[Node, ...]:
    if not isinstance(text, str):
        raise damaged('"rotation" must be text.')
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
        check_whole_number(f"{name}.start", table["start"], 0, period - 1),
        check_whole_number(f"{name}.steps", table["steps"], 1, MAX_PERIOD),
        check_whole_number(f"{name}.turns", table["turns"], -_MOST_TURNS, _MOST_TURNS),
    )
