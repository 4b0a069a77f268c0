"""The `precorbits` command. Subcommands import their mathematics only when they run."""

import io
import sys
import warnings
from importlib import import_module
from typing import Any

import click

from precorbits.errors import PrecorbitsError

EXAMPLES = """\b
Examples:
  precorbits orbit 55/89 kappa=0.96
  precorbits orbit 1/3 --potential "-k*cos(x)" --mod "2*pi" k=0.6 --save orbit.json
  precorbits verify orbit.json --independent
  precorbits greene golden --vary kappa

\b
Exit status: 0 done (and proved), 1 not found or not proved, 2 bad input.
"""


COMMANDS = ["orbit", "verify", "maps", "greene", "follow", "circle", "scan"]


def _say(message: str) -> None:
    """Print a message, which may quote a file, with no control character left in it."""
    shown = (c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in message)
    click.echo("".join(shown), err=True)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"precorbits.cli.{cmd_name}").command if cmd_name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        from precorbits.cli.display import progress_bars

        try:
            with progress_bars(), warnings.catch_warnings():
                warnings.simplefilter("default", RuntimeWarning)
                warnings.showwarning = lambda message, *_: _say(f"Warning: {message}")
                return super().invoke(ctx)
        except PrecorbitsError as error:
            message, status = str(error), error.exit_status
        except MemoryError:
            message, status = "Out of memory. Ask for a shorter period or fewer digits.", 1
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
    precorbits(prog_name="precorbits")
