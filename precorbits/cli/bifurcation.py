"""`precorbits bifurcation`."""

from functools import partial
from typing import Any

import click

from precorbits.cli import options, output
from precorbits.cli.display import print_json, print_report
from precorbits.errors import NotFoundError, NotProvedError
from precorbits.plots import write_picture

EXAMPLES = """\b
Examples:
  precorbits bifurcation 0/1 kappa=1..7 --kind minimax --cascade 5 --plot cascade.png
  precorbits bifurcation 1 --map henon a=0.2..1.1 b=0.3 --guess 1,0.3 --cascade 4 --digits 30
  precorbits bifurcation 1 --map henon a=-0.2..-0.1 b=0.3 --guess 2,0.6 --save fold.json
"""


@click.command("bifurcation", cls=options.Command, epilog=EXAMPLES)
@options.map_request("P/Q NAME=A..B")
@options.period_option
@options.kind_option
@options.guess_option
@click.option("--search", metavar="BOX", help='Follow each orbit found in "x=A..B,y=C..D".')
@options.around_option
@click.option(
    "--cascade", type=int, metavar="N", help="Go on along doubled orbits, to the N-th doubling."
)
@options.digits_option
@options.save_option
@options.plot_option("Draw the branches and their bifurcations")
@options.jobs_option
@options.json_option
def command(
    request: options.Request, save: str | None, plot: str | None, as_json: bool, **settings: Any
) -> None:
    """Follow an orbit, and prove its folds and period doublings.

    One parameter has an interval. The orbit is chosen as for `orbit`, at the lower end or else at
    the upper one. Whatever else it meets on the way is listed as observed.
    """
    from precorbits.results.bifurcations import Bifurcations
    from precorbits.studies.bifurcation.verb import INTERRUPTED, find_bifurcations

    example = "precorbits bifurcation 0/1 kappa=1..7 --kind minimax"
    rotation, chosen = request.rotation_unless(settings["period"], example), request.map()
    try:
        found = find_bifurcations(chosen, rotation, **settings)
    except (NotFoundError, NotProvedError) as error:
        if as_json:
            print_json(Bifurcations(map=chosen, bifurcations=(), failure=str(error)).to_json())
        raise
    proved = any(each.certified for each in found)

    with output.files_first(
        (save if proved else None, found.save), (plot, partial(write_picture, found))
    ):
        if as_json:
            print_json(found.to_json())
        else:
            print_report(found.report(settings["digits"]))
    if found.failure == INTERRUPTED:
        raise KeyboardInterrupt
    if found.failure:
        raise NotProvedError(found.failure)
    if save is not None and not proved:
        raise NotProvedError(f"No bifurcation was proved, so {save} was not written.")
