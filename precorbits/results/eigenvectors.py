"""Add a saddle's eigenvectors to what is claimed of it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from flint import arb_mat

from precorbits.arithmetic.precision import around, working_precision
from precorbits.arithmetic.text import decimal_ball
from precorbits.limits import check_memory
from precorbits.proof.eigenvectors import Eigenspace, jacobians_along, saddle_eigenspaces
from precorbits.results.orbit import Orbit


def eigenspaces(orbit: Orbit) -> tuple[list[arb_mat], tuple[Eigenspace, Eigenspace]]:
    """Enclose each DT of an orbit in the plane, and its stable and unstable spaces; or raise."""
    bytes_each = 3000 + 4 * orbit.precision_bits
    check_memory(orbit.period * bytes_each, "Enclosing the eigenvectors", "Take a shorter orbit.")
    with working_precision(orbit.precision_bits):
        winding, radius = next(iter(orbit.windings), 0), decimal_ball(orbit.radius)
        jacobians = jacobians_along(orbit.map, orbit.centres, radius, winding, bool(orbit.negated))
        return jacobians, saddle_eigenspaces(jacobians)


def with_eigenvectors(orbit: Orbit, spaces: Sequence[Any] = ()) -> Orbit:
    """Return the orbit with the eigenvectors at its `point`, from `spaces` if they are known."""
    claims = {}
    for name, space in zip(("stable", "unstable"), spaces or eigenspaces(orbit)[1], strict=True):
        # Another verifier's derivatives may be wider, and inexact where ours are exact.
        with working_precision(orbit.precision_bits):
            least = decimal_ball(orbit.radius)
            entries = [around(entry, least + 4 * entry.rad()) for entry in space.directions[0]]
        claims[name] = dict(zip(orbit.map.variables, entries, strict=True))
    return replace(orbit, eigenvectors=claims)
