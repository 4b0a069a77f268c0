"""The error of the modified parameterization method alone, against kappa, for the standard map."""

from fractions import Fraction

from colours import Convergents
from settings import golden_convergent, read_settings

import precorbits as po
from precorbits.plots.figure import figure_at


def least_error(kappa: float, rotation: Fraction) -> float:
    """Return the least mean error over the phases, with the paper's 2q modes."""
    standard = po.load_map("standard", {"kappa": kappa})
    track = po.track_phase(po.parameterize(standard, rotation, modes=2 * rotation.denominator))
    return float(min([*track.errors, *(seed.error for seed in track.seeds)]))


def main() -> None:
    settings = read_settings(__doc__)
    indices = range(5, 9) if settings.quick else range(5, 16)
    hundredths = [20, 50, 80, 95] if settings.quick else [*range(10, 91, 5), 92, 94, 96, 97]
    kappas = [count / 100 for count in hundredths]
    with figure_at(settings.out / "parameterization_error.png", (7.2, 4.4)) as figure:
        axes, colours = figure.subplots(), Convergents(indices)
        for index in indices:
            rotation = golden_convergent(index)
            errors = [least_error(kappa, rotation) for kappa in kappas]
            print(f"[{index}] = {rotation}: {errors[-1]:.1e} at kappa = {kappas[-1]}", flush=True)
            axes.semilogy(kappas, errors, linewidth=1.1, color=colours.to_rgba(index))
        axes.set(
            xlabel=r"$\kappa$",
            ylabel=r"$\min_\theta \tilde E(\theta)$",
            title="Standard map, $2q$ modes, 128 bits, no Newton-Gauss refinement",
        )
        colours.draw_key(axes)


if __name__ == "__main__":
    main()
