"""Periodic orbits of symplectic maps, at any period and precision, with proofs.

>>> import precorbits as po
>>> kicked = po.twist_map(potential="-k*cos(x)", mod="2*pi", parameters={"k": "0.96"})
>>> po.find_orbit(kicked, "55/89").stability
'hyperbolic'
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Names load on first use, so that `precorbits --help` and worker processes start quickly.
_HOMES = {
    "errors": "PrecorbitsError InputError NotFoundError NotProvedError BudgetError ClaimError",
    "maps.base": "Map",
    "maps.define": "twist_map load_map",
    "maps.general": "general_map",
    "orbits": "find_orbit find_orbits refine",
    "proof.orbit": "Orbit Orbits",
    "proof.radii": "RadiiBounds",
    "proof.verification": "verify",
    "experiments": "newton_gauss radii_bounds",
    "seeding.parameterization": "parameterize",
    "seeding.phase_tracking": "track_phase",
    "studies.circle": "invariant_circle",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}

__all__ = list(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOME_OF:
        raise AttributeError(f"module 'precorbits' has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
