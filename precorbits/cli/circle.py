"""`precorbits circle`: an invariant circle or its breakdown, estimated or proved."""

from functools import partial
from typing import Any

import click

from precorbits.cli import options, output
from precorbits.cli.display import print_json, print_lines, print_report, print_summary
from precorbits.errors import InputError, NotFoundError, NotProvedError
from precorbits.plots import write_picture

EXAMPLES = """\b
Examples:
  precorbits circle golden kappa=0.9 --plot circle.png
  precorbits circle "sqrt(3) - 1" kappa=0.5 --digits 50 --out series.csv
  precorbits circle golden --vary kappa
  precorbits circle golden --map rational-harmonic alpha=3 beta=0.4 --vary kappa
  precorbits circle golden kappa=0.9 --prove --save circle.json
  precorbits circle golden kappa=0.9718 --prove --plot orbit.png
  precorbits circle 0..1 kappa=1 --prove
  precorbits circle golden --vary kappa --prove --width 0.01

\b
Exit status with --prove: 0 proved, either way; 1 neither was shown; 2 bad input.
"""


@click.command("circle", cls=options.Command, epilog=EXAMPLES)
@options.map_request("ROTATION")
@click.option(
    "--prove",
    is_flag=True,
    help="Prove that the circle exists, or that it does not. ROTATION may then be a range A..B.",
)
@click.option(
    "--vary",
    metavar="NAME",
    help="Raise this parameter, from its given value or 0, and find where the circle breaks.",
)
@click.option(
    "--width",
    metavar="W",
    help="With --vary and --prove, how far apart the two proved values may be.  [default: 0.01]",
)
@click.option(
    "--budget",
    type=float,
    metavar="SECONDS",
    help="Refuse a proof that is forecast to take more CPU time.  [default: 1500]",
)
@click.option(
    "--digits", type=int, metavar="N", help="Bring the invariance error below 1e-N.  [default: 20]"
)
@click.option(
    "--max-modes", type=int, metavar="N", help="The most Fourier modes to use.  [default: 87381]"
)
@options.jobs_option
@options.json_option
@options.output_option("--save", "With --prove, write a certificate (.json, or .json.gz).")
@options.output_option(
    "--out", "Write CSV: the Fourier coefficients or, with --vary, each step's norms."
)
@options.plot_option(
    "Draw the circle and its spectrum (with --vary, its norms), or the orbit that bars it"
)
def command(
    request: options.Request,
    prove: bool,
    vary: str | None,
    width: str | None,
    budget: float | None,
    digits: int | None,
    max_modes: int | None,
    jobs: int,
    as_json: bool,
    save: str | None,
    out: str | None,
    plot: str | None,
) -> None:
    """Compute an invariant circle, or prove whether there is one.

    ROTATION is golden, silver, or a formula or continued fraction for an irrational number. The
    circle of a twist map is found as a Fourier series, by the parameterization method. Without
    --prove, the result is numerical evidence, not a proof.
    """
    from precorbits.orbits.room import check_numpy_fits

    check_numpy_fits()
    rotation = request.rotation("precorbits circle golden kappa=0.9")
    is_range = ".." in rotation.replace("...", "")  # and not a continued fraction
    if prove:
        if max_modes is not None:
            raise InputError("A proof chooses its own modes.", "Use --budget for --max-modes.")
        if out is not None and is_range:
            raise InputError("--out writes a circle, and a range has none.", "Use --save.")
        settings: dict[str, Any] = {"vary": vary, "width": width, "digits": digits, "jobs": jobs}
        settings |= {} if budget is None else {"budget": budget}
        _prove(request, rotation, settings, as_json, save, out, plot)
        return
    for flag, value in (("--save", save), ("--width", width), ("--budget", budget)):
        if value is not None:
            raise InputError(f"{flag} goes with a proof.", "Add --prove.")
    if is_range:
        raise InputError("A range of rotation numbers goes with a proof.", "Add --prove.")

    from precorbits.studies.circle.verb import DEFAULT_MODES, invariant_circle

    circle = invariant_circle(
        request.map(),
        rotation,
        vary=vary,
        digits=digits,
        max_modes=DEFAULT_MODES if max_modes is None else max_modes,
        jobs=jobs,
    )

    with output.files_first((out, circle.write_csv), (plot, partial(write_picture, circle))):
        if as_json:
            print_json(circle.to_json())
        else:
            print_summary(circle.summary(circle.digits))


def _prove(
    request: options.Request,
    rotation: str,
    settings: dict[str, Any],
    as_json: bool,
    save: str | None,
    out: str | None,
    plot: str | None,
) -> None:
    from precorbits.maps.irrationals import read_irrational
    from precorbits.results.document import opening
    from precorbits.studies.circle.decide.verb import prove_circle, read_rotations

    owner, ends = request.map(), read_rotations(rotation)
    try:
        result = prove_circle(owner, rotation, **settings)
    except (NotFoundError, NotProvedError) as error:
        if as_json:
            asked = opening(owner, False, 2) | {"rotation": "..".join(map(str, ends))}
            print_json(asked | {"certified": False, "exists": None, "reason": str(error)})
        raise
    circle = getattr(result, "circle", result)

    def write_series(path: str) -> None:
        if not circle.exists:
            raise InputError(f"{path} was not written: there is no circle.", "Use --save.")
        circle.write_csv(path)

    number = read_irrational(rotation) if len(ends) == 1 else None
    note = number.echo(by_convergents=False) if number and number.between else None
    with output.files_first(
        (save, result.save), (out, write_series), (plot, partial(write_picture, result))
    ):
        if as_json:
            print_json(result.to_json() | ({"rotation_note": note} if note else {}))
        else:
            print_report(result.report())
            print_lines(["", f"The rotation number is {note}."] if note else [])
