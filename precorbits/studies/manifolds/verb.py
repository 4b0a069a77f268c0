"""Enclose a saddle's eigenvectors, and grow its manifolds from them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from math import inf

import numpy as np
from flint import arb_mat

from precorbits.arithmetic.precision import working_precision
from precorbits.calls import warn
from precorbits.errors import InputError, NotProvedError
from precorbits.formulas.arguments import is_real
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.iteration import Array
from precorbits.maps.twist.map import TwistMap
from precorbits.progress import task
from precorbits.results.eigenvectors import eigenspaces, with_eigenvectors
from precorbits.results.entries import Orbits
from precorbits.results.orbit import Orbit
from precorbits.studies.manifolds.growth import Frame, Growth
from precorbits.studies.manifolds.result import Manifold, Manifolds
from precorbits.studies.manifolds.stepping import steps_about

SADDLES = ("hyperbolic", "inverse-hyperbolic", "saddle")

_MOST_LENGTH = 1000
_BUDGET = 6e7  # steps of one point, for a map that needs no solving
_SOLVING = 6  # what a step costs more where it does
_UNLIKE = 10  # variables whose scales are in a greater ratio get different units

_CAUSES = {
    ("unstable", "broken"): "An unstable curve ends where the map is undefined or jumps.",
    ("stable", "broken"): "A stable curve ends where no inverse of the map was found.",
    ("stable", "singular"): "The map has no inverse at the orbit, so no stable curve is drawn.",
    (None, "budget"): "The {} curves are short or missing: they would take too many steps.",
    (None, "elsewhere"): "No {} curve is drawn: in floats, the map takes another solution.",
}


def check_request(owner: Map, length: float | None) -> None:
    """Refuse a map that is not planar, or a length that is not sane."""
    if (size := len(owner.variables)) != 2:
        raise InputError(f"Manifolds are drawn for maps of two variables, and this has {size}.")
    if owner.intervals():
        raise InputError("Manifolds need a single value of each parameter, not an interval.")
    if length is not None and not (is_real(length) and 0 < length <= _MOST_LENGTH):
        raise InputError(f"The length must be a number above 0 and at most {_MOST_LENGTH}.")


def manifolds(orbit: Orbit, length: float | None = None) -> Manifolds:
    """Do the work of `Orbit.manifolds`."""
    owner = orbit.map
    check_request(owner, length)
    if orbit.stability not in SADDLES:
        raise InputError(
            f"Manifolds need a saddle, and this orbit is {orbit.stability or 'undecided'}.",
            "Take an orbit that is hyperbolic, inverse-hyperbolic or a saddle.",
        )
    jacobians, spaces = eigenspaces(orbit)
    with working_precision(orbit.precision_bits):
        mod = float(owner.period())
        singular = any(jacobian.det().contains(0) for jacobian in jacobians)

    points = orbit.to_numpy(wrap=True)
    stable, unstable = (np.array(space.directions, float) for space in spaces)
    laps = np.array([mod if name in owner.angles else inf for name in owner.variables])
    length = float(length or _usual_length(orbit))
    found, notes = [], []
    with np.errstate(all="ignore"), task("Growing the manifolds", 2) as done:  # curves may escape
        frame = _frame(points, stable, unstable, laps)
        forward, backward, images = steps_about(orbit, points)
        misses = np.abs(_shortest(images - np.roll(points, -1, axis=0), laps))
        for name, space, step, sense, directions in (
            ("stable", spaces[0], backward, -1, stable),
            ("unstable", spaces[1], forward, 1, unstable),
        ):
            curves = tuple(points.repeat(2, axis=0)[:, None])
            if not (misses < 1e-6 * (frame.units + np.abs(images))).all():
                causes = frozenset(["elsewhere"])
            elif singular and name == "stable":
                causes = frozenset(["singular"])
            else:
                stretches = _stretches(jacobians, directions, sense)
                growth = Growth(step, sense, points, directions, stretches, frame)
                curves, causes = growth.grow(length, _BUDGET / _cost(owner, sense))
            found.append(Manifold(*space, curves))
            notes += [
                text.format(name)
                for (which, cause), text in _CAUSES.items()
                if which in (name, None) and cause in causes
            ]
            done(1)
    return Manifolds(orbit=orbit, stable=found[0], unstable=found[1], frame=frame, notes=(*notes,))


def claiming_eigenvectors(orbits: Orbits[Orbit]) -> Orbits[Orbit]:
    """Return the list with each saddle's eigenvectors. `of_each` says why any are missing."""
    claimed = list(orbits)
    for at, orbit in enumerate(orbits):
        if orbit.stability in SADDLES:
            with suppress(NotProvedError):
                claimed[at] = with_eigenvectors(orbit)
    return replace(orbits, orbits=tuple(claimed))


def of_each(orbits: Sequence[Orbit], length: float | None) -> list[Manifolds | None]:
    """Return the manifolds of each saddle, and None for the others. A failure is only a warning."""
    found: list[Manifolds | None] = [None] * len(orbits)
    saddles = [at for at, orbit in enumerate(orbits) if orbit.stability in SADDLES]
    if not saddles:
        warn("No orbit is a saddle, so there are no manifolds.")
    for at in saddles:
        try:
            found[at] = manifolds(orbits[at], length)
        except NotProvedError as error:
            warn(f"No manifolds for orbit {at + 1}. {error}")
    return found


def _usual_length(orbit: Orbit) -> float:
    """Enough for a few lobes. Dissipation keeps the strands apart, and leaves room for more."""
    spacings = 5 if orbit.period == 1 else 3 if orbit.period <= 100 else 1
    return spacings * (3 if orbit.stability == "saddle" else 1)


def _cost(owner: Map, sense: int) -> int:
    if isinstance(owner, GeneralMap):
        return int(_SOLVING ** (owner.is_implicit + (sense < 0)))
    return _SOLVING if isinstance(owner, TwistMap) and owner.given == "generating" else 1


def _stretches(jacobians: list[arb_mat], directions: Array, sense: int) -> Array:
    """Return the signed factor by which a step, or an inverse step, takes each to the next."""
    matrices = np.array([jacobian.tolist() for jacobian in jacobians], float)
    factors = np.einsum("ni,nij,nj->n", np.roll(directions, -1, axis=0), matrices, directions)
    return np.asarray(factors if sense > 0 else 1 / np.roll(factors, 1))


def _shortest(moves: Array, laps: Array) -> Array:
    return np.where(np.isfinite(laps), moves - laps * np.round(moves / laps), moves)


def _frame(points: Array, stable: Array, unstable: Array, laps: Array) -> Frame:
    """Take as the unit the spacing of the orbit: the usual distance to the nearest other point."""
    # The slopes of the eigenvectors tell whether the variables have like scales.
    across, up = np.median(np.abs(stable * unstable), axis=0)
    ratio = np.sqrt(up / across) if min(across, up) > 1e-12 else 1
    scales = np.array([1, 1 if 1 / _UNLIKE < ratio < _UNLIKE else ratio])
    nearest = []
    for point in points[:: len(points) // 50 + 1]:
        distances = np.hypot(*(_shortest(points - point, laps) / scales).T)
        nearest.append(distances[distances > 0].min(initial=(laps / scales).min()))
    spacing = float(np.median(nearest))
    if spacing == inf:  # a fixed point in the plane has only its distance from the origin
        size = float(np.abs(points / scales).max())
        spacing = size if size > 1e-9 else 1
    else:  # points crowd together on a chaotic orbit, and near a cantorus
        extent = np.ptp(_shortest(points - points[0], laps) / scales, axis=0).max()
        spacing = max(spacing, float(extent) / len(points))
    margins = np.where(
        np.isfinite(laps), inf, (1 if np.isfinite(laps).any() else 3) * spacing * scales
    )
    return Frame(spacing * scales, points.min(axis=0) - margins, points.max(axis=0) + margins)
