"""What several test files share, with an mpmath oracle that owes nothing to the product."""

import csv
import json
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import mpmath
from click.testing import CliRunner

import precorbits as po
from precorbits.cli.main import precorbits

ROOT = Path(__file__).parent.parent


def standard(kappa):
    return po.load_map("standard", {"kappa": kappa})


def reference_orbits():
    with (ROOT / "tests/reference/orbits.csv").open() as stream:
        return list(csv.DictReader(stream))


def run(*words):
    """Run the command line in this process. A traceback fails the test."""
    return CliRunner().invoke(precorbits, list(map(str, words)), catch_exceptions=False)


def run_json(*words):
    result = run(*words, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def run_process(*words, **options):
    command = [sys.executable, "-m", "precorbits", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


def mp(ball):
    """Return a ball's exact midpoint."""
    mantissa, exponent = map(int, ball.mid().man_exp())
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(mantissa, exponent))


def contains(ball, value):
    return abs(mp(ball) - value) <= mp(ball.rad())


class Oracle(NamedTuple):
    x: list
    y: list
    residue: object
    multipliers: list
    lyapunov: object
    action: object
    morse_index: int


def hessian(curvatures):
    size = len(curvatures)
    matrix = mpmath.diag([2 - value for value in curvatures])
    for j in range(size):
        matrix[j, (j + 1) % size] -= 1
        matrix[(j + 1) % size, j] -= 1
    return matrix


def oracle(potential, force, slope, lap, rough):
    """Solve by dense Newton steps at mpmath's precision, and multiply the map's own Jacobians."""
    x = [mpmath.mpf(value) for value in rough]
    size = len(x)
    for _ in range(40):
        ring = [x[-1] - lap, *x, x[0] + lap]
        defect = [2 * x[j] - ring[j] - ring[j + 2] - force(x[j]) for j in range(size)]
        step = mpmath.lu_solve(hessian(list(map(slope, x))), defect)
        x = [value - step[j] for j, value in enumerate(x)]
        if mpmath.norm(step) < mpmath.mp.eps**0.6:
            break
    else:
        raise AssertionError("the oracle did not converge")
    monodromy = mpmath.eye(2)
    for value in x:
        monodromy = mpmath.matrix([[1 - slope(value), 1], [-slope(value), 1]]) * monodromy
    trace = monodromy[0, 0] + monodromy[1, 1]
    larger = (trace + mpmath.sign(trace) * mpmath.sqrt(trace * trace - 4)) / 2
    ring = [x[-1] - lap, *x, x[0] + lap]
    with mpmath.workprec(mpmath.mp.prec // 2):
        eigenvalues = mpmath.eigsy(hessian(list(map(slope, x))), eigvals_only=True)
    return Oracle(
        x=x,
        y=[x[j] - ring[j] for j in range(size)],
        residue=(2 - trace) / 4,
        multipliers=[larger, 1 / larger],
        lyapunov=mpmath.log(abs(larger)) / size if abs(trace) > 2 else 0,
        action=sum((ring[j + 2] - x[j]) ** 2 / 2 - potential(x[j]) for j in range(size)),
        morse_index=sum(value < 0 for value in eigenvalues),
    )


def standard_oracle(kappa, winding, rough):
    k, tau = mpmath.mpf(kappa), 2 * mpmath.pi
    return oracle(
        lambda x: -k / tau**2 * mpmath.cos(tau * x),
        lambda x: k / tau * mpmath.sin(tau * x),
        lambda x: k * mpmath.cos(tau * x),
        winding,
        rough,
    )


def assert_encloses(orbit, truth):
    """Every claim of the orbit must hold for the oracle's."""
    for (x, y), true_x, true_y in zip(orbit.points(), truth.x, truth.y, strict=True):
        assert contains(x, true_x) and contains(y, true_y)
    assert contains(orbit.point["x"], truth.x[0]) and contains(orbit.point["y"], truth.y[0])
    assert contains(orbit.residue, truth.residue)
    assert contains(orbit.lyapunov, truth.lyapunov)
    assert orbit.action is None or contains(orbit.action, truth.action)
    assert orbit.morse_index == truth.morse_index
    for value in truth.multipliers:
        assert any(
            contains(ball.real, value.real) and contains(ball.imag, value.imag)
            for ball in orbit.multipliers
        )
    word = "hyperbolic" if truth.residue < 0 else "elliptic"
    assert orbit.stability in (None, "inverse-hyperbolic" if truth.residue > 1 else word)
