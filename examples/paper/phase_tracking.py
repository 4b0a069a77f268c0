"""The mean error and the residue along the curve of rotation 55/89 of the rational harmonic map."""

from matplotlib.axes import Axes
from settings import read_settings

import precorbits as po
from precorbits.plots import style
from precorbits.plots.figure import figure_at

ROTATION, PERIOD = "55/89", 89


def draw_column(upper: Axes, lower: Axes, kappa: str, samples: int) -> None:
    """Draw both estimates over one cell of phases, with the proved residues beside them."""
    harmonic = po.load_map("rational-harmonic", {"kappa": kappa, "alpha": "2.5", "beta": "0.37"})
    track = po.track_phase(po.parameterize(harmonic, ROTATION), samples=samples)
    phases = [PERIOD * float(phase) for phase in track.phases]
    seen = [*zip(track.phases, track.errors, strict=True)]
    seen = sorted(seen + [(seed.phase, seed.error) for seed in track.seeds])
    places, errors = [PERIOD * float(at) for at, _ in seen], [float(error) for _, error in seen]
    upper.semilogy(places, errors, **style.CURVE)
    upper.set(title=rf"$\kappa = {kappa}$", ylabel=r"error $\tilde E(\theta)$", xlim=(0, 1))

    lower.plot(phases, [float(residue) for residue in track.residues], **style.CURVE)
    lower.set(xlabel=r"phase $89\,\theta$", ylabel=r"residue $\tilde R(\theta)$")
    for seed in track.seeds:
        proved = float(po.find_orbit(harmonic, ROTATION, kind=seed.kind).residue)
        lower.axhline(proved, label="proved residues", **style.REFERENCE)
        mark = style.value_mark(proved=False) | {"ls": "", "clip_on": False, "label": "seeds"}
        lower.plot(PERIOD * float(seed.phase), float(seed.residue), **mark)
        estimate = float(seed.residue)
        print(f"kappa = {kappa}, {seed.kind}: estimated {estimate:.7g}, proved {proved:.7g}")


def main() -> None:
    settings = read_settings(__doc__)
    with figure_at(settings.out / "phase_tracking.png", (7.6, 5.0)) as figure:
        columns = figure.subplots(2, 2, sharex=True).T
        for (upper, lower), kappa in zip(columns, ("0.4", "0.9"), strict=True):
            draw_column(upper, lower, kappa, samples=24 if settings.quick else 400)
        handles = lower.get_legend_handles_labels()[0][:2]
        figure.legend(handles=handles, loc="outside lower center", ncols=2, frameon=False)


if __name__ == "__main__":
    main()
