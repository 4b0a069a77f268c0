"""`precorbits maps`."""

import click

from precorbits.cli import options, output
from precorbits.cli.display import print_json, print_lines, print_summary

EXAMPLES = """\b
Examples:
  precorbits maps
  precorbits maps henon > mine.toml
"""


@click.command("maps", cls=output.Command, epilog=EXAMPLES)
@click.argument("name", required=False)
@options.json_option
def command(name: str | None, as_json: bool) -> None:
    """List the built-in maps, or print the file of one to copy and edit."""
    from precorbits.maps.define import builtin_file, builtin_names, load_map

    files = list(map(builtin_file, builtin_names() if name is None else [name]))
    if name is not None and not as_json:
        print_lines(files[0].read_text(encoding="utf-8").splitlines())
        return
    maps = list(map(load_map, files))
    if as_json:
        listed = [
            each.definition()
            | {"parameters": dict.fromkeys(each.parameter_names) | each.parameters}
            for each in maps
        ]
        print_json({"maps": listed})
        return
    print_lines(["A map given by V or V' is the twist map y' = y - V'(x), x' = x + y'."])
    for each in maps:
        names = [
            f"{name} = {each.parameters[name]}" if name in each.parameters else name
            for name in each.parameter_names
        ]
        print_lines([""])
        print_summary(
            "\n  ".join([str(each.name), *each.describe(), f"parameters: {', '.join(names)}"])
        )
