"""Prove a certificate's orbits again, and repeat the exclusion of all others from its box."""

import re
from typing import Any

from precorbits import limits
from precorbits.certificates import orbits as listed
from precorbits.certificates.claims import as_claims
from precorbits.certificates.definition import read_map, read_rotation
from precorbits.certificates.fields import check_fields, check_format_two, damaged, read_whole
from precorbits.errors import BudgetError, ClaimError, InputError, NotProvedError
from precorbits.formulas.text.parser import parse_canonical
from precorbits.maps.base import Map
from precorbits.maps.box import ADVANCE, ExactBox, exact_box, has_advance
from precorbits.proof.complete.problem import Problem
from precorbits.proof.complete.theorem import catalogue_of, prove_complete
from precorbits.results.census import CAUSES, Census, Undecided

_MOST_TUBES = 10**12
_OWN_FIELDS = ("box", "complete", "tubes", "negated", "undecided")
_RANGE = re.compile(r"\.\.".join([r"-?[0-9]+(\.[0-9]+)?(e[+-]?[0-9]+)?"] * 2))


def verify_document(document: dict[str, Any], jobs: int) -> Census:
    """Prove every claim, and return the orbits."""
    key = "period" if "period" in document else "rotation"
    required = ("format", "map", "parameters", key, "box", "complete", "tubes", "orbits")
    check_fields(document, "the file", required, ("values", "negated", "undecided"))
    check_format_two(document, "complete")
    if type(document["complete"]) is not bool or not isinstance(document["orbits"], list):
        raise damaged('"complete" must be true or false, and "orbits" a list.')
    tubes = read_whole(document, "tubes", 0, _MOST_TUBES)
    problem = _problem(document, read_map(document))
    undecided = _undecided(document, problem.map)
    with as_claims():
        problem.check()
    orbits = ()
    if document["orbits"]:
        rest = {name: value for name, value in document.items() if name not in _OWN_FIELDS}
        orbits = listed.verify_document(rest, jobs).orbits
    claim = "box"
    try:
        catalogue = catalogue_of(problem, orbits)
        claim = "negated"
        if has_advance(problem.map):
            _check_sign(problem)
        claim = "complete"
        if document["complete"]:
            prove_complete(problem, catalogue, 20 * tubes + 20_000, jobs)
    except BudgetError:
        raise
    except NotProvedError as error:
        raise ClaimError(claim, error.cause[0].lower() + error.cause[1:-1]) from error
    by_period = key == "period"
    return Census(orbits, by_period, problem=problem, undecided=undecided, tubes=tubes)


def _check_sign(problem: Problem) -> None:
    """The wrong sign of h mirrors y, and so would empty a box that holds orbits."""
    if all(twist < 0 if problem.negated else twist > 0 for twist in problem.twists()):
        raise NotProvedError("The twist h₁₂ has the other sign.")


def _problem(document: dict[str, Any], owner: Map) -> Problem:
    if "period" in document:
        windings, period = None, read_whole(document, "period", 1, limits.MAX_PERIOD)
    else:
        windings, period = read_rotation(document, owner)
    box = _box(document["box"], owner)
    signed = type(document.get("negated")) is bool
    if not has_advance(owner) == signed == ("negated" in document) == (ADVANCE in box):
        raise damaged(f'"negated" and the range of {ADVANCE} go with a generating function.')
    return Problem(owner, tuple(box.items()), period, windings, document.get("negated", False))


def _box(table: object, owner: Map) -> ExactBox:
    if not isinstance(table, dict) or not all(isinstance(text, str) for text in table.values()):
        raise damaged('"box" must be a table of ranges A..B.')
    check_fields(table, '"box"', (), (*owner.variables, ADVANCE))
    try:
        for text in table.values():
            for end in text.split(".."):
                parse_canonical(end)
        return exact_box(owner, table)
    except InputError as error:
        raise damaged(error.cause) from error


def _undecided(document: dict[str, Any], owner: Map) -> tuple[Undecided, ...]:
    """Read the boxes, which claim nothing."""
    parts = document.get("undecided", [])
    if not isinstance(parts, list) or document["complete"] == bool(parts):
        raise damaged('"undecided" must list boxes if "complete" is false, and only then.')
    boxes = []
    for part in parts:
        check_fields(part, "an undecided box", ("box", "cause"))
        check_fields(part["box"], "an undecided box", owner.variables)
        texts = [part["cause"], *part["box"].values()]
        if not all(isinstance(text, str) for text in texts) or part["cause"] not in CAUSES:
            raise damaged("an undecided box must have a known cause, and ranges A..B.")
        if not all(_RANGE.fullmatch(text) for text in texts[1:]):
            raise damaged("an undecided box must have ranges A..B of decimals.")
        ends = {name: text.partition("..")[::2] for name, text in part["box"].items()}
        boxes.append(Undecided(ends, part["cause"]))
    return tuple(boxes)
