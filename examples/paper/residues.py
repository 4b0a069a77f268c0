"""Residue against kappa for the golden convergents on both maps, and the two maps compared."""

from typing import NamedTuple

import numpy as np
from colours import Convergents
from settings import golden_convergent, read_settings

import precorbits as po
from precorbits.plots import style
from precorbits.plots.figure import figure_at, key

THRESHOLD = 0.255426


class Family(NamedTuple):
    """Near `critical`, which `greene` estimates, log₁₀|R| gains about `rate`·q a unit of kappa."""

    name: str
    parameters: dict[str, str]
    critical: float
    rate: float


STANDARD = Family("standard", {}, 0.9716354060475, 0.5)
HARMONIC = Family("rational-harmonic", {"alpha": "3", "beta": "0.4"}, 1.73360451805, 0.26)

Curves = dict[int, np.ndarray]  # for each N, rows of kappa and log₁₀|R|, by rising kappa


def decades(quick: bool) -> list[float]:
    """Choose rows by how far log₁₀|R| is to be from its critical value, alike for every N."""
    return [0.6, 0, -2, -6] if quick else [1.2, 0.6, 0, -0.6, *np.linspace(-1.2, -10, 12)]


def residue_curves(family: Family, indices: range, quick: bool) -> Curves:
    """Follow each convergent down through breakup. Every row is proved."""
    chosen = po.load_map(family.name, family.parameters)
    curves = {}
    for index in indices:
        rotation = golden_convergent(index)
        slope = family.rate * rotation.denominator
        offsets = decades(quick)
        values = [f"{family.critical + offset / slope:.13f}" for offset in offsets]
        run = po.follow(chosen, rotation, vary="kappa", values=values, digits=6)
        if not run.certified:
            raise SystemExit(f"{run.title()}, at {rotation}.")
        curves[index] = np.array(
            [(float(row.value), float(abs(row.residue).log_base(10))) for row in run.table[::-1]]
        )
        critical = min(run.table, key=lambda row: abs(float(row.value) - family.critical))
        residue = critical.residue.str(6, radius=False)
        print(
            f"{family.name}, [{index}] = {rotation}: R = {residue} at {critical.value}", flush=True
        )
    return curves


def fitted_exponent(standard: np.ndarray, harmonic: np.ndarray) -> float:
    """Fit η so that equal residues come at equal (κ/κc)^η, with η = 1 for the standard map."""
    shared = (standard[0, 1] <= harmonic[:, 1]) & (harmonic[:, 1] <= standard[-1, 1])
    kappas, heights = harmonic[shared].T
    matching = np.interp(heights, standard[:, 1], np.log(standard[:, 0] / STANDARD.critical))
    return float(np.polyfit(np.log(kappas / HARMONIC.critical), matching, 1)[0])


def draw_residues(family: Family, curves: Curves, path) -> None:
    colours = Convergents(range(min(curves), max(curves) + 1))
    with figure_at(path, (8.6, 3.4)) as figure:
        whole, zoom = figure.subplots(1, 2, width_ratios=(3, 2))
        width = 0.5 / (family.rate * golden_convergent(max(curves) - 3).denominator)
        for index, curve in curves.items():
            kappas, heights = curve.T
            colour = colours.to_rgba(index)
            whole.plot(kappas, heights, **style.value_mark(True, colour) | {"lw": 0.8, "ms": 1.6})
            zoom.plot(kappas - family.critical, heights, color=colour, linewidth=0.8)
        for axes in (whole, zoom):
            axes.axhline(np.log10(THRESHOLD), **style.REFERENCE)
        whole.set(xlabel=r"$\kappa$", ylabel=r"$\log_{10}|R|$", title=f"{family.name} map")
        zoom.set(xlim=(-width, width), ylim=(-1.1, -0.1), xlabel=r"$\kappa - \kappa_c$")
        zoom.set_title(rf"$\kappa_c = {family.critical}$")
        colours.draw_key(zoom)


def draw_comparison(standard: Curves, harmonic: Curves, exponent: float, path) -> None:
    colours = Convergents(range(min(standard), max(standard) + 1))
    with figure_at(path, (8.6, 3.4)) as figure:
        whole, spread = figure.subplots(1, 2, sharey=True)
        cases = (STANDARD, standard, 1, "-"), (HARMONIC, harmonic, exponent, "-.")
        for family, curves, power, line in cases:
            for index, curve in curves.items():
                # Between rows log|R| is close to linear in kappa, which a log axis would not show.
                kappas = family.critical - (family.critical - curve[0, 0]) * np.geomspace(1, 0.02)
                below = 1 - (kappas / family.critical) ** power, np.interp(kappas, *curve.T)
                look = {"color": colours.to_rgba(index), "linewidth": 0.8}
                whole.plot((curve[:, 0] / family.critical) ** power, curve[:, 1], line, **look)
                spread.semilogx(*below, line, **look)
        whole.set(xlabel=r"$(\kappa/\kappa_c)^\eta$", ylabel=r"$\log_{10}|R|$")
        spread.set(xlabel=r"$1 - (\kappa/\kappa_c)^\eta$")
        spread.invert_xaxis()
        colours.draw_key(spread)
        keys = [
            key(rf"{family.name}, $\eta = {power:.3g}$", ls=line, **style.CURVE)
            for family, _, power, line in cases
        ]
        figure.legend(handles=keys, loc="outside upper center", ncols=2, frameon=False)


def report(standard: Curves, harmonic: Curves, folder) -> None:
    exponents = [fitted_exponent(standard[index], harmonic[index]) for index in standard]
    exponent = exponents[-1]  # the longest period's rows are the closest to breakup
    print(f"eta is estimated at {exponent:.4f}. The fits for each N:")
    print(" ".join(f"{each:.3f}" for each in exponents))
    draw_residues(STANDARD, standard, folder / "residues_standard.png")
    draw_residues(HARMONIC, harmonic, folder / "residues_rational_harmonic.png")
    draw_comparison(standard, harmonic, exponent, folder / "residues_compared.png")


def main() -> None:
    settings = read_settings(__doc__)
    indices = range(8, 10) if settings.quick else range(11, 31)
    curves = [residue_curves(each, indices, settings.quick) for each in (STANDARD, HARMONIC)]
    report(*curves, settings.out)


if __name__ == "__main__":
    main()
