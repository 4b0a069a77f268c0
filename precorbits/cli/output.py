"""How every command hands over its results: paths are checked, files written, then text printed."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from precorbits.cli.display import standard_output
from precorbits.errors import InputError, PrecorbitsError
from precorbits.files.writing import check_paths, may_fail, postponed_failures, postponing_failures


class OutputOption(click.Option):
    """An option that names a file to write."""


class Command(click.Command):
    """A command that checks its paths before the work, and reports failed files after it.

    Each `OutputOption` is written. Any other parameter with FILE in its metavar is an input.
    """

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with standard_output():  # --help prints here
            return super().parse_args(ctx, args)

    def reads(self, parameter: click.Parameter, value: Any) -> bool:
        """Say whether this value may name a file that the command reads."""
        return "FILE" in (parameter.metavar or "")

    def invoke(self, ctx: click.Context) -> Any:
        outputs, inputs = {}, {}
        for parameter in self.params:
            value = ctx.params.get(parameter.name or "")
            if isinstance(parameter, OutputOption):
                outputs[parameter.opts[0]] = value
            elif self.reads(parameter, value):
                inputs[parameter.opts[0]] = value
        check_paths(outputs, inputs)
        with postponing_failures() as failures:
            try:
                super().invoke(ctx)
            except PrecorbitsError as error:
                if not failures:
                    raise
                failures.append(error)
        if failures:
            raise InputError("\n".join(map(str, failures)))


@contextmanager
def files_first(*files: tuple[str | None, Callable[[str], object]]) -> Iterator[None]:
    """Call each writer whose path was given. Then run the block, which prints, come what may.

    So a closed pipe costs no file, and a file that fails costs neither the text nor another file.
    """
    try:
        for path, write in files:
            if path is not None:
                with may_fail():
                    write(path)
    except BaseException:
        yield
        raise
    yield


def in_file(out: str | None) -> bool:
    """Say whether the rows have reached `out`, so that they need not be printed."""
    return out is not None and not postponed_failures()
