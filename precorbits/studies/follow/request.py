"""Read what `follow` is asked for, and refuse what no row could meet."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from precorbits.arithmetic.precision import bits_for, fraction, working_precision
from precorbits.arithmetic.text import exact_text
from precorbits.calls import warn
from precorbits.errors import BudgetError, InputError, about
from precorbits.formulas.arguments import check_not_bytes_or_table
from precorbits.formulas.program import constant_value
from precorbits.formulas.syntax import rational_value
from precorbits.formulas.values import parse_grid, parse_value, value_text
from precorbits.limits import check_memory
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation, is_pair, parse_rotation, require_reduced
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.twist.strength import check_hypotheses
from precorbits.orbits.find import kind_named
from precorbits.orbits.islands.find import read_winding
from precorbits.orbits.room import check_mean, check_orbit_room
from precorbits.studies.follow.tracer import Place
from precorbits.studies.greene.threshold import THRESHOLD

STEERING_BITS = 128
_COPIES = 1.2  # of memory: the last two rows' chains predict the next


def _place(name: str, value: object) -> Place:
    text = value_text(name, value)
    if ".." in text:
        raise InputError(
            f"{name} needs single values here, not an interval.",
            "For a proof over an interval, use the command orbit.",
        )
    node = parse_value(text)
    if (exact := rational_value(node)) is not None:
        return Place(exact_text(exact), exact)
    with working_precision(STEERING_BITS):
        return Place(str(node), fraction(constant_value(node)))


def read_places(vary: str, values: object) -> list[Place]:
    """Read "A:B:N", or a sequence that rises or falls."""
    check_not_bytes_or_table("values", values)
    if isinstance(values, str):
        with about(f"The values of {vary}"):
            values = parse_grid(values)
    places = [_place(vary, value) for value in values] if isinstance(values, Iterable) else []
    if not places:
        raise InputError(f"{vary} is given no values.", 'Pass "A:B:N", or a list of numbers.')
    steps = [after.number - before.number for before, after in pairwise(places)]
    if not (all(step > 0 for step in steps) or all(step < 0 for step in steps)):
        raise InputError(f"The values of {vary} neither rise nor fall throughout.", "Sort them.")
    return places


def read_rotations(
    map: Map, rotations: object, guess: object, *, round_a_point: bool = False
) -> list[Rotation]:
    """Read one rotation or several, each once."""
    check_not_bytes_or_table("rotations", rotations)
    single = isinstance(rotations, str | Rotation) or not isinstance(rotations, Iterable)
    single |= round_a_point and is_pair(rotations)  # otherwise (0, 1) is two rotations
    listed: Any = [rotations] if single else rotations
    if round_a_point:
        listed = [str(read_winding(each)) for each in listed]
    angles = 1 if round_a_point else len(map.angles)
    wanted = list(dict.fromkeys(parse_rotation(each, angles) for each in listed))
    if not wanted:
        raise InputError("Give at least one rotation number.", "For example: 21/34.")
    if not single and angles == 1 and is_pair(rotations) and _is_fraction(*listed):
        p, q = listed
        warn(
            f"({p}, {q}) is read as two rotations, {p}/1 and {q}/1. For {p}/{q}, pass [({p}, {q})]."
        )
    if guess is not None and len(wanted) > 1:
        raise InputError("A guess belongs to one orbit.", "Give one rotation number with it.")
    if guess is None and not isinstance(map, GeneralMap):
        for rotation in wanted:
            require_reduced(rotation)
    return wanted


def _is_fraction(top: object, bottom: int) -> bool:
    return not isinstance(top, tuple) and bottom > 1


def read_kinds(map: Map, kind: str | None, guess: object, search: object) -> list[str | None]:
    """Return the kind that each leg of a rotation keeps to, or None for any."""
    if isinstance(map, GeneralMap):
        if kind is not None:
            raise InputError(
                "--kind is for twist maps, given by a potential, a force or a generating function.",
                "Drop it: every orbit found is followed.",
            )
        return [None]
    if search is not None:
        raise InputError("--search is for general maps.", "For a twist map use --guess.")
    if kind is None:
        return ["minimizing" if guess is None else None]
    if (word := kind_named(kind, also=("both",))) != "both":
        return [word]
    if guess is not None:
        raise InputError("A guess leads to one orbit by itself.", "Drop --kind both.")
    return ["minimizing", "minimax"]


def read_threshold(residue: object) -> Place:
    """Return the size of the residue."""
    size = _place("residue", residue)
    if size.number < 0:
        size = _place("residue", f"-({size.text})")
    if not size.number:
        raise InputError("The threshold residue cannot be 0.", f"The usual one is {THRESHOLD}.")
    return size


def check_map(map: Map, vary: str, places: Sequence[Place]) -> None:
    """Refuse a map that is wrong throughout. One that is wrong at some values fails those rows."""
    errors = []
    for sample in _samples(map, vary, places):
        try:
            with working_precision(STEERING_BITS):
                Map.constants(sample)
                if isinstance(sample, GeneralMap):
                    sample.check_hypotheses()
                else:
                    assert isinstance(sample, TwistMap)
                    check_hypotheses(sample)
        except InputError as error:
            errors.append(error)
        else:
            return
    raise errors[0]


def check_room(
    map: Map, vary: str, places: Sequence[Place], rotations: Sequence[Rotation], digits: int
) -> None:
    """Refuse what no row could meet. A limit that only some values pass fails those rows."""
    check_orbit_room(map, max(rotations, key=lambda each: each.period), digits, copies=_COPIES)
    rows, balls = len(places) * len(rotations), 2 + len(map.variables)
    check_memory(rows * balls * (200 + bits_for(digits) // 8), f"A table of {rows:,} rows")
    refusals = []
    for sample in _samples(map, vary, places):
        try:
            check_mean(sample, bits_for(digits))
        except BudgetError as error:
            refusals.append(error)
        except InputError:
            continue
        else:
            return
    if refusals:
        raise refusals[0]


def _samples(map: Map, vary: str, places: Sequence[Place]) -> Iterator[Map]:
    """Yield the map at the first value, the middle one and the last."""
    for at in (0, len(places) // 2, -1):
        yield map.with_parameters({vary: places[at].text})
