"""`find_bifurcations`: choose an orbit at one end of the interval, and follow it."""

from collections.abc import Mapping
from typing import Any

from precorbits import limits, progress
from precorbits.errors import (
    BudgetError,
    HypothesisError,
    InputError,
    NotFoundError,
    NotProvedError,
    advising_only,
)
from precorbits.formulas.syntax import names_in
from precorbits.maps.base import Map, checked_map
from precorbits.orbits.find import find_orbits
from precorbits.proof.branch.interval import varied_name
from precorbits.results.bifurcations import Bifurcations
from precorbits.results.orbit import Orbit
from precorbits.studies.bifurcation.following import Following
from precorbits.studies.bifurcation.walking import LostError

INTERRUPTED = "Interrupted. What was met until then is listed."

_MOST_DOUBLINGS = 20
_MOST_DIGITS = 10_000
_OPTIONS = ("--guess", "--search", "--kind", "--period", "--around", "--zero-mean", "--mod")


def find_bifurcations(
    map: Map,
    rotation: object = None,
    *,
    period: int | None = None,
    kind: str | None = None,
    guess: object = None,
    search: str | Mapping[str, Any] | None = None,
    around: object = None,
    cascade: int | None = None,
    digits: int = 20,
    jobs: int = 1,
) -> Bifurcations:
    """Follow an orbit across the interval of one parameter, and enclose its bifurcations.

    The orbit is chosen as by `find_orbits`, at the lower end or else at the upper one; if several
    are found, each is followed. `cascade` goes on along the doubled orbits, up to that doubling.
    If the orbit is lost on the way, or Ctrl-C is pressed, the result's `failure` says so.

    >>> from precorbits import load_map
    >>> standard = load_map("standard", {"kappa": "3..5"})
    >>> find_bifurcations(standard, "0/1", kind="minimax")[0]
    <proved period-doubling of period 1 at 4.0000000000000000000>
    """
    map = checked_map(map)
    digits = limits.check_whole_number("digits", digits, 1, _MOST_DIGITS)
    if cascade is not None:
        cascade = limits.check_whole_number("cascade", cascade, 1, _MOST_DOUBLINGS)
    choice = {"period": period, "kind": kind, "guess": guess, "search": search, "around": around}
    end, orbits, notes = _starts(map, rotation, choice | {"jobs": jobs})
    failures, total = [], cascade and orbits[0].period * (2**cascade - 1)
    with progress.task("Doublings" if cascade else "Following", total) as advance:
        following = Following(map, digits, cascade, advance, notes=notes)
        try:
            for orbit in orbits:
                try:
                    following.follow(orbit, end)
                except LostError as error:
                    failures.append(_lost(map, following, error))
                if following.finished:
                    break
        except BudgetError as error:
            failures.append(str(error))
        except KeyboardInterrupt:
            failures = [INTERRUPTED]
    if cascade and not following.finished and not failures:
        notes.append(
            f"The branch ends or leaves the interval after {len(following.cascade)} of "
            f"the {cascade} doublings."
        )
    return Bifurcations(
        map=map,
        bifurcations=tuple(following.found),
        cascade=tuple(following.cascade),
        notes=tuple(dict.fromkeys(notes)),
        failure=failures[-1] if failures and not following.finished else None,
        tracks=tuple(following.tracks),
        digits=digits,
    )


def _starts(
    map: Map, rotation: object, choice: dict[str, Any]
) -> tuple[int, list[Orbit], list[str]]:
    """Return the end that has an orbit, the orbits there with the stable first, and notes."""
    if not map.intervals():
        example = f"{map.parameter_names[0]}=A..B" if map.parameter_names else "r=2.5..3.6"
        raise InputError("No parameter has an interval.", f"Give one, as in {example}.")
    name = varied_name(map)
    if name in names_in(map.mod):
        raise InputError(f"mod depends on {name}, so {name} cannot be varied.")
    values, errors = [text.strip() for text in map.parameters[name].split("..")], []
    for end, value in enumerate(values):
        try:
            with advising_only(_OPTIONS.__contains__, "Move the ends of the interval."):
                here = map.with_parameters({name: value})
                found = find_orbits(here, rotation, digits=10, action=False, **choice)
        except (HypothesisError, NotFoundError, NotProvedError) as error:
            errors.append(error)
            continue
        notes = list(getattr(found, "notes", ()))
        if end or len(found) > 1:
            which = f"{len(found)} orbits were" if len(found) > 1 else "The orbit was"
            notes.append(f"{which} found at {name} = {value}, and followed from there.")
        return end, sorted(found, key=_is_unstable), notes
    if isinstance(errors[1], InputError):
        raise errors[1]
    causes = (f"At {name} = {at}: {error.cause}" for at, error in zip(values, errors, strict=True))
    raise NotFoundError(f"Neither end has an orbit to follow. {' '.join(causes)}", errors[1].remedy)


def _is_unstable(orbit: Orbit) -> bool:
    return any(abs(root) > 1 for root in orbit.multipliers or ())


def _lost(map: Map, following: Following, error: LostError) -> str:
    orbit = f"orbit of period {following.tracks[-1].period}" if following.tracks else "orbit"
    return (
        f"The {orbit} was lost near {varied_name(map)} = {error.value.str(12, radius=False)}: "
        f"{error.cause}. It may meet a corner, a pole or a degenerate point. "
        "Shorten the interval, or start again beyond that value."
    )
