"""Prove a row for each convergent in turn, but for those that an interrupted run has left."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from fractions import Fraction
from typing import Any

from precorbits import progress
from precorbits.errors import (
    BudgetError,
    NotFoundError,
    NotProvedError,
    OutsideError,
    advising_only,
)
from precorbits.files.columns import Point
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.orbits.find import find_orbits
from precorbits.orbits.twist import Options
from precorbits.proof.crossing.twist import Link
from precorbits.studies.checkpoint import Checkpoint
from precorbits.studies.greene.chains import Observation, observe
from precorbits.studies.greene.critical import Crossing
from precorbits.studies.greene.residues import Residue
from precorbits.studies.greene.search import prove
from precorbits.studies.greene.walk import Walk

Links = dict[str, tuple[str, Link]]  # by convergent: the rotation in the map's own angles, too

_LINKS_KEPT_UP_TO = 50_000  # period, beyond which their memory would count
_OPTIONS = ("--max-period", "--residue", "--digits", "--zero-mean", "--mod", "--around")


def own_advice(*more: str) -> AbstractContextManager[None]:
    """Keep advice from the solvers, which speak of `orbit`, to the options of this study."""
    return advising_only((_OPTIONS + more).__contains__, "Lower --max-period, or move a parameter.")


def proved_crossings(
    walk: Walk, places: int, checkpoint: Checkpoint, links: Links, saving: bool
) -> tuple[list[Crossing], Fraction, dict[str, Observation]]:
    """Return crossings enclosed to 2^−places, the search's last slope, and where the orbits lie.

    A kept crossing is searched for again, though not proved, because its orbit seeds the next.
    `links` gains the evidence of short orbits; if `saving`, that of all, the kept ones included.
    """
    crossings: list[Crossing] = []
    seen: dict[str, Observation] = {}
    with progress.task("Convergents", sum(each.period for each in walk.rotations)) as advance:
        for family, found in walk.crossings():
            name = f"{family.turning.numerator}/{family.turning.denominator}"
            if name in checkpoint.states and not saving:
                crossing = Crossing(*checkpoint.states[name])
            else:
                link, slope = prove(family, found, walk.scale(found.value), places)
                crossing = Crossing(name, link.span, slope)
                checkpoint.keep(name, crossing.cells, crossing)
                if saving or walk.rotations[-1].period <= _LINKS_KEPT_UP_TO:
                    links[name] = str(family.rotation), link
            crossings.append(crossing)
            if observation := family.observation(found.sample):
                seen[name] = observation
            advance(family.rotation.period)
    return crossings, found.slope, seen


def proved_residues(
    map: Map,
    rotations: Sequence[Rotation],
    positive: bool,
    digits: int,
    jobs: int,
    checkpoint: Checkpoint,
    near: Point | None = None,
) -> tuple[list[Residue], dict[str, Observation]]:
    """Return a residue of the given sign, or a reason, for each rotation; and where the orbits lie.

    Reasons are not kept. About the fixed point `near` a point, early convergents that the island
    does not contain are left out.
    """
    kind = "minimax" if positive and not isinstance(map, GeneralMap) else None
    rows: list[Residue] = []
    seen: dict[str, Observation] = {}
    outside: list[str] = []
    failure: NotFoundError | NotProvedError | None = None
    with progress.task("Convergents", sum(each.period for each in rotations)) as advance:
        for each in rotations:
            if str(each) in checkpoint.states:
                state = checkpoint.states[str(each)]
                rows.append(Residue(*state[: len(Residue._fields)]))
                if observed := state[len(Residue._fields) :]:
                    seen[str(each)] = Observation(*observed)
                advance(each.period)
                continue
            try:
                if isinstance(failure, BudgetError):
                    raise failure  # a longer period would cost more still
                with own_advice():
                    orbits = _orbits(map, each, near, Options(kind=kind, digits=digits, jobs=jobs))
                if any(orbit.residue is None for orbit in orbits):
                    raise NotProvedError("The map does not preserve area along this orbit.")
                signed = [orbit for orbit in orbits if (orbit.residue > 0) == positive]
                if not signed:
                    raise NotFoundError("No orbit with a residue of this sign was found.")
                rows.append(Residue(str(each), signed[0].residue, signed[0].stability, None))
                if near is not None:
                    seen[str(each)] = Observation(1, 0, None, signed[0].winding_proved)
                elif isinstance(map, GeneralMap):
                    seen[str(each)] = observe(map, signed[0].points(), [z.points() for z in orbits])
                checkpoint.keep(str(each), rows[-1].cells, [*rows[-1], *seen.get(str(each), ())])
            except (NotFoundError, NotProvedError) as error:
                reason = "Not tried, after that." if error is failure else str(error)
                rows.append(Residue(str(each), None, None, reason))
                failure = error
                outside += [str(each)] * isinstance(error, OutsideError)
            advance(each.period)
    if failure is not None and all(row.residue is None for row in rows):
        raise failure
    last = max(at for at, row in enumerate(rows) if row.residue is not None)
    return [row for at, row in enumerate(rows) if at > last or row.rotation not in outside], seen


def _orbits(map: Map, rotation: Rotation, near: Point | None, options: Options) -> Sequence[Any]:
    if near is None:
        kind, digits, jobs = options.kind, options.digits, options.jobs
        return find_orbits(map, rotation, kind=kind, digits=digits, action=False, jobs=jobs)
    from precorbits.orbits.islands.find import find_island_chain, read_winding

    return find_island_chain(map, read_winding(rotation), near, options, innermost=True)
