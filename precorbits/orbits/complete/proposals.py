"""Prove the orbit that a thin tube seems to hold."""

from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from flint import arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import around, fraction, nearest_whole, working_precision
from precorbits.errors import NotFoundError, NotProvedError
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.general.listing import listed
from precorbits.orbits.general.certify import first_bits, prove_seed
from precorbits.orbits.twist import Options, find_twist_orbits
from precorbits.proof.complete.exclusion import system_of
from precorbits.proof.complete.identity import sharpened
from precorbits.proof.complete.krawczyk import contracted, holds_at_most_one
from precorbits.proof.complete.problem import Problem
from precorbits.proof.complete.relation import EmptyError
from precorbits.proof.complete.tubes import System, Tube, bits_of
from precorbits.results.orbit import Orbit
from precorbits.results.proving import general_orbit
from precorbits.seeding.general.starts import Seed

METHOD = "search"


class Proposal(NamedTuple):
    """What is left of a thin tube, and its orbit; or else why that was not proved."""

    tube: Tube | None
    orbit: Orbit | None = None
    failure: str | None = None


def propose(task: tuple[Problem, Options, Tube]) -> Proposal:
    """Work on one thin tube. It may run in another process."""
    problem, options, thin = task
    with working_precision(bits_of(problem)):
        system = system_of(problem)
        tube = sharpened(system, thin)
        if tube is None or not holds_at_most_one(system, tube):
            return Proposal(tube)
        try:
            return Proposal(tube, _orbit_in(system, tube, options))
        except (NotFoundError, EmptyError):  # as beside a double zero
            return Proposal(tube)
        except NotProvedError as error:
            return Proposal(tube, failure=str(error))


def _orbit_in(system: System, tube: Tube, options: Options) -> Orbit:
    map = system.problem.map
    rotation, points = _lifted(system, tube)
    if isinstance(map, TwistMap):
        rows = [{"x": fraction(point[0])} for point in points[:-1]]
        return replace(find_twist_orbits(map, rotation, options, rows)[0], method=METHOD)
    assert isinstance(map, GeneralMap)
    if map.is_sheared():
        rotation, points = listed(map, _middles(tube)[:: len(map.steps)], bits_of(system.problem))
    elif map.is_implicit:
        return _with_its_own_solutions(system.problem, tube, rotation, options)
    else:
        points = points[: -1 : len(map.steps)]
    return prove_seed(map, rotation, Seed(points), options.digits, options.prec, METHOD)


def _middles(tube: Tube) -> list[list[arb]]:
    return [[value.mid() for value in point] for point in tube.points]


def _lifted(system: System, tube: Tube) -> tuple[Rotation, list[list[arb]]]:
    """Return the rotation, and the tube's middle as one lift that ends with its first point again.

    That is right where no angle feeds into another.
    """
    points, windings = _middles(tube), []
    points.append(list(points[0]))
    for angle, place in enumerate(system.angles):
        totals = list(accumulate((nearest_whole(row[angle]) for row in tube.turns), initial=0))
        for point, total in zip(points, totals, strict=True):
            point[place] = (point[place] + total * system.mod).mid()
        windings.append(totals[-1])
    return Rotation(tuple(windings), system.problem.period), points


def _with_its_own_solutions(
    problem: Problem, tube: Tube, rotation: Rotation, options: Options
) -> Orbit:
    """Refine the tube itself, since solving the steps afresh might take other solutions."""
    map = problem.map
    assert isinstance(map, GeneralMap)
    bits = options.prec or first_bits(rotation, options.digits, 32)
    with working_precision(max(bits, bits_of(problem)) + 64):
        system = System(problem)
        for _ in range(bits.bit_length()):
            wider = [[around(value, value.rad()) for value in point] for point in tube.points]
            tube = contracted(system, Tube(wider, tube.turns))
        points, values = _lifted(system, tube)[1], []
        for start in range(0, len(tube.points), len(map.steps)):
            values += points[start]
            for step, places in enumerate(map.unknowns, start + 1):
                values += [points[step][place] for place in places]
        centres = Centres.from_balls(values, bits)
    return general_orbit(map, rotation, centres, None, bits, METHOD)
