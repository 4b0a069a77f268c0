"""Greene's criterion: the residues along an irrational's convergents, and where they cross."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb

from precorbits import limits
from precorbits.arithmetic.precision import ball, bits_for, fraction, working_precision
from precorbits.arithmetic.text import exact_text
from precorbits.errors import InputError, NotFoundError, about
from precorbits.files.columns import Point
from precorbits.files.writing import PathLike, may_fail
from precorbits.formulas.arguments import check_not_bytes_or_table
from precorbits.formulas.program import constant_value
from precorbits.formulas.syntax import Node, names_in
from precorbits.formulas.text.names import plain_name, respell
from precorbits.formulas.values import parse_interval, parse_value, value_text
from precorbits.maps.base import Map, checked_map, unset
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.irrationals import read_irrational
from precorbits.maps.rotations import Rotation, parse_rotation
from precorbits.proof.crossing.twist import Link
from precorbits.studies.checkpoint import Checkpoint, checkpoint_at
from precorbits.studies.greene.chains import (
    Observation,
    chain_followed,
    island_followed,
    why_no_verdict,
)
from precorbits.studies.greene.convergents import (
    Links,
    own_advice,
    proved_crossings,
    proved_residues,
)
from precorbits.studies.greene.critical import CriticalParameter, crossings_header, limit_texts
from precorbits.studies.greene.extrapolation import USED, extrapolate
from precorbits.studies.greene.residues import HEADER, ConvergentResidues
from precorbits.studies.greene.room import check_crossings_room, check_residues_room
from precorbits.studies.greene.search import prove, rounded
from precorbits.studies.greene.walk import Walk
from precorbits.workers import MAX_JOBS

THRESHOLD = "-0.255426"  # the limit of the minimizing residues when the golden circle breaks
DEFAULT_PERIOD = 1000
_SHORTEST_PERIOD = 5
_MOST_DIGITS = 1000


class CriticalCell(NamedTuple):
    """One cell of a critical surface. Only `crossing` is proved."""

    rotation: str
    crossing: arb
    previous_rotation: str
    previous: arb
    estimate: str
    error: str


def critical_parameter(
    map: Map,
    rotation: object = "golden",
    *,
    vary: str,
    max_period: int = DEFAULT_PERIOD,
    residue: object = THRESHOLD,
    bracket: object = None,
    around: object = None,
    digits: int = 20,
    jobs: int = 1,
    out: PathLike | None = None,
    save: PathLike | None = None,
) -> CriticalParameter:
    """Estimate the value of `vary` at which the invariant circle of this rotation breaks.

    For each convergent up to `max_period`, a value at which its residue passes `residue` is proved
    and enclosed to 10^−digits: the first from the integrable limit, or the first in `bracket`,
    which is "A..B" or a pair. A negative `residue` means the minimizing orbit, and a positive one
    the minimax orbit. Rows go to the CSV file `out` as they finish, and the same call resumes from
    it after an interruption. With `around`, the circle goes round the elliptic fixed point near
    that point, and the search starts where the tune passes its rotation number. `save` names a file
    for the certificate of the crossings.

    >>> from precorbits import load_map
    >>> study = critical_parameter(load_map("standard"), vary="kappa", max_period=13)
    >>> study.convergents[-1].parameter.str(12, radius=False)
    '0.972652060384'
    """
    places = bits_for(limits.check_whole_number("digits", digits, 1, _MOST_DIGITS))
    near = _near(map, around)
    walk = _walk(map, rotation, vary, max_period, residue, bracket, jobs, near)
    check_crossings_room(walk.map, walk.rotations[-1], digits)
    request = (walk.rotations, str(walk.threshold), walk.bracket, digits, near)
    with checkpoint_at(out, crossings_header(walk.name), walk.map, *request) as checkpoint:
        with own_advice("--bracket"):
            links: Links = {}
            crossings, last_slope, seen = proved_crossings(
                walk, places, checkpoint, links, saving=save is not None
            )
        limit = extrapolate([fraction(each.parameter) for each in crossings], 1 / abs(last_slope))
        estimate, error = limit_texts(limit)
        study = CriticalParameter(
            map=walk.map,
            rotation=read_irrational(rotation).label,
            parameter=walk.name,
            threshold=str(walk.threshold),
            convergents=tuple(crossings),
            estimate=estimate,
            error=error,
            extrapolated=limit.regular,
            digits=digits,
            bracket=walk.bracket and "..".join(exact_text(end) for end in walk.bracket),
            links=tuple(links.values()),
            **_followed(walk.map, _is_positive(walk.threshold), seen, near),
        )
        _write(study, out)
    if save is not None:
        with may_fail():
            study.save(save)
    return study


def proved_again(study: CriticalParameter) -> tuple[tuple[str, Link], ...]:
    """Return the evidence for a study's crossings, by repeating it."""
    longest = parse_rotation(study.convergents[-1].rotation).period
    request = study.rotation, study.parameter, longest, study.threshold, study.bracket
    links: Links = {}
    with own_advice():
        walk = _walk(study.map, *request, jobs=1, near=_near(study.map, study.around))
        proved_crossings(walk, bits_for(study.digits), Checkpoint(), links, saving=True)
    for row in study.convergents:
        if row.rotation not in links or not links[row.rotation][1].span.overlaps(row.parameter):
            raise NotFoundError(
                "The evidence for these crossings was not kept, and a new search finds others.",
                "Call critical_parameter again with save=PATH, and with its bracket if it had one.",
            )
    return tuple(links[row.rotation] for row in study.convergents)


def critical_cell(
    map: Map, rotation: object, *, vary: str, max_period: int, residue: str = THRESHOLD
) -> CriticalCell:
    """Do as `critical_parameter`, but prove only the last crossing."""
    walk = _walk(map, rotation, vary, max_period, residue, None, 1)
    first = max(min(walk.anchor, len(walk.rotations) - USED), 0)
    names, values, seen = [], [], {}
    with own_advice():
        for family, found in walk.crossings(first):
            names.append(str(family.rotation))
            values.append(found.value)
            if observation := family.observation(found.sample):
                seen[names[-1]] = observation
    if reason := why_no_verdict(seen):
        raise NotFoundError(f"No verdict: {reason}.")
    if len(values) < 2:
        raise NotFoundError("Only one convergent has a crossing.", "Raise --max-period.")
    link, _ = prove(family, found, walk.scale(found.value), 52)
    limit = extrapolate([*values[:-1], fraction(link.span)], 1 / abs(found.slope))
    with working_precision(128):
        previous = ball(values[-2]).mid()
    return CriticalCell(names[-1], link.span, names[-2], previous, *limit_texts(limit))


def convergent_residues(
    map: Map,
    rotation: object = "golden",
    *,
    max_period: int = DEFAULT_PERIOD,
    residue: object = THRESHOLD,
    around: object = None,
    digits: int = 20,
    jobs: int = 1,
    out: PathLike | None = None,
) -> ConvergentResidues:
    """Prove the residue of each convergent up to `max_period`, and say what they suggest.

    They are compared with `residue`, whose sign chooses the minimizing or the minimax orbits. A
    convergent that is not proved is a row with its reason, unless none is proved. `out` and
    `around` are as for `critical_parameter`.

    >>> from precorbits import load_map
    >>> convergent_residues(load_map("standard", {"kappa": "0.9"}), max_period=55).suggestion
    'exists'
    """
    near = _near(map, around)
    map, threshold = map if near else _on_cylinder(map), _threshold(residue)
    rotations = _convergents(map, rotation, max_period, near)
    with working_precision(64):
        map.constants()
        _check_area(map, near)
    positive = _is_positive(threshold)
    digits = limits.check_whole_number("digits", digits, 1, limits.MAX_DIGITS)
    check_residues_room(map, rotations[-1], digits)
    request = (rotations, positive, digits, near)
    with checkpoint_at(out, HEADER, map, *request) as checkpoint:
        rows, seen = proved_residues(map, rotations, positive, digits, jobs, checkpoint, near)
        study = ConvergentResidues(
            map=map,
            rotation=read_irrational(rotation).label,
            threshold=str(threshold),
            convergents=tuple(rows),
            **_followed(map, positive, seen, near),
        )
        _write(study, out)
    return study


def _near(map: Map, around: object) -> Point | None:
    if around is None:
        return None
    from precorbits.orbits.islands.centre import read_around

    return read_around(around, checked_map(map))


def _followed(
    map: Map, positive: bool, seen: Mapping[str, Observation], near: Point | None
) -> dict[str, Any]:
    if near is None:
        return {"chain": chain_followed(map, positive, seen), "inapplicable": why_no_verdict(seen)}
    from precorbits.orbits.islands.centre import spelt

    return {"chain": island_followed(positive, seen), "around": spelt(near)}


def _is_positive(threshold: Node) -> bool:
    with working_precision(64):
        return bool(constant_value(threshold) > 0)


def _write(study: CriticalParameter | ConvergentResidues, out: PathLike | None) -> None:
    if out is not None:
        with may_fail():
            study.write_csv(out)


def _on_cylinder(candidate: object) -> Map:
    """A momentum that is written as an angle counts as a momentum."""
    map = checked_map(candidate)
    if isinstance(map, GeneralMap) and len(map.angles) == 2:
        return map.on_cylinder(Rotation((0, 0), 1))[0]
    return map


def _convergents(map: Map, rotation: object, max_period: int, near: Point | None) -> list[Rotation]:
    if near is None and (len(map.variables) != 2 or len(map.angles) != 1):
        raise InputError(
            "Greene's criterion needs a map of two variables, one of them an angle.",
            "For a circle round an elliptic fixed point, add --around X,Y."
            * (len(map.variables) == 2),
        )
    most = limits.check_whole_number("max_period", max_period, 1, limits.MAX_PERIOD)
    every = read_irrational(rotation).convergents(most)
    if near is not None:
        if not 0 <= every[0] <= 1 or not 0 <= every[-1] <= 1:
            raise InputError(
                "With --around, the rotation number lies between 0 and 1.",
                "Give its fractional part, counted in the sense in which the map turns.",
            )
        every = [each for each in every if each.denominator > 1] or every[-1:]
    chosen = [each for each in every if each.denominator >= _SHORTEST_PERIOD]
    if len(chosen) < 3:
        chosen = every[-3:]
    if len(chosen) < 2:
        raise InputError(
            f"Only the convergent {chosen[0]} has a period of at most {most:,}.",
            "Raise --max-period.",
        )
    return [Rotation((each.numerator,), each.denominator) for each in chosen]


def _threshold(residue: object) -> Node:
    text = value_text("the residue", residue)
    if ".." not in text:
        with working_precision(64):
            if 1e-6 <= abs(constant_value(parse_value(text))) <= 1e6:
                return parse_value(text)
    raise InputError(
        "The residue must be one number, from 1e-6 to 1e6 in size.",
        "It is negative for the minimizing orbit, and positive for the minimax one.",
    )


def _check_area(map: Map, near: Point | None) -> None:
    if isinstance(map, GeneralMap) and not map.is_symplectic() and _changes_area(map):
        raise InputError(
            "Greene's criterion needs a map to preserve area, and this one's determinant is not 1.",
            "Check its formulas and parameters, or use `follow`.",
        )
    if isinstance(map, GeneralMap) and not map.integrable and near is None:
        raise InputError(
            "The map names no integrable limit, from which its orbits could be found.",
            "Add one to its file, as in integrable = {kappa = 0}.",
        )


def _changes_area(map: GeneralMap) -> bool:
    """Say whether det DT excludes 1 at every sample point where it is defined, and there is one."""
    unset = set(map.parameter_names) - map.exact_values().keys()
    with working_precision(1024):
        enclose = map.enclosure(1, dict.fromkeys(unset, arb(1) / 37))
        points = ([arb(x) / 7, arb(y) / 11] for x in (1, 3, 5) for y in (1, 4, 30))
        hinted = (z + [z[at] for places in map.unknowns for at in places] for z in points)
        found = [cycle.jacobian.det() for row in hinted if (cycle := enclose(row))]
        return bool(found) and not any(determinant.contains(1) for determinant in found)


def _bracket(bracket: object, name: str) -> tuple[Fraction, Fraction]:
    check_not_bytes_or_table("The bracket", bracket)
    if isinstance(bracket, Sequence) and not isinstance(bracket, str) and len(bracket) == 2:
        bracket = "..".join(value_text("the bracket", end) for end in bracket)
    if not isinstance(bracket, str):
        raise InputError('The bracket must be "A..B", or a pair of numbers.')
    given, _, text = bracket.rpartition("=")
    if given and name not in respell({plain_name(given.strip()): ""}, [name]):
        raise InputError(f"The bracket is for {given[:40]}, but {name} is varied.")
    with about("The bracket"), working_precision(256):
        lower, upper = (fraction(constant_value(end)) for end in parse_interval(text))
    if not lower < upper:
        raise InputError("The bracket is too narrow.", "It need only choose among crossings.")
    return rounded(lower, (upper - lower) / 10**9), rounded(upper, (upper - lower) / 10**9)


def _walk(
    map: Map,
    rotation: object,
    vary: str,
    max_period: int,
    residue: object,
    bracket: object,
    jobs: int,
    near: Point | None = None,
) -> Walk:
    map = map if near else _on_cylinder(map)
    (name,) = respell({plain_name(str(vary)): ""}, map.parameter_names)
    map.check_parameter_name(name)
    if name in names_in(map.mod):
        raise InputError(f"mod depends on {name}, so {name} cannot be varied.")
    map = unset(map, name)
    with working_precision(64):
        Map.constants(map, {name: arb(1)})
    rotations = _convergents(map, rotation, max_period, near)
    _check_area(map, near)
    ends = None if bracket is None else _bracket(bracket, name)
    jobs = limits.check_whole_number("jobs", jobs, 1, MAX_JOBS)
    if near is None:
        return Walk(map, name, rotations, _threshold(residue), ends, jobs)
    from precorbits.orbits.islands.centre import with_momentum_wrapped
    from precorbits.studies.greene.islands import IslandWalk

    map = with_momentum_wrapped(map, near, ends and {name: sum(ends) / 2})
    return IslandWalk(map, name, rotations, _threshold(residue), ends, jobs, near=near)
