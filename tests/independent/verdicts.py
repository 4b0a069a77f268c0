"""Tools to hold the two verifiers to one verdict.

For a new kind of certificate, add a request to KINDS: each of its fields is then mutated. Add a
new spelling of a field to STRANGERS or `respellings`, and a new optional field to EXTRAS.
"""

import copy
import json

from click.testing import CliRunner

import precorbits as po
from precorbits.certificates.second_opinion import verify_independently
from precorbits.cli.main import precorbits
from tests.support import ROOT

# The words of a command that takes --save.
KINDS = {
    "twist": "orbit 0/1 --potential k*cos(2*pi*x/L+1) --mod L k=1/50 L=√2 --kind both",
    "general": "orbit 1 --map henon a=0.2 b=-0.9 --guess 0.5,-0.45",
    "angles": "orbit 0/1 --map dissipative-standard lambda=0.5 mu=0 kappa=0.8",
    "torus": f"orbit 1/1,0/1 --map {ROOT}/tests/fixtures/map-format-2-torus.toml k=1 --guess 0.4,1",
    "general branch": "orbit 1 --map henon a=0.2..0.200001 b=-0.9 --guess 0.5,-0.45",
    "functions": "orbit 0/1 --potential k*besselj(1,cos(x))+erf(cos(x))/9 --mod 2pi k=0.5",
    "determinant": f"orbit 1 --map {ROOT}/tests/reference/maps/hidden-one.toml --guess 0,0",
    "force": "orbit 0/1 --force sin(x)/2 --mod 2pi --kind both --digits 3",
    "period": "orbit --period 1 kappa=1 --search x=0.4..0.6,y=-0.5..1.5",
    "eigenvectors": "orbit 1 --map henon --guess 0.6,0.2 --manifolds --length 0.01",
    "island": "orbit 1/3 --map henon a=1.3 b=-1 --around 0.4,-0.4 --kind hyperbolic --digits 3",
    "generating": "orbit 0/1 --generating -cosh(X-x)-k*cos(x) --mod 2pi k=0.5",
    "generating branch": "orbit 0/1 --generating cosh(X-x)+k*cos(x) --mod 2pi k=0.5..0.501",
    "complete": "orbit 1 --map henon --search x=0..1,y=0..1 --complete --digits 5",
    "none": "orbit 0/1 --generating (X-x)^2+cos(2*pi*x) --search x=0.1..0.2,y=0..1 --complete",
    "branch": "orbit 0/1 --force k*sin(x) --mod 2pi k=0.5..0.501",
    "circle": "circle golden --force k*sin(x) --mod 2pi k=1e-3 --prove",
    "bifurcation": "bifurcation 0/1 --force k*sin(x) --mod 2pi k=3..5 --kind minimax",
    "crossing": "greene golden --force k*sin(x) --mod 2pi --vary k --max-period 2 --digits 3",
    "no circle": "circle golden --force k*sin(x) --mod 2pi k=3 --prove",
    "band": "circle silver --generating cosh(X-x)+k*cos(2*pi*x) k=0.1 --prove",
    "bracket": "circle golden --force k*sin(x) --mod 2pi --vary k --width 2 --prove",
}
MISSING = object()
STRANGERS = (MISSING, None, True, 0, -1, 0.5, "", "0", "-1", "word", [], {})
EXTRAS = {
    "comment": ["text"],
    "pin": [0, 7, "any text"],
    "kind": ["minimizing", 5],
    "trace": [{"mid": "0", "rad": "1e9"}, "wide"],
    "flux": [{"mid": "0", "rad": "1e9"}, 0],
    "integrable": [{}, {"nobody": "0"}, {"a": "0"}, {"a": 0}, {"a": "0..1"}, {"κ": "0"}],
    "eigenvectors": [{}],
    "zero_mean": [False],
    "negated": [False, True],
}


def save(words, path):
    """Run a command, and return the certificate that it saves; None if it refuses."""
    words = [*words, "--jobs", "1", "--save", str(path)]
    result = CliRunner().invoke(precorbits, words, catch_exceptions=False)
    return json.loads(path.read_text()) if result.exit_code == 0 else None


def verdicts(document, path):
    """Return the exit status of each verifier, and what they said."""
    path.write_text(json.dumps(document))
    statuses, messages = [], []
    for verify in (lambda path: po.verify(path, jobs=1), verify_independently):
        try:
            verify(path)
            statuses.append(0)
        except po.PrecorbitsError as error:
            statuses.append(error.exit_status)
            messages.append(str(error))
    return tuple(statuses), messages


def respellings(value):
    """Yield near misses of a value."""
    if isinstance(value, str):
        wide = value.translate({code: code + 0xFEE0 for code in range(0x21, 0x7F)})
        yield from (value.title(), f" {value}", f"{value}\n", f"+{value}", f"0{value}", wide)
        yield from (f"({value})", f"{value}_new", value.partition("/")[0], f"{value}..9")
    elif isinstance(value, list):
        yield from (value[1:], value + value[-1:], value[::-1], [*value, {}], [value])
    elif isinstance(value, dict):
        for name, options in EXTRAS.items():
            yield from (value | {name: option} for option in options if "mid" not in value)
        yield from (value | {"sign": "+"}, {name.title(): part for name, part in value.items()})
    elif type(value) is int:
        yield from (value + 1, float(value), str(value))


def places(value, path=()):
    """Yield the path and value of every field, and of the first member of each list."""
    yield path, value
    if isinstance(value, dict | list):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value[:1]):
            yield from places(part, (*path, key))


def replaced(document, path, value):
    """Return a copy with the field at `path` changed, or taken out if `value` is MISSING."""
    if not path:
        return None if value is MISSING else value
    document = place = copy.deepcopy(document)
    for key in path[:-1]:
        place = place[key]
    if value is MISSING:
        del place[path[-1]]
    else:
        place[path[-1]] = value
    return document


def mutations(document):
    """Yield each change of one field, as its path and new value."""
    for path, old in places(document):
        yield from ((path, new) for new in (*STRANGERS, *respellings(old)))
