"""`precorbits scan`."""

from functools import partial

import click

from precorbits.cli import options, output
from precorbits.cli.display import print_json, print_lines, print_summary, print_table
from precorbits.errors import InputError, NotProvedError
from precorbits.plots import write_picture
from precorbits.studies.greene.threshold import THRESHOLD

_EXAMPLE = "precorbits scan golden --map rational-harmonic --vary kappa alpha=0:3:16 beta=0:0.8:16"
EXAMPLES = f"""\b
Examples:
  {_EXAMPLE} --out surface.csv
  precorbits scan silver --force "k*(sin(x) + e2*sin(2*x))" --mod "2*pi" --vary k e2=0:0.3:7
"""


@click.command("scan", cls=options.Command, epilog=EXAMPLES)
@options.map_request("ROTATION NAME=A:B:N [NAME=A:B:N]")
@click.option(
    "--vary", required=True, metavar="NAME", help="The parameter whose critical value is sought."
)
@options.max_period_option
@click.option(
    "--residue", default=THRESHOLD, metavar="R", show_default=True, help="Greene's threshold."
)
@options.output_option("--out", "Write CSV rows as they finish, and resume from those it holds.")
@options.plot_option("Draw the critical value, and the gap between the last two convergents")
@options.jobs_option
@click.option("--scheduler", metavar="ADDRESS", help="Use this Dask cluster, not local processes.")
@options.json_option
def command(
    request: options.Request,
    vary: str,
    max_period: int | None,
    residue: str,
    out: str | None,
    plot: str | None,
    jobs: int,
    scheduler: str | None,
    as_json: bool,
) -> None:
    """Estimate a critical value over a grid of one or two other parameters.

    ROTATION is golden, silver, or a formula for an irrational number. NAME=A:B:N gives a parameter
    N evenly spaced values from A to B. Each cell applies Greene's criterion: the last convergent's
    crossing is proved, and the critical value is an estimate. After an interruption, the same
    command with the same --out finishes the rest.
    """
    from precorbits.formulas.text.names import spelt_out
    from precorbits.studies.greene.verb import DEFAULT_PERIOD
    from precorbits.studies.scan.verb import scan

    rotation = request.rotation(_EXAMPLE)
    grid, fixed = request.grids()
    if spelt_out(vary) in map(spelt_out, fixed):
        raise InputError(f"{vary} is varied, so it takes no value.", f"Leave out {vary}=…")
    # The map is read with these names declared, so that a parameter called Pi or ln is one.
    declared = {name: value.partition(":")[0].strip() or "0" for name, value in grid.items()}
    surface = scan(
        request.map(fixed | {vary: "0"} | declared),
        rotation,
        vary=vary,
        grid=grid,
        max_period=DEFAULT_PERIOD if max_period is None else max_period,
        residue=residue,
        out=out,
        jobs=jobs,
        scheduler=scheduler,
    )

    with output.files_first((plot, partial(write_picture, surface))):
        if as_json:
            print_json(surface.to_json())
        else:
            if not output.in_file(out):
                rows = ([*c.point, c.estimate, c.error, c.status] for c in surface.cells)
                print_table([*surface.grid, surface.vary, "error", "status"], rows)
                print_lines([""])
            print_summary(surface.summary())
    if failures := surface.failures:
        raise NotProvedError(
            f"{len(failures):,} of {len(surface.cells):,} cells failed.",
            f"The first, at {surface.place(failures[0])}, {failures[0].status}",
        )
