"""Periodic orbits of symplectic maps, at any period and precision, with proofs.

>>> import precorbits as po
>>> kicked = po.twist_map(potential="-k*cos(x)", mod="2*pi", parameters={"k": "0.96"})
>>> po.find_orbit(kicked, "55/89").stability
'hyperbolic'
"""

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
    from precorbits.maps.general.typed import general_map as general_map
    from precorbits.orbits.experiments import newton_gauss as newton_gauss
    from precorbits.orbits.experiments import radii_bounds as radii_bounds
    from precorbits.orbits.find import find_orbit as find_orbit
    from precorbits.orbits.find import find_orbits as find_orbits
    from precorbits.orbits.find import refine as refine
    from precorbits.orbits.saved import verify as verify
    from precorbits.proof.radii import RadiiBounds as RadiiBounds
    from precorbits.results.branch import Branch as Branch
    from precorbits.results.orbit import Orbit as Orbit
    from precorbits.results.orbit import Orbits as Orbits
    from precorbits.seeding.compound.parameterization import parameterize as parameterize
    from precorbits.seeding.compound.phase_tracking import track_phase as track_phase
    from precorbits.studies.bifurcation.verb import find_bifurcations as find_bifurcations
    from precorbits.studies.circle.decide.verb import prove_circle as prove_circle
    from precorbits.studies.circle.verb import invariant_circle as invariant_circle
    from precorbits.studies.follow.verb import follow as follow
    from precorbits.studies.greene.verb import convergent_residues as convergent_residues
    from precorbits.studies.greene.verb import critical_parameter as critical_parameter
    from precorbits.studies.scan.verb import scan as scan

# Names load on first use, so that `precorbits --help` and worker processes start quickly.
_HOMES = {
    "errors": "BudgetError ClaimError InputError NotFoundError NotProvedError PrecorbitsError",
    "orbits.experiments": "newton_gauss radii_bounds",
    "maps.base": "Map",
    "maps.define": "load_map twist_map",
    "maps.general.typed": "general_map",
    "orbits.find": "find_orbit find_orbits refine",
    "results.branch": "Branch",
    "results.orbit": "Orbit Orbits",
    "proof.radii": "RadiiBounds",
    "orbits.saved": "verify",
    "seeding.compound.parameterization": "parameterize",
    "seeding.compound.phase_tracking": "track_phase",
    "studies.bifurcation.verb": "find_bifurcations",
    "studies.circle.decide.verb": "prove_circle",
    "studies.circle.verb": "invariant_circle",
    "studies.follow.verb": "follow",
    "studies.greene.verb": "convergent_residues critical_parameter",
    "studies.scan.verb": "scan",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}

__all__ = list(_HOME_OF)
moved.install()


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOME_OF:
        raise AttributeError(f"module 'precorbits' has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
