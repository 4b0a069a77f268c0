"""`precorbits orbit`."""

import warnings
from functools import cache
from typing import Any

import click

from precorbits.cli import options, output
from precorbits.cli.display import print_json, print_report
from precorbits.errors import InputError
from precorbits.plots import write_picture

EXAMPLES = """\b
Examples:
  precorbits orbit 55/89 kappa=0.96
  precorbits orbit 8/13 --map rational-harmonic kappa=1.715 alpha=3 beta=0.4 --kind both
  precorbits orbit -3/11 --potential "-k*cos(x) + sin(2*x + 1)/50" --mod "2*pi" k=0.6
  precorbits orbit 13/21 kappa=0.95..0.96 --save branch.json
  precorbits orbit 4 --map henon a=1.4 b=0.3 --search "x=-1.5..1.5,y=-0.4..0.4"
  precorbits orbit 1/7 kappa=1 --around 0,0
  precorbits orbit 0/1 kappa=1.5 --manifolds --plot tangle.png
  precorbits orbit --period 3 kappa=2 --search "y=0..1"
  precorbits orbit 8 --map henon --search "x=-1.5..1.5,y=-0.45..0.45" --complete
"""


@click.command("orbit", cls=options.Command, epilog=EXAMPLES)
@options.map_request("P/Q")
@options.period_option
@options.kind_option
@click.option("--all", is_flag=True, help="Every distinct orbit found, by rising action.")
@options.digits_option
@click.option("--prec", type=int, metavar="BITS", help="Fix the working precision instead.")
@click.option("--method", default="auto", metavar="auto|compound|ladder", help="How to seed.")
@click.option("--arithmetic", default="auto", metavar="auto|arb", help="arb: seed in Arb too.")
@options.guess_option
@click.option("--search", metavar="BOX", help='Look for orbits in "x=A..B,y=C..D".')
@options.around_option
@click.option("--complete", is_flag=True, help="Prove that no other orbit stays in the box.")
@click.option("--budget", type=int, metavar="SECONDS", help="For --complete.  [default: 600]")
@click.option(
    "--action/--no-action",
    default=None,
    help="Integrate a force for the action and flux.  [default: if that is quick]",
)
@click.option("--manifolds", is_flag=True, help="Enclose saddles' eigenvectors; draw with --plot.")
@click.option("--length", type=float, metavar="L", help="Of each curve, in spacings of the orbit.")
@options.save_option
@options.output_option("--points", "Write all points as CSV, in orbit order.")
@options.plot_option("Draw the orbit on a phase portrait")
@options.jobs_option
@options.json_option
def command(
    request: options.Request,
    save: str | None,
    points: str | None,
    plot: str | None,
    as_json: bool,
    manifolds: bool,
    length: float | None,
    **settings: Any,
) -> None:
    """Find a periodic orbit, and prove it.

    \b
    Sign convention:
      --potential V, --force V'   y' = y - V'(x), then x' = x + y'
      --generating h(x, X)        y = -dh/dx and y' = dh/dX; -h is used if h12 > 0
      the standard map            V'(x) = kappa/(2*pi)*sin(2*pi*x)
      the residue                 R = (2 - trace)/4, so 0 < R < 1 is elliptic
    """
    from precorbits.orbits.find import find_orbits
    from precorbits.results.census import Census, IncompleteWarning

    chosen = request.map()
    rotation = request.rotation_unless(settings["period"], "precorbits orbit 55/89 kappa=0.96")
    if points is not None and chosen.intervals():
        raise InputError("--points needs a single value of each parameter, not an interval.")
    if manifolds:
        from precorbits.studies.manifolds.verb import check_request, claiming_eigenvectors, of_each

        check_request(chosen, length)
    elif length is not None:
        raise InputError("--length is the length of the manifolds.", "Add --manifolds.")
    # The command ends with this as its error, once everything is printed.
    warnings.simplefilter("ignore", IncompleteWarning)
    orbits = find_orbits(chosen, rotation, **settings)
    claimed = claiming_eigenvectors(orbits) if manifolds else orbits
    digits = settings["digits"] if settings["prec"] is None else settings["prec"] * 3 // 10 + 1

    def tabulate(path: str) -> None:
        from precorbits.results.export import write_points

        write_points([orbit.blocks() for orbit in orbits], chosen.variables, path, digits + 2)

    @cache  # grown only once the certificate is on disk
    def grown() -> list[Any]:
        return of_each(orbits, length) if manifolds else []

    def draw(path: str) -> None:
        write_picture(orbits, path, list(filter(None, grown())))

    for note in getattr(orbits, "notes", ()):
        warnings.warn(note, RuntimeWarning, stacklevel=1)
    with output.files_first((save, claimed.save), (points, tabulate), (plot, draw)):
        if as_json:
            for note in (note for each in grown() if each and plot for note in each.notes):
                warnings.warn(note, RuntimeWarning, stacklevel=1)
            print_json(claimed.to_json())
        else:
            summaries = [each.summary(digits) for each in grown() if each]
            print_report([*orbits.report(digits), *summaries])
    if isinstance(orbits, Census) and not orbits.complete:
        raise orbits.shortfall()
