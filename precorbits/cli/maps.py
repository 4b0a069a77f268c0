"""`precorbits maps`."""

import click

from precorbits.cli import options, output
from precorbits.cli.display import print_json, print_lines, print_summary


@click.command("maps", cls=output.Command)
@options.json_option
def command(as_json: bool) -> None:
    """List the built-in maps, with their formulas and parameters."""
    from precorbits.maps.define import builtin_names, load_map

    maps = [load_map(name) for name in builtin_names()]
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
