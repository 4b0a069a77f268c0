"""Symmetry lines and direct Newton on T^q, in float64, beside proved minimax orbits."""

from collections.abc import Callable, Iterator
from math import cos, isfinite, pi, sin, sqrt
from typing import NamedTuple

import numpy as np
from settings import golden_convergent, read_settings

import precorbits as po
from precorbits.plots import style
from precorbits.plots.figure import figure_at

GOOD = 0.01  # a method works while its residue is within 1% of the proved one
LOOKS = {
    "symmetry line": style.value_mark(proved=False) | {"ms": 3.5},
    "direct Newton": style.value_mark(proved=False, colour=style.series(1))
    | {"ms": 3.5, "ls": "-."},
    "precorbits (proved bound)": style.value_mark(proved=True) | {"ms": 3.5},
}
Force = Callable[[float], tuple[float, float]]  # x ↦ V′(x), V″(x)


class Case(NamedTuple):
    title: str
    kappa: str
    last: int  # the paper's N
    alpha: str = "0"  # with alpha = beta = 0, the rational harmonic map is the standard map
    beta: str = "0"

    def force(self) -> Force:
        kappa, alpha, beta = float(self.kappa), float(self.alpha), float(self.beta)
        root = sqrt(1 - beta**2)
        mean = beta * sin(alpha) / (root * (1 + root))

        def derivatives(x: float) -> tuple[float, float]:
            angle = 2 * pi * (x % 1)
            below = 1 - beta * cos(angle)
            value = sin(angle + alpha) / below
            slope = (cos(angle + alpha) - value * beta * sin(angle)) / below
            return kappa / (2 * pi) * (value - mean), kappa * slope

        return derivatives


CASES = (
    Case("standard, below breakup", "0.9", 15),
    Case("standard, at breakup", "0.971635406", 25),
    Case("standard, past breakup", "1.2", 15),
    Case("rational harmonic, at breakup", "1.733604518", 25, "3", "0.4"),
)


def iterate(force: Force, x: float, y: float, steps: int) -> tuple[float, float, np.ndarray]:
    """Return T^steps(x, y), on the lift, and its derivative."""
    turns, a, b, c, d = 0, 1.0, 0.0, 0.0, 1.0
    for _ in range(steps):
        value, slope = force(x)
        y, c, d = y - value, c - slope * a, d - slope * b
        whole, x = divmod(x + y, 1)  # whole turns would cost digits
        turns, a, b = turns + whole, a + c, b + d
    return turns + x, y, np.array([[a, b], [c, d]])


def residue_at(force: Force, x: float, y: float, period: int) -> float:
    return (2 - iterate(force, x, y, period)[2].trace()) / 4


def symmetry_line(force: Force, last: int) -> Iterator[float]:
    """Yield the residues from N = 2 on. Each orbit crosses x = 0 between the two before it."""
    heights = [0.0, 1.0]
    for index in range(2, last + 1):
        winding, period = golden_convergent(index).as_integer_ratio()
        low, high = sorted(heights[-2:])
        while low < (middle := (low + high) / 2) < high:
            # Half way round, a symmetric orbit meets another symmetry line.
            x, y, _ = iterate(force, 0, middle, (period + 1) // 2)
            low, high = (middle, high) if 2 * x - period % 2 * y < winding else (low, middle)
        heights.append(middle)
        yield residue_at(force, 0, middle, period)


def direct_newton(force: Force, orbit: po.Orbit, winding: int) -> float:
    """Solve T^q(z) = z + (p, 0), with the head start of six right decimals."""
    point = np.array([float(orbit.point[name]) for name in "xy"]) + 5e-7
    for _ in range(20):
        x, y, derivative = iterate(force, *point.tolist(), orbit.period)
        try:
            step = np.linalg.solve(derivative - np.eye(2), point - (x - winding, y))
        except np.linalg.LinAlgError:
            break
        if not 1e-15 < np.abs(step).max() < 1:
            break
        point += step
    return residue_at(force, *point.tolist(), orbit.period)


def relative_errors(case: Case, last: int) -> dict[str, dict[int, float]]:
    """Return each method's relative error in the residue, at most 1, by period."""
    parameters = {"kappa": case.kappa, "alpha": case.alpha, "beta": case.beta}
    chosen, force = po.load_map("rational-harmonic", parameters), case.force()
    errors = {method: {} for method in LOOKS}
    for index, on_line in enumerate(symmetry_line(force, last), 2):
        if index < 5:
            continue
        rotation = golden_convergent(index)
        orbit = po.find_orbit(chosen, rotation, kind="minimax")
        proved = orbit.residue
        estimates = on_line, direct_newton(force, orbit, rotation.numerator)
        sizes = [float(abs(each / proved - 1)) if isfinite(each) else 1 for each in estimates]
        for method, size in zip(errors, [*sizes, float(proved.rad() / proved)], strict=True):
            errors[method][orbit.period] = min(max(size, 1e-30), 1)
    return errors


def main() -> None:
    settings = read_settings(__doc__)
    with figure_at(settings.out / "baselines.png", (8.0, 5.0)) as figure, np.errstate(all="ignore"):
        for axes, case in zip(figure.subplots(2, 2, sharey=True).flat, CASES, strict=True):
            print(f"{case.title}, kappa = {case.kappa}")
            for method, errors in relative_errors(case, 7 if settings.quick else case.last).items():
                axes.loglog(list(errors), list(errors.values()), label=method, **LOOKS[method])
                failed = [period for period, error in errors.items() if not error < GOOD]
                verdict = f"first fails at {failed[0]}" if failed else f"works to {max(errors)}"
                print(f"  {method}: {verdict}", flush=True)
            axes.axhline(GOOD, **style.REFERENCE)
            axes.set(title=rf"{case.title} ($\kappa = {case.kappa}$)", xlabel="period")
        figure.supylabel("relative error of the residue", fontsize=10)
        figure.legend(
            *axes.get_legend_handles_labels(),
            loc="outside upper center",
            ncols=3,
            frameon=False,
            handlelength=4,
        )


if __name__ == "__main__":
    main()
