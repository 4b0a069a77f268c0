"""Periodic orbits of symplectic maps, at any period and precision, with proofs.

>>> import precorbits as po
>>> kicked = po.twist_map(potential="-k*cos(x)", mod="2*pi", k="0.96")
>>> po.find_orbit(kicked, "55/89").stability
'hyperbolic'
"""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any

from precorbits import moved

if TYPE_CHECKING:
    from precorbits.errors import BudgetError as BudgetError
    from precorbits.errors import ClaimError as ClaimError
    from precorbits.errors import InputError as InputError
    from precorbits.errors import NotFoundError as NotFoundError
    from precorbits.errors import NotProvedError as NotProvedError
    from precorbits.errors import PrecorbitsError as PrecorbitsError
    from precorbits.maps.base import Map as Map
    from precorbits.maps.define import load_map as load_map
    from precorbits.maps.define import twist_map as twist_map
    from precorbits.maps.general.map import GeneralMap as GeneralMap
    from precorbits.maps.general.typed import general_map as general_map
    from precorbits.maps.twist.map import TwistMap as TwistMap
    from precorbits.orbits.experiments import newton_gauss as newton_gauss
    from precorbits.orbits.experiments import radii_bounds as radii_bounds
    from precorbits.orbits.find import find_orbit as find_orbit
    from precorbits.orbits.find import find_orbits as find_orbits
    from precorbits.orbits.find import refine as refine
    from precorbits.orbits.saved import verify as verify
    from precorbits.proof.radii import RadiiBounds as RadiiBounds
    from precorbits.results.bifurcations import Bifurcation as Bifurcation
    from precorbits.results.bifurcations import Bifurcations as Bifurcations
    from precorbits.results.branch import Branch as Branch
    from precorbits.results.census import Census as Census
    from precorbits.results.census import IncompleteWarning as IncompleteWarning
    from precorbits.results.census import Undecided as Undecided
    from precorbits.results.circles.bracket import Bracket as Bracket
    from precorbits.results.circles.curve import ProvedCircle as ProvedCircle
    from precorbits.results.circles.no_circle import Barrier as Barrier
    from precorbits.results.circles.no_circle import NoCircle as NoCircle
    from precorbits.results.crossings import Crossings as Crossings
    from precorbits.results.display.summary import Result as Result
    from precorbits.results.entries import Orbits as Orbits
    from precorbits.results.general_branch import GeneralBranch as GeneralBranch
    from precorbits.results.island import IslandChain as IslandChain
    from precorbits.results.island import IslandOrbit as IslandOrbit
    from precorbits.results.listing import Listing as Listing
    from precorbits.results.orbit import Orbit as Orbit
    from precorbits.results.radii import RadiiReport as RadiiReport
    from precorbits.seeding.compound.parameterization import Curve as Curve
    from precorbits.seeding.compound.parameterization import parameterize as parameterize
    from precorbits.seeding.compound.phase_tracking import PhaseTrack as PhaseTrack
    from precorbits.seeding.compound.phase_tracking import Seed as Seed
    from precorbits.seeding.compound.phase_tracking import track_phase as track_phase
    from precorbits.studies.bifurcation.verb import find_bifurcations as find_bifurcations
    from precorbits.studies.circle.breakdown import Breakdown as Breakdown
    from precorbits.studies.circle.decide.verb import prove_circle as prove_circle
    from precorbits.studies.circle.result import InvariantCircle as InvariantCircle
    from precorbits.studies.circle.verb import invariant_circle as invariant_circle
    from precorbits.studies.follow.result import Continuation as Continuation
    from precorbits.studies.follow.result import Row as Row
    from precorbits.studies.follow.verb import follow as follow
    from precorbits.studies.greene.critical import CriticalParameter as CriticalParameter
    from precorbits.studies.greene.critical import Crossing as Crossing
    from precorbits.studies.greene.residues import ConvergentResidues as ConvergentResidues
    from precorbits.studies.greene.residues import Residue as Residue
    from precorbits.studies.greene.verb import convergent_residues as convergent_residues
    from precorbits.studies.greene.verb import critical_parameter as critical_parameter
    from precorbits.studies.manifolds.result import Manifolds as Manifolds
    from precorbits.studies.scan.result import Cell as Cell
    from precorbits.studies.scan.result import CriticalSurface as CriticalSurface
    from precorbits.studies.scan.verb import scan as scan

    __version__: str

# Names load on first use, so that `precorbits --help` and worker processes start quickly.
_HOMES = {
    "errors": "BudgetError ClaimError InputError NotFoundError NotProvedError PrecorbitsError",
    "maps.base": "Map",
    "maps.define": "load_map twist_map",
    "maps.general.map": "GeneralMap",
    "maps.general.typed": "general_map",
    "maps.twist.map": "TwistMap",
    "orbits.experiments": "newton_gauss radii_bounds",
    "orbits.find": "find_orbit find_orbits refine",
    "orbits.saved": "verify",
    "proof.radii": "RadiiBounds",
    "results.bifurcations": "Bifurcation Bifurcations",
    "results.circles.bracket": "Bracket",
    "results.branch": "Branch",
    "results.census": "Census IncompleteWarning Undecided",
    "results.crossings": "Crossings",
    "results.circles.curve": "ProvedCircle",
    "results.entries": "Orbits",
    "results.general_branch": "GeneralBranch",
    "results.island": "IslandChain IslandOrbit",
    "results.listing": "Listing",
    "results.circles.no_circle": "Barrier NoCircle",
    "results.orbit": "Orbit",
    "results.radii": "RadiiReport",
    "results.display.summary": "Result",
    "seeding.compound.parameterization": "Curve parameterize",
    "seeding.compound.phase_tracking": "PhaseTrack Seed track_phase",
    "studies.bifurcation.verb": "find_bifurcations",
    "studies.circle.breakdown": "Breakdown",
    "studies.circle.decide.verb": "prove_circle",
    "studies.circle.result": "InvariantCircle",
    "studies.circle.verb": "invariant_circle",
    "studies.follow.result": "Continuation Row",
    "studies.follow.verb": "follow",
    "studies.manifolds.result": "Manifolds",
    "studies.greene.critical": "CriticalParameter Crossing",
    "studies.greene.residues": "ConvergentResidues Residue",
    "studies.greene.verb": "convergent_residues critical_parameter",
    "studies.scan.result": "Cell CriticalSurface",
    "studies.scan.verb": "scan",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
moved.install()


@cache
def _loaded(name: str) -> Any:
    found = getattr(import_module(f"{__name__}.{_HOME_OF[name]}"), name)
    if isinstance(found, type):
        return found
    function = import_module(f"{__name__}.calls").for_python(found)
    function.__module__ = __name__  # where pickle looks for it
    return function


def _attribute(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOME_OF:
        raise AttributeError(f"module 'precorbits' has no attribute {name!r}")
    return _loaded(name)


# A type checker goes by the imports above. With these, it would accept any name, and list none.
if not TYPE_CHECKING:
    __all__ = list(_HOME_OF)
    __getattr__ = _attribute


def __dir__() -> list[str]:
    return list(_HOME_OF)
