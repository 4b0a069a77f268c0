import json
import pickle

import mpmath
import pytest
import sympy
from flint import arb

from precorbits.errors import InputError
from precorbits.maps.define import builtin_names, load_map, map_from_definition, twist_map

KICKED = 'force = "k*sin(x)"\nmod = "2*pi"\n[parameters]\nk = 0.1234567890123456789012\n'


def load(tmp_path, text, parameters=None, encoding="utf-8"):
    path = tmp_path / "mine.toml"
    path.write_bytes(text.encode(encoding))
    return load_map(path, parameters)


def test_built_in_forces_are_the_papers():
    def harmonic(x):
        return mpmath.sin(2 * mpmath.pi * x + 3) / (1 - 0.4 * mpmath.cos(2 * mpmath.pi * x))

    shapes = {
        "standard": ({}, mpmath.sin(mpmath.pi / 4)),
        "rational-harmonic": (
            {"alpha": 3, "beta": 0.4},
            harmonic(0.125) - mpmath.quad(harmonic, [0, 0.5, 1]),
        ),
    }
    for name, (parameters, shape) in shapes.items():
        assert load_map(name).parameters == {}
        (force,) = load_map(name, {"kappa": 1.5, **parameters}).evaluator(1)(arb(0.125))
        assert float(force) == pytest.approx(float(1.5 / (2 * mpmath.pi) * shape), abs=1e-14)


@pytest.mark.parametrize("name", builtin_names())
def test_every_built_in_map_survives_a_certificate_and_a_pickle(name):
    loaded = load_map(name)
    assert loaded.name == name
    saved = json.loads(json.dumps([loaded.definition(), loaded.parameters]))
    assert map_from_definition(*saved) == loaded == pickle.loads(pickle.dumps(loaded))


def test_a_tiny_number_beside_a_parameter_e_survives_a_certificate():
    made = twist_map(force="(e + 0.0000002)*sin(2 pi x)", parameters={"e": "1e-3"})
    assert made.definition()["force"] == "(e + 2e-7)*sin(2*pi*x)"
    assert map_from_definition(made.definition(), made.parameters) == made


@pytest.mark.parametrize(
    "text", ["V(x) = k cos(x)", "U(θ)=k*cos(θ)", "V[x_] := k Cos[x]", "V = k*COS(X)"]
)
def test_headings_and_other_variables(text):
    assert str(twist_map(potential=text, mod="2pi").formula) == "k*cos(x)"


@pytest.mark.parametrize("name", ["beta", "gamma", "lambda", "E", "I", "κ", "ln", "numpy"])
def test_any_identifier_is_a_parameter(name):
    made = twist_map(force=f"V′(x) = {name} sin(x)", mod="2π", parameters={name: 2})
    assert made.evaluator(2)(arb(0)) == (2,)


def test_greek_letters_and_their_names_are_interchangeable():
    assert load_map("Standard", {"κ": 1}).parameters == {"kappa": "1"}
    assert twist_map(force="µ sin(2πx)", parameters={"mu": 1}).parameters == {"μ": "1"}


def test_sympy_expressions():
    theta, k, phase = sympy.symbols("theta k phase", real=True)
    made = twist_map(potential=0.1 * k * sympy.cos(theta), mod=2 * sympy.pi)
    assert made.describe() == ["V(x) = 0.1*k*cos(x)", "x mod 2*pi"]
    assert str(twist_map(force=-k * sympy.sin(theta)).formula) == "-k*sin(x)"
    shifted = sympy.sin(theta + phase)
    assert twist_map(force=shifted, parameters={phase: 1}).parameter_names == ("phase",)
    for force, message in [
        (shifted, "could be the variable"),
        (sympy.floor(theta), "cannot enclose"),
        (sympy.Symbol("a+b") * sympy.sin(theta), "cannot name"),
        (sympy.Symbol("pi") * sympy.sin(theta), "constant"),
        (sympy.Symbol("theta") * sympy.sin(theta), "same name"),
    ]:
        with pytest.raises(InputError, match=message):
            twist_map(force=force)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either"),
        ({"force": "0", "potential": "0"}, "not both"),
        ({"force": "V(x) = cos(x)"}, "begins a potential"),
        ({"potential": "V'(x) = sin(x)"}, "begins a force"),
        ({"potential": "V(x) = cos(x"}, "character 11"),
        ({"potential": "V(q) = cos(q + x)"}, "holds x too"),
        ({"force": "k*sin(theta)"}, "Write x for theta"),
        ({"force": "y*sin(x)"}, "x alone"),
        ({"force": "error*sin(x)"}, "column"),
        ({"force": "sin(x)", "mod": "-1"}, "positive"),
        ({"force": "sin(x)", "mod": "x"}, "constant"),
        ({"force": "sin(x)", "zero_mean": "false"}, "True or False"),
        ({"force": "kappa*sin(x)", "parameters": {"kapa": 1}}, "Did you mean kappa"),
        ({"force": "sin(x)", "parameters": {"x": 1}}, "variable"),
        ({"force": len}, "Expected a real number or a formula"),
    ],
)
def test_bad_twist_maps(options, message):
    with pytest.raises(InputError, match=message):
        twist_map(**options)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (KICKED, "utf-8-sig"),
        (KICKED.replace("\n", "\r\n"), "utf-16"),
        (KICKED.replace("force", "Force").replace("parameters", "PARAMETERS"), "utf-8"),
        ("Zero-Mean = false\n" + KICKED.replace(" ", "\xa0"), "utf-8"),
    ],
)
def test_map_files_as_people_save_them(tmp_path, text, encoding):
    assert repr(load(tmp_path, text, encoding=encoding)) == (
        "<mine: V'(x) = k*sin(x); x mod 2*pi; k = 0.1234567890123456789012>"
    )


def test_given_parameters_override_defaults(tmp_path):
    assert load(tmp_path, KICKED, {"k": "pi"}).parameters == {"k": "pi"}


def test_a_general_map_file(tmp_path):
    text = 'Variables = ["x", "y"]\n[[Step]]\nx = "1 - alpha x² + y"\ny = "0.3x"\n'
    assert repr(load(tmp_path, text, {"α": 1.4})) == (
        "<mine: x_new = 1 - alpha*x^2 + y; y_new = 0.3*x; alpha = 1.4>"
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("zero_meen = true\n" + KICKED, "Did you mean zero_mean"),
        ('zero_mean = "false"\n' + KICKED, "true or false"),
        ("zero_mean = True\n" + KICKED, "lower case"),
        ("MOD = 1\n" + KICKED, "twice"),
        ("angles = []\n" + KICKED, "general map"),
        ("My map\n" + KICKED, "line 1.*# before a title"),
        (KICKED + "kk = 1", "no parameter kk"),
        (KICKED + "zero_mean = true", "Move it above"),
        (KICKED + "κ = 1", "in quotes"),
        (KICKED.replace("0.1", "0,1"), "line 4.*with a point"),
        (KICKED.replace('"2*pi"', "2*pi"), "formulas in quotes"),
        (KICKED.replace('"2*pi"', "“2*pi”"), "straight quotes"),
        (KICKED.replace('"2*pi"', "inf"), "not a finite"),
        (KICKED.replace('"2*pi"', "true"), "must be a formula"),
        (KICKED.replace('"2*pi"', "9" * 5000), "too long"),
        (KICKED.replace('"2*pi"', "[" * 5000), "nest"),
        ('variables = ["x"]', r"\[\[step\]\]"),
        ("# nothing", "either potential or force"),
    ],
    ids=lambda value: value[:15],
)
def test_bad_map_files(tmp_path, text, message):
    with pytest.raises(InputError, match=f"mine.toml.*{message}"):
        load(tmp_path, text)


def test_unknown_maps():
    with pytest.raises(InputError, match="Did you mean standard"):
        load_map("standrad")
    with pytest.raises(InputError, match="does not exist"):
        load_map("absent.toml")


@pytest.mark.parametrize(
    ("change", "parameters"),
    [
        ({"Mod": "1"}, {}),
        ({"mod": 1}, {}),
        ({"mod": None}, {}),
        ({"zero_mean": 0}, {}),
        ({"name": 3}, {}),
        ({"force": "0"}, {}),
        ({"potential": "2x"}, {}),
        ({"parameters": {}}, {}),
        ({}, {"kappa": 0.96}),
        ({}, {"κ": "0.96"}),
        ({}, []),
    ],
)
def test_definitions_are_read_strictly(change, parameters):
    with pytest.raises(InputError):
        map_from_definition(load_map("standard").definition() | change, parameters)


def test_a_definitions_name_is_only_a_label():
    definition = {"name": "standard", "force": "sin(x)", "mod": "2*pi", "zero_mean": False}
    assert map_from_definition(definition, {}).describe()[0] == "V'(x) = sin(x)"
