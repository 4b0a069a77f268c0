"""The mean error and the residue along the curve of rotation 55/89 of the rational harmonic map."""

from matplotlib.axes import Axes
from settings import read_settings

import precorbits as po
from precorbits.plots.figure import figure_at

ROTATION, PERIOD = "55/89", 89


def draw_panel(axes: Axes, kappa: str, samples: int) -> None:
    """Draw both estimates over one cell of phases, with the proved residues beside them."""
    harmonic = po.load_map("rational-harmonic", {"kappa": kappa, "alpha": "2.5", "beta": "0.37"})
    track = po.track_phase(po.parameterize(harmonic, ROTATION), samples=samples)
    phases = [PERIOD * float(phase) for phase in track.phases]
    seen = [*zip(track.phases, track.errors, strict=True)]
    seen = sorted(seen + [(seed.phase, seed.error) for seed in track.seeds])
    axes.semilogy([PERIOD * float(at) for at, _ in seen], [float(e) for _, e in seen], color="C0")
    axes.set(title=rf"$\kappa = {kappa}$", xlim=(0, 1))
    axes.set_ylabel(r"error $\tilde E(\theta)$", color="C0")

    right = axes.twinx()
    right.plot(phases, [float(residue) for residue in track.residues], color="C3")
    right.set_ylabel(r"residue $\tilde R(\theta)$", color="C3")
    for seed in track.seeds:
        proved = float(po.find_orbit(harmonic, ROTATION, kind=seed.kind).residue)
        right.axhline(proved, color="C2", linestyle="--", linewidth=0.9)
        right.plot(PERIOD * float(seed.phase), float(seed.residue), "s", color="C1")
        estimate = float(seed.residue)
        print(f"kappa = {kappa}, {seed.kind}: estimated {estimate:.7g}, proved {proved:.7g}")


def main() -> None:
    settings = read_settings(__doc__)
    with figure_at(settings.out / "phase_tracking.png", (6.4, 5.4)) as figure:
        panels = figure.subplots(2, 1, sharex=True)
        for axes, kappa in zip(panels, ("0.4", "0.9"), strict=True):
            draw_panel(axes, kappa, samples=24 if settings.quick else 400)
        panels[-1].set_xlabel(r"phase $89\,\theta$")
        figure.suptitle("Squares: the seeds. Dashed: the proved residues.", fontsize=10)


if __name__ == "__main__":
    main()
