"""Read the map and the rotation of a certificate, which spells each in one way only."""

from typing import Any

from precorbits.certificates.fields import check_fields, damaged
from precorbits.errors import ClaimError, InputError
from precorbits.formulas.periodicity import are_equal
from precorbits.formulas.syntax import substitute
from precorbits.formulas.text.names import plain_name
from precorbits.formulas.text.parser import parse_canonical
from precorbits.formulas.values import about, parse_interval, parse_value
from precorbits.maps.base import Map
from precorbits.maps.define import map_from_definition
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation, parse_rotation


def read_map(document: dict[str, Any]) -> Map:
    """Return the map with its parameters set. Its hypotheses are left to the proof."""
    table, parameters = document["map"], document["parameters"]
    owner = map_from_definition(table, parameters)
    check_fields(parameters, '"parameters"', owner.parameter_names)
    names = list(parameters)
    if isinstance(owner, GeneralMap):
        check_fields(table, "the map", ("variables", "angles", "mod"), table)
        integrable = table.get("integrable", {})
        check_fields(integrable, '"integrable"', (), parameters)
        if not all(isinstance(value, str) for value in integrable.values()):
            raise damaged('the values of "integrable" must be in quotes.')
        names += [*table["variables"], *table["angles"], *(n for s in table["step"] for n in s)]
    for name in names:
        if name != plain_name(name):
            raise damaged(f"the name {name[:40]} must be spelt {plain_name(name)[:40]}.")
    if document.get("values") is not None:
        _check_values(owner, document["values"])
    owner.period()  # refuses a mod that is too large once the parameters are written in
    try:
        parse_interval(f"0 .. {substitute(owner.mod, owner.exact_values())}")
    except InputError:
        raise damaged("mod is not shown to be positive.") from None
    return owner


def _check_values(owner: Map, values: Any) -> None:
    """The canonical spellings must say what the parameters as typed say."""
    check_fields(values, '"values"', owner.parameters)
    for name, typed in owner.parameters.items():
        with about(f'In "values", {name}'):
            if not isinstance(values[name], str):
                raise InputError("It must be text in quotes.")
            for end in values[name].split(".."):
                parse_canonical(end)
            ours, theirs = (
                parse_interval(text) if ".." in text else (parse_value(text),)
                for text in (typed, values[name])
            )
        if len(ours) != len(theirs) or not all(map(are_equal, ours, theirs)):
            raise ClaimError("parameters", f'{name} is not what "values" says')


def read_rotation(text: str, owner: Map) -> Rotation:
    """Return the rotation, if it is spelt as we write it."""
    rotation = parse_rotation(text, len(owner.angles))
    if text != str(rotation):
        raise damaged(f'"rotation" must be spelt "{rotation}".')
    return rotation
