"""The ways to make a map: from formulas, a built-in name, a map file or a certificate."""

import os
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from precorbits.errors import InputError, about, suggestion
from precorbits.formulas.sources import formula_from
from precorbits.formulas.text.names import check_parameter_name, plain_name, respell
from precorbits.maps.base import Map, named_values
from precorbits.maps.mapfile import check_keys, is_general, read_map_file
from precorbits.maps.twist.map import Given, TwistMap
from precorbits.maps.twist.typed import checked_twist, typed_twist

AnyMap = TypeVar("AnyMap", bound=Map)

_BUILTIN = Path(__file__).with_name("builtin")
# Only these names win over a file's, as they always have. A later built-in must not hide one.
_FIRST_BUILTINS = (
    "standard", "rational-harmonic", "nontwist", "dissipative-standard", "froeschle", "henon",
)  # fmt: skip
_EXAMPLE = re.compile(r"(?:\.[/\\])?examples[/\\]([\w-]+\.toml)", re.ASCII)


def twist_map(
    *,
    potential: object = None,
    force: object = None,
    generating: object = None,
    mod: object = 1,
    zero_mean: bool = False,
    parameters: Mapping[str, object] | None = None,
    define: Mapping[str, object] | None = None,
    **values: object,
) -> TwistMap:
    """Return the map y′ = y − V′(x), x′ = x + y′, from its potential V or its force V′.

    Or return the map of a `generating` function h(x, X), which has y = −∂h/∂x and y′ = ∂h/∂X.
    Formulas are text or sympy expressions. `mod` is the period of x. `zero_mean` subtracts the
    force's mean. Parameters are set by keyword or in `parameters`, or left for `with_parameters`.
    `define` names formulas and functions, as in {"r(t)": "1 + cos(t)"}, which are written in.

    >>> twist_map(potential="V(x) = -k cos(x)", mod="2pi", k=0.96)
    <map: V(x) = -k*cos(x); x mod 2*pi; k = 0.96>
    """
    sources = {"potential": potential, "force": force, "generating": generating}
    sources = {key: source for key, source in sources.items() if source is not None}
    if len(sources) != 1:
        raise InputError(
            "A twist map needs either a potential or a force, and not both; or a generating "
            "function alone."
        )
    if not isinstance(zero_mean, bool):
        raise InputError("zero_mean must be True or False.")
    values = named_values(parameters, values)
    given = _given(sources)
    source = sources[given]
    return _with_values(typed_twist(given, source, mod, zero_mean, values, define), values)


def builtin_names() -> list[str]:
    """Return the names of the built-in maps, the default first."""
    names = (path.stem for path in _BUILTIN.glob("*.toml"))
    return sorted(names, key=lambda name: (name != "standard", name))


def builtin_file(name: str) -> Path:
    """Return the map file of a built-in map."""
    names, folded = builtin_names(), _folded(name)
    if folded not in names:
        raise InputError(
            f"There is no built-in map {name[:60]!r}.",
            suggestion(folded[:60], names) + f"Name one of {', '.join(names)}.",
        )
    return _BUILTIN / f"{folded}.toml"


def _folded(name: str) -> str:
    return re.sub("[_ ]", "-", name.strip().lower())


def load_map(
    name_or_path: str | os.PathLike[str],
    parameters: Mapping[str, object] | None = None,
    **values: object,
) -> Map:
    """Return a built-in map, or the one in a TOML file.

    Parameters, set by keyword or in `parameters`, override its defaults. Text such as "1/3" is
    exact, "0.9..1" is an interval, and a float is read as its shortest decimal spelling.

    >>> load_map("standard", κ="0.96")
    <standard: V(x) = -kappa/(4*pi^2)*cos(2*pi*x); x mod 1; kappa = 0.96>
    """
    path = _locate(name_or_path)
    values = named_values(parameters, values)
    content = read_map_file(path)
    defaults = content.get("parameters", {})
    with about(f"In {path.name if path.parent == _BUILTIN else path}"):
        if is_general(content):
            used = _words_in_steps(content)
            loaded = _general(content, respell(defaults, used) | respell(values, used))
        else:
            given = _given(content)
            mod, zero_mean = content.get("mod", 1), content.get("zero_mean", False)
            declared, define = [*defaults, *values], content.get("define")
            loaded = typed_twist(given, content[given], mod, zero_mean, declared, define)
        loaded = _with_values(loaded, defaults)
    label = content.get("name", path.name.removesuffix(".gz").removesuffix(".toml"))
    return replace(_with_values(loaded, values), name=_label(label))


def map_from_definition(definition: object, parameters: object) -> Map:
    """Invert `Map.definition()` and `Map.parameters`, as a certificate holds them. Strict."""
    if not isinstance(definition, dict) or "parameters" in definition:
        raise InputError("The map's definition must be a table of formulas, without parameters.")
    if not isinstance(parameters, dict) or not all(isinstance(v, str) for v in parameters.values()):
        raise InputError("The parameters must be a table of values in quotes.")
    with about("In the map's definition"):
        check_keys(definition)
        if "define" in definition:
            raise InputError("The key 'define' is unknown.", "Write the definitions in.")
        if is_general(definition):
            loaded = _general(definition, parameters, canonical=True)
        else:
            given = _given(definition)
            for key in ("mod",) if given == "generating" else ("mod", "zero_mean"):
                if key not in definition:
                    raise InputError(f"The key {key} is missing.")
            formula, mod = (formula_from(definition[key], canonical=True) for key in (given, "mod"))
            loaded = checked_twist(given, formula, mod, definition.get("zero_mean", False))
    return replace(loaded.with_parameters(parameters), name=_label(definition.get("name", "")))


def _locate(name_or_path: object) -> Path:
    if not isinstance(name_or_path, str | os.PathLike):
        raise InputError(f"A map is named by text or a path, not by {type(name_or_path).__name__}.")
    if isinstance(name_or_path, str):
        names = builtin_names()
        folded = _folded(name_or_path)
        is_file = os.path.isfile(name_or_path)  # noqa: PTH113
        if folded in _FIRST_BUILTINS or (folded in names and not is_file):
            return builtin_file(folded)
        if not re.search(r"[./\\]", folded) and not is_file:
            files = [path.name for path in Path().glob("*.toml")]
            raise InputError(
                f"There is no map {name_or_path[:60]!r}.",
                suggestion(folded[:60], names + files)
                + f"Name a TOML file, or one of {', '.join(names)}.",
            )
    # The docs name these as they lie in the source, which an installed package does not have.
    example = _EXAMPLE.fullmatch(str(name_or_path))
    if example and not os.path.lexists(name_or_path):
        packaged = _BUILTIN / "examples" / example[1]
        if os.path.isfile(packaged):  # noqa: PTH113  (Path.is_file raises on a long name)
            return packaged
    return Path(name_or_path)


def _label(name: str) -> str | None:
    return "".join(sign if sign.isprintable() else " " for sign in name[:100]).strip() or None


def _with_values(defined: AnyMap, values: Mapping[str, object]) -> AnyMap:
    for name in values:
        check_parameter_name(plain_name(name), defined.variables)
    return defined.with_parameters(respell(values, defined.parameter_names))


def _given(content: Mapping[str, Any]) -> Given:
    if "generating" in content:
        return "generating"
    return "potential" if "potential" in content else "force"


def _words_in_steps(content: Mapping[str, Any]) -> set[str]:
    tables = [*content["step"], content.get("define", {})]
    text = " ".join(str(formula) for table in tables for formula in table.values())
    return set(re.findall(r"[^\W\d]\w*", unicodedata.normalize("NFKC", text)))


def _general(
    content: Mapping[str, Any], parameters: Mapping[str, object], *, canonical: bool = False
) -> Map:
    from precorbits.maps.general.typed import general_map

    return general_map(
        variables=content["variables"],
        steps=content["step"],
        angles=content.get("angles", []),
        mod=content.get("mod", "1"),
        parameters=parameters,
        integrable=content.get("integrable"),
        define=content.get("define"),
        canonical=canonical,
    )
