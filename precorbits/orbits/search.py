"""Search a box for orbits of any kind of map, prove them, and say what was left out."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from precorbits.arithmetic.precision import fraction, working_precision
from precorbits.calls import warn
from precorbits.errors import NotFoundError, NotProvedError, PrecorbitsError
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.hypotheses import force_bounds
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.general.block_gauss import Array
from precorbits.orbits.general.certify import check_request, prove_seed
from precorbits.orbits.general.distinct import add_if_new, listing_order
from precorbits.orbits.twist import Options, find_twist_orbits
from precorbits.progress import task
from precorbits.proof.general.lift import is_apart
from precorbits.proof.twist.order import ShorterPeriodError
from precorbits.results.listing import Listing
from precorbits.results.orbit import Orbit
from precorbits.seeding.general.search import Box, Candidate, Haul, read_box, searched_seeds
from precorbits.seeding.general.steps import Momentum, as_general
from precorbits.seeding.twist.candidates import check_isolated

_MOST_NAMED = 6  # degenerate points; after so many, others like them are not tried
_SAME_PLACE = 1e-3  # of the box: Newton's method comes only so near a very flat zero


def search_orbits(
    map: GeneralMap | TwistMap,
    wanted: Rotation | int,
    search: str | Mapping[str, object],
    options: Options,
) -> Listing:
    """Return the orbits that are found of one rotation, or of one period and any rotation."""
    box = read_box(map, search)
    if isinstance(map, TwistMap):
        haul, orbits = _search_twist(map, wanted, box, options)
    else:
        check_request(map, wanted, options.digits, options.prec)
        haul = searched_seeds(map, wanted, box)

        def prove(found: Candidate) -> Orbit:
            digits, prec = options.digits, options.prec
            return prove_seed(map, found.rotation, found.seed, digits, prec, "search")

        orbits = sorted(_proved(map, haul, box, prove, add_if_new), key=listing_order)
    if isinstance(wanted, int) and map.angles:
        orbits.sort(key=lambda orbit: [int(p.partition("/")[0]) for p in orbit.rotation.split(",")])
    return Listing(tuple(orbits), isinstance(wanted, int), _notes(haul, len(orbits)))


def _notes(haul: Haul, count: int) -> tuple[str, ...]:
    if haul.ending == "too many":
        return (
            f"There are too many orbits to list: the search stopped after meeting {haul.met:,}, "
            f"and {count:,} of them are proved. Ask for a shorter period, or use a smaller box.",
        )
    unfinished = "The search was still meeting new orbits when it ended. Try smaller boxes."
    return (unfinished,) * (haul.ending == "unfinished")


def _search_twist(
    twist: TwistMap, wanted: Rotation | int, box: Box, options: Options
) -> tuple[Haul, list[Orbit]]:
    if not twist.on_own_boxes:
        force_bounds(twist)
    check_isolated(twist)
    momentum, places = Momentum(twist), np.linspace(box.low[0], box.high[0], 17)

    def step_range(lowest: float, highest: float) -> tuple[float, float]:
        steps = np.array([momentum.steps_for(x, np.array([lowest, highest])) for x in places])
        return steps.min(), steps.max()

    least, most = step_range(-np.inf, np.inf)

    def as_points(rows: Array) -> Array:
        x, step = rows.T
        on_branch = ((least <= step) & (step <= most)).all()
        return np.stack([x, momentum.at(x, step) if on_branch else x * np.nan], axis=1)

    def prove(found: Candidate) -> Orbit:
        rows = [{"x": fraction(x)} for x, _ in found.seed.points]
        return replace(find_twist_orbits(twist, found.rotation, options, rows)[0], method="search")

    lowest, highest = step_range(box.low[1], box.high[1])
    starts = Box(np.array([box.low[0], lowest]), np.array([box.high[0], highest]))
    haul = searched_seeds(as_general(twist), wanted, starts, box, as_points, transient=1)
    orbits = _proved(twist, haul, starts, prove, add_twist_orbit)
    return haul, sorted(orbits, key=lambda orbit: (orbit.morse_index, orbit.point["x"].mid()))


def add_twist_orbit(orbits: list[Orbit], orbit: Orbit) -> None:
    """Keep the orbit only if it is proved to differ from each of the others."""
    with working_precision(orbit.precision_bits):
        mod, (x, y) = orbit.map.period(), orbit.point.values()
        for known in orbits:
            assert known.residue is not None and orbit.residue is not None
            if known.rotation != orbit.rotation or abs(known.residue - orbit.residue) > 0:
                continue
            if not all(is_apart(u - x, mod) or is_apart(v - y, None) for u, v in known.points()):
                return
    orbits.append(orbit)


def _proved(
    map: GeneralMap | TwistMap,
    haul: Haul,
    box: Box,
    prove: Callable[[Candidate], Orbit],
    add: Callable[[list[Orbit], Orbit], None],
) -> list[Orbit]:
    orbits: list[Orbit] = []
    failures: list[PrecorbitsError] = []
    degenerate: list[Candidate] = []
    close = _SAME_PLACE * (box.high - box.low)
    with task("Proving orbits", len(haul.candidates)) as advance:
        for found in haul.candidates:
            advance(1)
            if found.flat and (
                len(degenerate) > _MOST_NAMED or any(found.passes(z, close) for z in degenerate)
            ):
                continue
            try:
                orbit = prove(found)
            except (NotFoundError, NotProvedError) as error:
                if found.flat and not isinstance(error, ShorterPeriodError):
                    degenerate.append(found)
                else:
                    failures.append(error)
            else:
                add(orbits, orbit)
    if not orbits:
        raise _degenerate(map, degenerate) if degenerate else failures[-1]
    left_out = [error for error in failures if not isinstance(error, ShorterPeriodError)]
    if left_out:
        count = f"{len(left_out)} of {len(haul.candidates)} seeds"
        warn(f"{count} gave no proved orbit. {left_out[-1]}")
    if degenerate:
        warn(str(_degenerate(map, degenerate)))
    return orbits


def _degenerate(map: GeneralMap | TwistMap, found: list[Candidate]) -> NotProvedError:
    places = [
        ", ".join(f"{name} = {value:.6g}" for name, value in zip(map.variables, z, strict=True))
        for z in sorted(each.shown.round(7).tolist() for each in found[:_MOST_NAMED])
    ]
    more = ", and elsewhere" * (len(found) > _MOST_NAMED)
    return NotProvedError(
        f"There seem to be degenerate periodic points near {' and near '.join(places)}{more}. "
        "A multiplier is 1 there, or very nearly, so no isolated orbit could be proved.",
        "Move a parameter off the bifurcation, or add a small term to the map.",
    )
