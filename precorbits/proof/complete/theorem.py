"""Prove that proved orbits are exactly those in a box: the theorem of docs/proofs/complete.md."""

from collections.abc import Sequence
from typing import Protocol

from flint import arb

from precorbits.arithmetic.precision import around, working_precision
from precorbits.arithmetic.text import decimal_ball
from precorbits.errors import NotProvedError
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import parse_rotation
from precorbits.progress import task
from precorbits.proof.complete.crew import Crew
from precorbits.proof.complete.exclusion import THIN, first_tubes, system_of
from precorbits.proof.complete.identity import Catalogue, Points, sharpened
from precorbits.proof.complete.inside import stays_inside
from precorbits.proof.complete.problem import Problem
from precorbits.proof.complete.tubes import System, Tube, bits_of
from precorbits.proof.general.identity import Ball
from precorbits.proof.general.theorem import rows_of


class ProvedOrbit(Ball, Protocol):
    """An orbit of the problem's map, period and rotation, proved by its own theorem."""

    @property
    def negated(self) -> bool | None: ...
    def points(self) -> list[tuple[arb, ...]]: ...


def points_inside(system: System, orbit: ProvedOrbit) -> Points | None:
    """Enclose the orbit before each step, if it is one that is meant, and stays in the box."""
    problem, map = system.problem, system.problem.map
    windings, period = parse_rotation(orbit.rotation, len(map.angles))
    if period != problem.period or problem.windings not in (None, windings):
        return None
    points, lap = [list(point) for point in orbit.points()], arb(0)
    if not isinstance(map, GeneralMap):
        lap = windings[0] * system.mod
    elif len(map.steps) > 1:
        with working_precision(orbit.precision_bits):
            enclose, radius, points = map.enclosure(), decimal_ball(orbit.radius), []
            for row in rows_of(map, orbit.centres):
                cycle = enclose(
                    [around(z, radius) for z in row[: system.size]] + row[system.size :]
                )
                if cycle is None:
                    return None
                points += cycle.stages[:-1]
    same_sign = bool(orbit.negated) == problem.negated
    return points if same_sign and stays_inside(system, points, lap) else None


def catalogue_of(problem: Problem, orbits: Sequence[ProvedOrbit]) -> Catalogue:
    """Prove that the orbits stay in the box, and are distinct."""
    with working_precision(bits_of(problem)):
        system = system_of(problem)
        catalogue = Catalogue(system)
        for number, orbit in enumerate(orbits, 1):
            points = points_inside(system, orbit)
            if points is None:
                raise NotProvedError(f"Orbit {number} is not shown to stay in the box.")
            if not catalogue.add(points):
                raise NotProvedError(f"Orbit {number} is not shown to differ from all before it.")
    return catalogue


def prove_complete(problem: Problem, catalogue: Catalogue, most_tubes: int, jobs: int) -> None:
    """Prove that the problem has no other orbit, or raise NotProvedError."""
    with working_precision(bits_of(problem)), Crew(problem, jobs) as crew:
        system = system_of(problem)
        with task("Excluding other orbits") as advance:
            for outcome in crew.waves(first_tubes(system), THIN):
                for tube in outcome.thin + outcome.deep:
                    left = sharpened(system, tube)
                    if left is not None and not catalogue.accounts_for(left):
                        raise NotProvedError(f"Another orbit may pass near {_place(system, left)}.")
                if crew.examined > most_tubes:
                    raise NotProvedError(f"It is not shown within {most_tubes:,} tubes.")
                advance(outcome.examined)


def _place(system: System, tube: Tube) -> str:
    pairs = zip(system.problem.map.variables, tube.points[0], strict=True)
    return ", ".join(f"{name} = {value.mid().str(10, radius=False)}" for name, value in pairs)
