"""Read a certificate's map and rotation, each spelt in one way only, and centres that fit them."""

from typing import Any

from precorbits.arithmetic.centres import Centres
from precorbits.certificates.fields import check_fields, damaged, read_centres, read_string
from precorbits.errors import ClaimError, InputError, about
from precorbits.formulas.periodicity import are_equal
from precorbits.formulas.syntax import substitute
from precorbits.formulas.text.names import plain_name
from precorbits.formulas.text.parser import parse_canonical
from precorbits.formulas.values import parse_interval, parse_value
from precorbits.maps.base import Map
from precorbits.maps.define import map_from_definition
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation, parse_rotation
from precorbits.results.document import centre_dimension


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


def with_varied(document: dict[str, Any], vary: str, value: str) -> dict[str, Any]:
    """Return the document's tables of parameters, with a value for the one that it varies."""
    tables = ["parameters", *(["values"] if document.get("values") is not None else [])]
    if not all(isinstance(document[name], dict) and vary not in document[name] for name in tables):
        raise damaged('"parameters" and "values" must be tables without the name that varies.')
    return {name: document[name] | {vary: value} for name in tables}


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


def read_rotation(table: dict[str, Any], owner: Map) -> Rotation:
    """Return the table's rotation, if it is spelt as we write it."""
    text = read_string(table, "rotation")
    rotation = parse_rotation(text, len(owner.angles))
    if text != str(rotation):
        raise damaged(f'"rotation" must be spelt "{rotation}".')
    return rotation


def read_orbit_centres(listed: Any, owner: Map, rotation: Rotation) -> Centres:
    """Return the centres of one orbit, if there is one for each of its points."""
    dimension = centre_dimension(owner)
    centres = read_centres(listed, dimension)
    if len(centres) != rotation.period * (dimension or 1):
        raise ClaimError("rotation", f"the number of centres is not the period of {rotation}")
    return centres
