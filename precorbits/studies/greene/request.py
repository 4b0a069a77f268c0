"""What Greene's criterion is asked, checked before any work starts."""

from collections.abc import Sequence
from fractions import Fraction

from flint import arb

from precorbits import limits
from precorbits.arithmetic.precision import fraction, working_precision
from precorbits.errors import InputError, about
from precorbits.files.columns import Point
from precorbits.formulas.arguments import check_not_bytes_or_table
from precorbits.formulas.program import constant_value
from precorbits.formulas.syntax import Node, names_in
from precorbits.formulas.text.names import plain_name, respell
from precorbits.formulas.values import parse_interval, parse_value, value_text
from precorbits.maps.base import Map, checked_map, unset
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.irrationals import read_irrational
from precorbits.maps.rotations import Rotation
from precorbits.studies.greene.search import rounded
from precorbits.studies.greene.walk import Walk
from precorbits.workers import MAX_JOBS

_SHORTEST_PERIOD = 5


def checked_walk(
    map: Map,
    rotation: object,
    vary: str,
    max_period: int,
    residue: object,
    bracket: object,
    jobs: int,
    near: Point | None = None,
) -> Walk:
    """Return the search for crossings as `vary` changes, or raise InputError."""
    map = map if near else on_cylinder(map)
    (name,) = respell({plain_name(str(vary)): ""}, map.parameter_names)
    map.check_parameter_name(name)
    if name in names_in(map.mod):
        raise InputError(f"mod depends on {name}, so {name} cannot be varied.")
    map = unset(map, name)
    with working_precision(64):
        Map.constants(map, {name: arb(1)})
    rotations = chosen_convergents(map, rotation, max_period, near)
    check_area(map, near)
    ends = None if bracket is None else _bracket(bracket, name)
    jobs = limits.check_whole_number("jobs", jobs, 1, MAX_JOBS)
    if near is None:
        return Walk(map, name, rotations, read_threshold(residue), ends, jobs)
    from precorbits.orbits.islands.centre import with_momentum_wrapped
    from precorbits.studies.greene.islands import IslandWalk

    map = with_momentum_wrapped(map, near, ends and {name: sum(ends) / 2})
    return IslandWalk(map, name, rotations, read_threshold(residue), ends, jobs, near=near)


def fixed_point_near(map: Map, around: object) -> Point | None:
    """Read `around`, if it is given."""
    if around is None:
        return None
    from precorbits.orbits.islands.centre import read_around

    return read_around(around, checked_map(map))


def on_cylinder(candidate: object) -> Map:
    """A momentum that is written as an angle counts as a momentum."""
    map = checked_map(candidate)
    if isinstance(map, GeneralMap) and len(map.angles) == 2:
        return map.on_cylinder(Rotation((0, 0), 1))[0]
    return map


def chosen_convergents(
    map: Map, rotation: object, max_period: int, near: Point | None
) -> list[Rotation]:
    """Return the convergents to study, by rising period: at least two."""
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


def read_threshold(residue: object) -> Node:
    """Read the residue with which the convergents' are compared."""
    text = value_text("the residue", residue)
    if ".." not in text:
        with working_precision(64):
            if 1e-6 <= abs(constant_value(parse_value(text))) <= 1e6:
                return parse_value(text)
    raise InputError(
        "The residue must be one number, from 1e-6 to 1e6 in size.",
        "It is negative for the minimizing orbit, and positive for the minimax one.",
    )


def check_area(map: Map, near: Point | None) -> None:
    """Refuse a general map that is seen to change area, or whose orbits have nowhere to start."""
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
