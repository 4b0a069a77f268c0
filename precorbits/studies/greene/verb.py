"""Greene's criterion: the residues along an irrational's convergents, and where they cross."""

from collections.abc import Mapping
from typing import Any

from precorbits import limits
from precorbits.arithmetic.precision import bits_for, fraction, working_precision
from precorbits.arithmetic.text import exact_text
from precorbits.errors import NotFoundError
from precorbits.files.columns import Point
from precorbits.files.writing import PathLike, may_fail
from precorbits.formulas.program import constant_value
from precorbits.formulas.syntax import Node
from precorbits.maps.base import Map
from precorbits.maps.irrationals import read_irrational
from precorbits.maps.rotations import parse_rotation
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
from precorbits.studies.greene.extrapolation import extrapolate
from precorbits.studies.greene.request import (
    check_area,
    checked_walk,
    chosen_convergents,
    fixed_point_near,
    on_cylinder,
    read_threshold,
)
from precorbits.studies.greene.residues import HEADER, ConvergentResidues
from precorbits.studies.greene.room import check_crossings_room, check_residues_room
from precorbits.studies.greene.threshold import THRESHOLD

DEFAULT_PERIOD = 1000
_MOST_DIGITS = 1000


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
    near = fixed_point_near(map, around)
    walk = checked_walk(map, rotation, vary, max_period, residue, bracket, jobs, near)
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
        walk = checked_walk(
            study.map, *request, jobs=1, near=fixed_point_near(study.map, study.around)
        )
        proved_crossings(walk, bits_for(study.digits), Checkpoint(), links, saving=True)
    for row in study.convergents:
        if row.rotation not in links or not links[row.rotation][1].span.overlaps(row.parameter):
            raise NotFoundError(
                "The evidence for these crossings was not kept, and a new search finds others.",
                "Call critical_parameter again with save=PATH, and with its bracket if it had one.",
            )
    return tuple(links[row.rotation] for row in study.convergents)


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
    near = fixed_point_near(map, around)
    map, threshold = map if near else on_cylinder(map), read_threshold(residue)
    rotations = chosen_convergents(map, rotation, max_period, near)
    with working_precision(64):
        map.constants()
        check_area(map, near)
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
