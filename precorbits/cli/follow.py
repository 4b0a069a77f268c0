"""`precorbits follow`."""

from functools import partial
from typing import Any

import click

from precorbits.cli import options, output
from precorbits.cli.display import print_json, print_lines, print_summary, print_table
from precorbits.errors import InputError, NotProvedError
from precorbits.plots import write_picture
from precorbits.studies.greene.threshold import THRESHOLD

EXAMPLES = """\b
Examples:
  precorbits follow 21/34 55/89 kappa=0.5:1.2:71 --out residues.csv --plot residues.png
  precorbits follow 21/34 --map rational-harmonic alpha=pi beta=0.5 kappa=1:2:21 --branch
  precorbits follow 1/3 --map nontwist a=0.36 b=0.1:0.6:11
  precorbits follow 1/8 kappa=0.7:1.2:6 --around 0,0
"""


@click.command("follow", cls=options.Command, epilog=EXAMPLES)
@options.map_request("P/Q... NAME=A:B:N")
@options.kind_option
@click.option("--branch", is_flag=True, help="Keep to one branch, not to the kind.")
@click.option(
    "--residue",
    default=THRESHOLD,
    metavar="R",
    show_default=True,
    help="Report where |residue| falls below |R| again.",
)
@options.digits_option
@options.guess_option
@click.option("--search", metavar="BOX", help='General maps: start in "x=A..B,y=C..D".')
@options.around_option
@options.output_option(
    "--out", "Write CSV rows as they finish, resume from them, print only events."
)
@options.plot_option("Draw the residues, or the traces, against the parameter")
@options.jobs_option
@options.json_option
def command(
    request: options.Request, out: str | None, plot: str | None, as_json: bool, **settings: Any
) -> None:
    """Follow orbits along a parameter, and prove each row.

    NAME=A:B:N gives the parameter N evenly spaced values from A to B. Folds, changes of stability
    and jumps between rows are reported as they are observed, and are not proved.
    """
    from precorbits.results.document import heading
    from precorbits.studies.follow.verb import follow

    grids, fixed = request.grids()
    if len(grids) != 1 or not request.words:
        raise InputError(
            "Give one or more rotation numbers, and exactly one parameter as a grid A:B:N.",
            "For example: precorbits follow 21/34 kappa=0.5:1.2:71.",
        )
    ((vary, grid),) = grids.items()
    run = follow(request.map(fixed), request.words, vary=vary, values=grid, out=out, **settings)

    with output.files_first((plot, partial(write_picture, run))):
        if as_json:
            print_json(run.to_json())
        else:
            print_lines([heading(run.map), ""])
            if not output.in_file(out):
                print_table(*run.readable(settings["digits"]))
                print_lines([""])
            print_summary(run.summary())
    if failed := [row for row in run.table if not row.certified]:
        first = failed[0]
        raise NotProvedError(
            f"{len(failed)} of {len(run.table)} rows could not be certified.",
            f"The first is {first.rotation} at {run.vary}={first.value}: {first.failure}",
        )
