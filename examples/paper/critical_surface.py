"""The critical surface of the rational harmonic map at 4181/6765, and its distance from the next.

The full run keeps its rows in critical_surface.csv, and goes on from them if it is started again.
"""

from fractions import Fraction

import numpy
from settings import read_settings

import precorbits as po
from precorbits.plots import style
from precorbits.plots.figure import figure_at
from precorbits.plots.scan import draw_difference
from precorbits.studies.scan.verb import scan
from precorbits.workers import available_cores


def main() -> None:
    settings = read_settings(__doc__)
    side, period = (2, 34) if settings.quick else (16, 10946)
    # One scan gives both surfaces: its last convergent is 6765/10946, and the one before 4181/6765.
    surface = scan(
        po.load_map("rational-harmonic"),
        "golden",
        vary="kappa",
        grid={"alpha": f"0:3:{side}", "beta": f"0:0.8:{side}"},
        max_period=period,
        out=settings.out / f"critical_surface{'_quick' * settings.quick}.csv",
        jobs=1 if settings.quick else available_cores(),
    )
    print(surface)
    rotation = next(cell.previous_rotation for cell in surface.cells if cell.ok)
    alphas, betas = ([float(Fraction(text)) for text in axis] for axis in surface.grid.values())

    with figure_at(settings.out / "critical_surface.png", (6.4, 5.0)) as figure:
        axes = figure.add_subplot(projection="3d")
        alpha, beta = numpy.meshgrid(alphas, betas, indexing="ij")
        kappa = surface.to_numpy("previous")
        axes.plot_surface(
            alpha, beta, kappa, cmap=style.COLOUR_MAP, edgecolor=style.INK, linewidth=0.2
        )
        axes.set(xlabel=r"$\alpha$", ylabel=r"$\beta$", zlabel=r"$\kappa$")
        axes.set_title(f"Where the residue of {rotation} reaches $-0.255426$")
        axes.view_init(elev=25, azim=150)

    with figure_at(settings.out / "critical_surface_difference.png") as figure:
        axes = figure.subplots()
        draw_difference(axes, surface)


if __name__ == "__main__":
    main()
