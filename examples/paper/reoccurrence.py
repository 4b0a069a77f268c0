"""Residues past breakup on the rational harmonic map: does the golden circle come back?"""

from math import log10

from colours import Convergents
from matplotlib.axes import Axes
from settings import golden_convergent, read_settings

import precorbits as po
from precorbits.plots import style
from precorbits.plots.figure import figure_at


def draw_panel(axes: Axes, alpha: str, beta: str, colours: Convergents, grid: str) -> None:
    """Draw the minimizing orbits' residues, and shade where the longest falls below again."""
    harmonic = po.load_map("rational-harmonic", {"alpha": alpha, "beta": beta})
    rotations = {str(golden_convergent(n)): colours.to_rgba(n) for n in colours.indices}
    run = po.follow(harmonic, list(rotations), vary="kappa", values=grid, digits=6)
    print(f"alpha = {alpha}, beta = {beta}. {run.title()}")
    for (rotation, _), rows in run.curves().items():
        proved = [row for row in rows if row.certified]
        heights = [float(abs(row.residue).log_base(10)) for row in proved]
        kappas = [float(row.value) for row in proved]
        axes.plot(kappas, heights, linewidth=1.1, color=rotations[rotation])
        returns = [found for found in run.reoccurrences if found.rotation == rotation]
        ranges = ", ".join(f"{found.start} to {found.end}" for found in returns)
        print(f"  {rotation}: " + (f"below again from about {ranges}" if ranges else "no return"))
    for found in returns:
        axes.axvspan(float(found.start), float(found.end), **style.RANGE)
    axes.axhline(log10(float(run.threshold)), **style.REFERENCE)
    title = rf"$\alpha = {alpha}$, $\beta = {beta}$".replace("pi", r"\pi")
    axes.set(xlabel=r"$\kappa$", ylim=(-10, 10), title=title)


def main() -> None:
    settings = read_settings(__doc__)
    indices, grid = (range(6, 7), "1.5:2:6") if settings.quick else (range(7, 12), "0.9:2.3:113")
    colours = Convergents(indices)
    with figure_at(settings.out / "reoccurrence.png", (8.0, 3.3)) as figure:
        left, right = figure.subplots(1, 2, sharey=True)
        draw_panel(left, "3", "0.4", colours, grid)
        draw_panel(right, "pi", "0.5", colours, grid)
        left.set_ylabel(r"$\log_{10}|R|$")
        colours.draw_key(right)


if __name__ == "__main__":
    main()
