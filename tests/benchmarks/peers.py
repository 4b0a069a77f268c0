"""The standard map's orbit in pynamicalsys and pyoculus. `speed.py --peers PYTHON` runs this.

Neither can find a long orbit unaided, so each starts from the proved point rounded to 12 decimals.
Each gets the tightest tolerance at which it converges, and only that call is timed, once compiled.
Usage: peers.py KAPPA PERIOD X Y. Prints JSON.
"""

import json
import logging
import sys
import time

import numba
import numpy as np

logging.disable(logging.CRITICAL)

TOLERANCES = (1e-13, 1e-11, 1e-9, 1e-7, 1e-5)
NEWTON_STEPS = 12


def with_pynamicalsys(kappa, period, start, tolerance):
    from pynamicalsys import DiscreteDynamicalSystem

    system = DiscreteDynamicalSystem(model="standard map")
    point = system.find_periodic_orbit(
        start + np.array([0.5, 0]),  # its kick has the other sign
        period,
        parameters=kappa,
        periods=[1.0, 1.0],
        convergence_threshold=tolerance,
        max_iter=NEWTON_STEPS,
    )
    multipliers, _ = system.eigenvalues_and_eigenvectors(point, period, parameters=kappa)
    return (2 - multipliers.sum().real) / 4


@numba.njit
def iterate(kappa, steps, x, y):
    a, b, c, d = 1.0, 0.0, 0.0, 1.0
    for _ in range(steps):
        slope = kappa * np.cos(2 * np.pi * x)
        y -= kappa / (2 * np.pi) * np.sin(2 * np.pi * x)
        x = (x + y + 0.5) % 1 - 0.5
        c, d = c - slope * a, d - slope * b
        a, b = a + c, b + d
    return np.array([x, y]), np.array([[a, b], [c, d]])


def with_pyoculus(kappa, period, start, tolerance):
    from pyoculus.maps import BaseMap
    from pyoculus.solvers import FixedPoint

    class Standard(BaseMap):
        """Its solver takes any map, so it gets a compiled one."""

        def f(self, t, y0):
            return iterate(kappa, t, *y0)[0]

        def df(self, t, y0):
            return iterate(kappa, t, *y0)[1]

    class ResidueOnly(FixedPoint):
        """Its own record iterates afresh to every point, in O(q²)."""

        def record_data(self, x_fp):
            return (2 - np.trace(self._map.df(self.t, x_fp))) / 4

    solver = ResidueOnly(Standard(2, is_discrete=True))
    residue = solver.find(period, start, method="newton", tol=tolerance, niter=NEWTON_STEPS)
    if residue is None:
        raise RuntimeError("no convergence")
    return residue


def best_effort(peer, kappa, period, start):
    peer(kappa, 1, np.array([1e-3, 0.0]), 1e-9)  # compiles it
    for tolerance in TOLERANCES:
        began = time.perf_counter()
        try:
            residue = peer(kappa, period, start, tolerance)
        except (RuntimeError, np.linalg.LinAlgError):
            continue
        return {"residue": float(residue), "seconds": time.perf_counter() - began}
    return None


if __name__ == "__main__":
    request = float(sys.argv[1]), int(sys.argv[2]), np.round(np.array(sys.argv[3:5], float), 12)
    peers = {"pynamicalsys": with_pynamicalsys, "pyoculus": with_pyoculus}
    print(json.dumps({name: best_effort(peer, *request) for name, peer in peers.items()}))
