"""`precorbits circle`: an invariant circle, or its breakdown."""

import click

from precorbits.cli import output
from precorbits.cli.display import print_json, print_summary
from precorbits.cli.options import (
    Command,
    Request,
    json_option,
    map_request,
    output_option,
    plot_option,
)

EXAMPLES = """\b
Examples:
  precorbits circle golden kappa=0.9 --plot circle.png
  precorbits circle "sqrt(3) - 1" kappa=0.5 --digits 50 --out series.csv
  precorbits circle golden --vary kappa
  precorbits circle golden --map rational-harmonic alpha=3 beta=0.4 --vary kappa
"""


@click.command("circle", cls=Command, epilog=EXAMPLES)
@map_request("ROTATION")
@click.option(
    "--vary",
    metavar="NAME",
    help="Raise this parameter, from its given value or 0, and estimate where the circle breaks.",
)
@click.option(
    "--digits", type=int, metavar="N", help="Bring the invariance error below 1e-N.  [default: 20]"
)
@click.option(
    "--max-modes", type=int, metavar="N", help="The most Fourier modes to use.  [default: 87381]"
)
@json_option
@output_option("--out", "Write CSV: the Fourier coefficients or, with --vary, each step's norms.")
@plot_option("Draw the circle and its spectrum or, with --vary, the blow-up of its norms")
def command(
    request: Request,
    vary: str | None,
    digits: int | None,
    max_modes: int | None,
    as_json: bool,
    out: str | None,
    plot: str | None,
) -> None:
    """Compute an invariant circle, or estimate its breakdown.

    ROTATION is golden, silver, or a formula for an irrational number. The circle of a twist map
    is found as a Fourier series, by the parameterization method. The result is numerical
    evidence, not a proof.
    """
    from precorbits.orbits.room import check_numpy_fits

    check_numpy_fits()
    from precorbits.studies.circle.verb import DEFAULT_MODES, invariant_circle

    rotation = request.one_word("rotation number", "precorbits circle golden kappa=0.9")
    circle = invariant_circle(
        request.map(),
        rotation,
        vary=vary,
        digits=digits,
        max_modes=DEFAULT_MODES if max_modes is None else max_modes,
    )

    def draw(path: str) -> None:
        from precorbits.plots.circle import plot_circle

        plot_circle(circle, path)

    with output.files_first((out, circle.write_csv), (plot, draw)):
        if as_json:
            print_json(circle.to_json())
        else:
            print_summary(circle.summary(circle.digits))
