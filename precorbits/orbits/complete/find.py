"""List every orbit that stays in a box, and prove that there is no other."""

import time
from dataclasses import replace

import numpy as np

from precorbits.arithmetic.precision import working_precision
from precorbits.calls import warn
from precorbits.formulas.program import constant_value
from precorbits.limits import check_whole_number
from precorbits.maps.box import ADVANCE, ExactBox, box_text, exact_box, has_advance
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation, parse_rotation
from precorbits.maps.twist.map import TwistMap
from precorbits.orbits.complete.budget import SECONDS, thin_tubes
from precorbits.orbits.complete.proposals import propose
from precorbits.orbits.complete.undecided import undecided_boxes
from precorbits.orbits.general.distinct import listing_order
from precorbits.orbits.twist import Options
from precorbits.progress import task
from precorbits.proof.complete.crew import Crew
from precorbits.proof.complete.exclusion import system_of
from precorbits.proof.complete.identity import Catalogue
from precorbits.proof.complete.problem import Problem
from precorbits.proof.complete.theorem import points_inside
from precorbits.proof.complete.tubes import System, Tube, bits_of
from precorbits.results.action import with_actions
from precorbits.results.census import Census, IncompleteWarning
from precorbits.results.orbit import Orbit
from precorbits.seeding.general.steps import Momentum

_AT_ONCE = 16  # proofs for each process, between two looks at the clock
_EXCLUDING = 0.8  # the share of the budget after which only orbits are proved


def find_every_orbit(
    map: GeneralMap | TwistMap,
    wanted: Rotation | int,
    search: object,
    options: Options,
    *,
    budget: int | None,
    action: bool | None,
) -> Census:
    """Return the orbits of one rotation or period that stay in the box, within `budget` seconds."""
    budget = SECONDS if budget is None else check_whole_number("budget", budget, 1, 10**9)
    start, problem = time.monotonic(), _problem(map, wanted, exact_box(map, search))
    with working_precision(bits_of(problem)), Crew(problem, options.jobs) as crew:
        system = system_of(problem)
        thin, left = thin_tubes(system, crew, start + _EXCLUDING * budget)
        orbits, notes = _proved(system, crew, options, thin, left, start + budget)
        undecided = undecided_boxes(system, left)
    census = Census(
        with_actions(sorted(orbits, key=_order), action) if orbits else (),
        by_period=isinstance(wanted, int),
        notes=notes,
        problem=problem,
        undecided=undecided,
        tubes=crew.examined,
    )
    if undecided:
        warn(str(census.shortfall()), IncompleteWarning)
    return census


def _proved(
    system: System,
    crew: Crew,
    options: Options,
    thin: list[Tube],
    left: list[tuple[Tube, str | None]],
    deadline: float,
) -> tuple[list[Orbit], tuple[str, ...]]:
    """Prove the orbit of each thin tube. A tube that is not accounted for joins `left`."""
    catalogue, orbits, notes = Catalogue(system), [], []
    alone, count = replace(options, jobs=1, everything=False), _AT_ONCE * options.jobs
    map = system.problem.map
    implicit = map.is_implicit if isinstance(map, GeneralMap) else has_advance(map)
    unmatched = "unbounded" if implicit and map.angles else "unproved"
    with task("Proving orbits", len(thin)) as advance:
        for start in range(0, len(thin), count):
            if start and time.monotonic() > deadline:
                left += [(tube, "budget") for tube in thin[start:]]
                break
            tasks = [(system.problem, alone, tube) for tube in thin[start : start + count]]
            for tube, orbit, failure in crew.map(propose, tasks):
                advance(1)
                if tube is None or catalogue.accounts_for(tube):
                    continue
                points = None if orbit is None else points_inside(system, orbit)
                if orbit is None:
                    left.append((tube, "unproved" if failure else None))
                    notes += [failure] if failure else []
                elif points is None:
                    left.append((tube, "edge"))
                else:
                    if catalogue.add(points):
                        orbits.append(orbit)
                    if not catalogue.accounts_for(tube):
                        left.append((tube, unmatched))
    return orbits, tuple(notes[:1])


def _order(orbit: Orbit) -> tuple[object, ...]:
    windings = parse_rotation(orbit.rotation, len(orbit.map.angles)).windings
    if isinstance(orbit.map, GeneralMap):
        return windings, listing_order(orbit)
    return windings, orbit.morse_index, orbit.point["x"].mid()


def _problem(map: GeneralMap | TwistMap, wanted: Rotation | int, box: ExactBox) -> Problem:
    windings, period = (None, wanted) if isinstance(wanted, int) else wanted
    problem = Problem(map, tuple(box.items()), period, windings)
    problem.check()
    if not has_advance(map):
        return problem
    assert isinstance(map, TwistMap)
    if ADVANCE not in box:
        box = exact_box(map, {**box_text(box), ADVANCE: _likely_advance(map, box)})
    problem = problem._replace(ranges=tuple(box.items()))
    return problem._replace(negated=sum(twist > 0 for twist in problem.twists()) > 3)


def _likely_advance(twist: TwistMap, box: ExactBox) -> tuple[str, str]:
    """Propose a range of X − x that holds, with a margin, the steps from the box."""
    with working_precision(64):
        momenta = np.array([float(constant_value(end)) for end in box["y"]])
        places = np.linspace(0, float(twist.period()), 65)
    momentum = Momentum(twist)
    steps = np.array([momentum.steps_for(x, momenta) for x in places])
    branch = np.array([momentum.steps_for(x, np.array([-np.inf, np.inf])) for x in places])
    low, high = steps.min(), steps.max()
    margin = (high - low) / 16
    low, high = (
        max(low - margin, (low + branch.min()) / 2),
        min(high + margin, (high + branch.max()) / 2),
    )
    digits = 3 + max(int(np.log10(max(abs(low), abs(high)) / (high - low)) + 1), 0)
    return f"{low:.{digits}g}", f"{high:.{digits}g}"
