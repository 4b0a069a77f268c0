"""Which picture each kind of result has."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any

from precorbits.errors import InputError
from precorbits.plots.figure import Picture
from precorbits.results.branch import Branch
from precorbits.results.entries import Orbits, Proved

# By name, so that drawing one result does not load the mathematics of all the others.
_PICTURES = {
    "proof.radii.RadiiBounds": "radii.inequality",
    "results.bifurcations.Bifurcations": "bifurcation.diagram",
    "results.circles.bracket.Bracket": "no_circle.bracket",
    "results.crossings.Crossings": "greene.crossings",
    "results.circles.curve.ProvedCircle": "circle.proved_circle",
    "results.circles.no_circle.NoCircle": "no_circle.barriers",
    "results.entries.Orbits": "phase.portrait.portrait",
    "seeding.compound.parameterization.Curve": "circle.parameterized_curve",
    "seeding.compound.phase_tracking.PhaseTrack": "circle.phase_track",
    "studies.circle.result.InvariantCircle": "circle.invariant_circle",
    "studies.follow.result.Continuation": "follow.continuation",
    "studies.greene.critical.CriticalParameter": "greene.critical_parameter",
    "studies.greene.residues.ConvergentResidues": "greene.convergent_residues",
    "studies.manifolds.result.Manifolds": "phase.portrait.tangle",
    "studies.scan.result.CriticalSurface": "scan.critical_surface",
}


def picture_of(result: Any, manifolds: Sequence[Any] = ()) -> Picture:
    """Return the picture of a result. A list of orbits of one map counts as one."""
    if isinstance(result, Proved):
        result = [result]
    listed = isinstance(result, Orbits | list | tuple) and len(result) > 0
    if listed and all(isinstance(each, Proved) for each in result):
        if len({each.map for each in result}) > 1:
            raise InputError("These orbits are of different maps.", "Draw each on its own.")
        name = "branch.bands" if isinstance(result[0], Branch) else "phase.portrait.portrait"
    else:
        homes = (f"{kind.__module__}.{kind.__name__}" for kind in type(result).__mro__)
        known = (_PICTURES.get(home.removeprefix("precorbits."), "") for home in homes)
        name = next(filter(None, known), "")
    if not name:
        raise InputError(
            f"There is no picture of this {type(result).__name__}.",
            "Pass a result, such as that of find_orbit or follow.",
        )
    module, _, function = name.rpartition(".")
    make = getattr(import_module(f"precorbits.plots.{module}"), function)
    picture: Picture = make(result, manifolds) if manifolds else make(result)
    return picture
