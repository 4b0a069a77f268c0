"""Options that several commands share, and the map that they choose."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from precorbits.cli import output
from precorbits.errors import InputError

if TYPE_CHECKING:
    from precorbits.maps.base import Map

_NEGATIVE_NUMBER = re.compile(r"-([\d.(]|(pi|sqrt|golden|silver)\b)")
_SHIELD = "\0"  # cannot occur in an argument


class Command(output.Command):
    """A command whose arguments may be negative numbers, such as the rotation -3/11."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        valued = {
            flag
            for option in self.params
            if isinstance(option, click.Option) and not option.is_flag
            for flag in option.opts
        }
        shielded = [
            _SHIELD + word if _NEGATIVE_NUMBER.match(word) and before not in valued else word
            for before, word in zip(["", *args], args, strict=False)
        ]
        return super().parse_args(ctx, shielded)

    def reads(self, parameter: click.Parameter, value: Any) -> bool:
        from precorbits.maps.define import builtin_names

        built_in = parameter.name == "map_name" and value in builtin_names()
        return not built_in and super().reads(parameter, value)


@dataclass(frozen=True)
class Request:
    """The map options and the bare words of a command line."""

    words: list[str]  # all but NAME=VALUE
    assignments: dict[str, str]
    map_name: str | None
    potential: str | None
    force: str | None
    generating: str | None
    mod: str | None
    zero_mean: bool

    def rotation(self, example: str) -> str:
        """Return the command's single bare word."""
        if len(self.words) != 1:
            found = f", not {len(self.words)}: {' '.join(self.words)}" if self.words else ""
            raise InputError(
                f"Give one rotation number{found}.",
                f"For example: {example}. Parameters are NAME=VALUE.",
            )
        return self.words[0]

    def rotation_unless(self, period: int | None, example: str) -> str | None:
        """Return the same, or None if a period stands in its place."""
        return self.rotation(example) if self.words or period is None else None

    def grids(self) -> tuple[dict[str, str], dict[str, str]]:
        """Return the assignments NAME=A:B:N, and the others."""
        grids = {name: value for name, value in self.assignments.items() if ":" in value}
        return grids, {name: value for name, value in self.assignments.items() if name not in grids}

    def map(self, parameters: Mapping[str, str] | None = None) -> "Map":
        """Return the chosen map, with `parameters` set in place of all the assignments."""
        from precorbits.maps.define import load_map, twist_map

        values = dict(self.assignments if parameters is None else parameters)
        sources = {
            "--map": self.map_name,
            "--potential": self.potential,
            "--force": self.force,
            "--generating": self.generating,
        }
        given = [flag for flag, value in sources.items() if value is not None]
        if len(given) > 1:
            raise InputError(f"{' and '.join(given)} each choose a map.", "Give one of them.")
        if given in ([], ["--map"]):
            if self.mod is not None or self.zero_mean:
                raise InputError(
                    "--mod and --zero-mean go with --potential or --force (--mod with --generating "
                    "too).",
                    "A map file sets them with the keys mod and zero_mean.",
                )
            return load_map("standard" if self.map_name is None else self.map_name, values)
        return twist_map(
            potential=self.potential,
            force=self.force,
            generating=self.generating,
            mod="1" if self.mod is None else self.mod,
            zero_mean=self.zero_mean,
            parameters=values,
        )


def map_request(metavar: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command the map options and bare words, as its first argument: a `Request`."""

    def decorate(function: Callable[..., None]) -> Callable[..., None]:
        @click.argument("words", nargs=-1, metavar=f"{metavar} [NAME=VALUE]...")
        @click.option(
            "--map",
            "map_name",
            metavar="NAME|FILE",
            help="A built-in map (see `precorbits maps`) or a TOML file.  [default: standard]",
        )
        @click.option("--potential", metavar="EXPR", help="Your own V(x).")
        @click.option("--force", metavar="EXPR", help="Your own V'(x).")
        @click.option("--generating", metavar="EXPR", help="Your own generating function h(x, X).")
        @click.option("--mod", metavar="EXPR", help="The period of x, such as 2*pi.  [default: 1]")
        @click.option("--zero-mean", is_flag=True, help="Subtract the force's mean.")
        @wraps(function)
        def with_request(words: Sequence[str], **options: Any) -> None:
            from precorbits.formulas.values import parse_assignments

            assignments, rest = parse_assignments([word.removeprefix(_SHIELD) for word in words])
            keys = ("map_name", "potential", "force", "generating", "mod", "zero_mean")
            function(Request(rest, assignments, *(options.pop(key) for key in keys)), **options)

        return with_request

    return decorate


def _drawable(_context: click.Context, _option: click.Parameter, path: str | None) -> str | None:
    if path is not None:
        from precorbits.plots.figure import picture_format

        picture_format(path)
    return path


def _cores(_context: click.Context, _option: click.Parameter, jobs: int | None) -> int:
    from precorbits.limits import available_cores, check_whole_number
    from precorbits.workers import MAX_JOBS

    return available_cores() if jobs is None else check_whole_number("--jobs", jobs, 1, MAX_JOBS)


def output_option(flag: str, description: str) -> Callable[[Any], Any]:
    """An option that names a file to write. The path is checked before the work starts."""
    return click.option(flag, metavar="FILE", cls=output.OutputOption, help=description)


def plot_option(description: str) -> Callable[[Any], Any]:
    """--plot FILE, checked before the work starts."""
    return click.option(
        "--plot",
        metavar="FILE",
        cls=output.OutputOption,
        callback=_drawable,
        help=f"{description} (.png, .pdf or .svg).",
    )


json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, not a table.")
jobs_option = click.option(
    "--jobs", type=int, metavar="N", callback=_cores, help="Cores to use.  [default: all]"
)
digits_option = click.option(
    "--digits", type=int, default=20, metavar="N", show_default=True, help="Digits to prove."
)
period_option = click.option(
    "--period", type=int, metavar="Q", help="In place of P/Q: any winding, by --guess or --search."
)
kind_option = click.option(
    "--kind", metavar="minimizing|minimax|both", help="[default: minimizing]"
)
guess_option = click.option(
    "--guess", metavar="X,Y|FILE", help="Start from a point, a table or a certificate."
)
around_option = click.option(
    "--around", metavar="X,Y", help="P/Q is about the elliptic fixed point near here."
)
max_period_option = click.option(
    "--max-period", type=int, metavar="Q", help="The longest period.  [default: 1000]"
)
save_option = output_option("--save", "Write the certificate (.json or .json.gz).")
