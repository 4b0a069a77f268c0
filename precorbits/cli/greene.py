"""`precorbits greene`: Greene's residue criterion."""

from functools import partial
from typing import TYPE_CHECKING, Any

import click

from precorbits.cli import options, output
from precorbits.cli.display import print_json, print_lines, print_summary
from precorbits.errors import InputError, NotProvedError
from precorbits.plots import write_picture
from precorbits.studies.greene.threshold import THRESHOLD

if TYPE_CHECKING:
    from precorbits.studies.greene.critical import CriticalParameter

EXAMPLES = """\b
Examples:
  precorbits greene golden --vary kappa --max-period 10946
  precorbits greene silver --map rational-harmonic alpha=3 beta=0.4 --vary kappa --plot greene.png
  precorbits greene golden --vary kappa --residue 0.2500888 --bracket 0.9..1
  precorbits greene golden kappa=0.95
  precorbits greene "[0; 6, 1, 1, ...]" --around 0,0 --vary kappa --max-period 100
"""


@click.command("greene", cls=options.Command, epilog=EXAMPLES)
@options.map_request("ROTATION")
@click.option("--vary", metavar="NAME", help="Find this parameter's critical value.")
@options.max_period_option
@click.option(
    "--residue",
    metavar="R",
    help=f"The threshold; a positive one takes the minimax orbits.  [default: {THRESHOLD}]",
)
@click.option("--bracket", metavar="A..B", help="With --vary, take the first crossing in here.")
@click.option(
    "--around", metavar="X,Y", help="ROTATION is about the elliptic fixed point near here."
)
@options.digits_option
@options.output_option(
    "--out", "Write a row of CSV as each convergent is proved, and resume from them."
)
@options.output_option("--save", "With --vary, write the crossings' certificate.")
@options.plot_option("Draw the residues or, with --vary, how the crossings close in")
@options.jobs_option
@options.json_option
def command(
    request: options.Request,
    vary: str | None,
    bracket: str | None,
    plot: str | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Estimate when an invariant circle breaks, from proved orbits.

    ROTATION is golden, silver, a formula, a continued fraction such as "[0; 2, 1, 1, ...]", or a
    decimal. With --vary, the value at which each convergent's residue passes the threshold is
    proved, and their limit is estimated. Without it, the convergents' residues are proved.
    """
    from precorbits.studies.greene.verb import convergent_residues

    rotation = request.rotation("precorbits greene golden --vary kappa")
    settings = {name: value for name, value in settings.items() if value is not None}
    if vary is None and bracket is not None:
        raise InputError("--bracket goes with --vary.", "Name the parameter: --vary NAME.")
    if vary is None and "save" in settings:
        raise InputError("--save goes with --vary.", "For one residue, use `orbit --save`.")
    study = (
        convergent_residues(request.map(), rotation, **settings)
        if vary is None
        else _vary(request, rotation, vary, bracket, settings)
    )

    with output.files_first((plot, partial(write_picture, study))):
        if as_json:
            print_json(study.to_json())
        else:
            print_lines([*study.heading(), ""])
            print_summary(study.summary(settings["digits"]))
    if not getattr(study, "certified", True):
        raise NotProvedError("Not every convergent was proved.", "Its row says why.")


def _vary(
    request: options.Request,
    rotation: str,
    vary: str,
    bracket: str | None,
    settings: dict[str, Any],
) -> "CriticalParameter":
    """NAME=A..B for the varied parameter is a bracket too."""
    from precorbits.formulas.text.names import respell
    from precorbits.studies.greene.verb import critical_parameter

    given = respell(request.assignments, [vary]).get(vary)
    if given is not None and (".." not in given or bracket is not None):
        raise InputError(
            f"{vary} is varied, and is also set to {given[:40]}.",
            "Drop that value. To choose among crossings, give one --bracket A..B.",
        )
    bracket = bracket if given is None else given
    return critical_parameter(request.map(), rotation, vary=vary, bracket=bracket, **settings)
