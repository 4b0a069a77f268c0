"""The `precorbits` command. Subcommands import their mathematics only when they run."""

import atexit
import gc
import io
import sys
import warnings
from importlib import import_module
from typing import Any

import click

from precorbits.cli.display import abandon, progress_bars, standard_output
from precorbits.errors import PrecorbitsError

EXAMPLES = """\b
Examples:
  precorbits orbit 55/89 kappa=0.96
  precorbits orbit 1/3 --potential "-k*cos(x)" --mod "2*pi" k=0.6 --save orbit.json
  precorbits verify orbit.json --independent
  precorbits greene golden --vary kappa

\b
Exit status: 0 done (and proved), 1 not found or not proved, 2 bad input or a failed write.
"""


COMMANDS = ["orbit", "verify", "maps", "greene", "follow", "bifurcation", "circle", "scan"]


def _say(message: str) -> None:
    """Print a message, which may quote a file, with no control character left in it."""
    shown = (c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in message)
    try:
        click.echo("".join(shown), err=True)
    except OSError:  # the exit status must tell, then
        abandon(sys.stderr)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"precorbits.cli.{cmd_name}").command if cmd_name in COMMANDS else None

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            with standard_output():  # --help and --version print here
                return super().parse_args(ctx, args)
        except PrecorbitsError as error:
            _say(str(error))
            raise click.exceptions.Exit(error.exit_status) from error

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with progress_bars(), warnings.catch_warnings():
                warnings.simplefilter("default", RuntimeWarning)
                warnings.showwarning = lambda message, *_: _say(f"Warning: {message}")
                return super().invoke(ctx)
        except PrecorbitsError as error:
            message, status = str(error), error.exit_status
        except MemoryError:
            message, status = "Out of memory. Ask for a shorter period or fewer digits.", 1
        except EOFError as error:  # click would say only "Aborted!"
            message, status = f"A file or a worker's reply was cut short ({error}). Try again.", 1
        except KeyboardInterrupt:
            message, status = "Interrupted. Files that were finished are kept.", 130
        _say(message)
        raise click.exceptions.Exit(status)


@click.group(
    cls=_Commands, epilog=EXAMPLES, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(package_name="precorbits", prog_name="precorbits")
def precorbits() -> None:
    """Find periodic orbits of symplectic maps, at any period and precision, and prove them."""


def main() -> None:
    """Run the command line."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a legacy code page has no π
    # The libraries make many objects and little garbage, which is not worth a search at the end.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    precorbits(prog_name="precorbits")
