import pickle

import pytest
import sympy
from flint import arb

from precorbits.errors import InputError
from precorbits.maps.define import load_map, map_from_definition
from precorbits.maps.general.typed import general_map

KICK = {"y": "y - k*sin(2*pi*x)", "x": "x + y_new"}


def planar(*steps, **options):
    return general_map(**{"variables": ["x", "y"], "steps": list(steps)} | options)


def test_new_names_and_missing_formulas():
    defined = planar({"x": "2*y_new", "y": "x + y"}, {"y": "y*x_new"})
    point = (arb(3), arb(4))
    for program in defined.programs(0):
        point = program.evaluator({})(*point)
    assert point == (14, 98)


def test_sympy_and_text_give_one_map():
    x, y, y_new, k = sympy.symbols("x y y_new k")
    steps = [{y: y - k * x**3, x: x + y_new}]
    symbolic = general_map(variables=[x, y], steps=steps, parameters={k: 0.5})
    evaluate = symbolic.programs(1)[0].evaluator(symbolic.constants())
    assert evaluate(arb(2), arb(1)) == (-1, -3, -5, 1, -6, 1)


@pytest.mark.parametrize("name", ["nontwist", "dissipative-standard", "froeschle", "henon"])
def test_definitions_and_pickles_read_back(name):
    defined = load_map(name)
    assert map_from_definition(defined.definition(), defined.parameters) == defined
    assert pickle.loads(pickle.dumps(defined)) == defined


@pytest.mark.parametrize(
    ("steps", "options", "cause"),
    [
        ([{"x": "y", "y": "x", "z": "x"}], {}, "z, which is not a variable"),
        ([{"x": "z_new", "y": "x"}], {}, "z, which is not a variable"),
        ([{"x": "x_new + y", "y": "x"}], {}, "does not determine"),
        ([{"x": "y"}], {}, "No step gives a formula for y"),
        ([], {}, "steps"),
        (["x + y"], {}, "table of formulas"),
        ([KICK], {"angles": ["t"]}, "t, which is not a variable"),
        ([KICK], {"angles": "x"}, "list of names"),
        ([KICK], {"variables": ["x", "y", "x"]}, "twice"),
        ([KICK], {"variables": ["x", "y", "pi"]}, "cannot be called"),
        ([KICK], {"mod": "x"}, "mod must not"),
        ([KICK], {"parameters": {"x": 1}}, "variable of the map"),
        ([KICK], {"integrable": {"b": 0}}, "no parameter b"),
        ([KICK], {"integrable": {"k": "0..1"}}, "single values"),
    ],
)
def test_wrong_shapes_are_refused(steps, options, cause):
    with pytest.raises(InputError, match=cause):
        planar(*steps, **options)


@pytest.mark.parametrize(
    "step",
    [
        {"y": "y - sin(6.283185307179586*x)", "x": "x + y_new"},
        {"y": "y - sin(pi*x)", "x": "x + y"},
        {"y": "y - x", "x": "x + y"},
        {"y": "y - sin(2*pi*x)", "x": "3*x/2 + y"},
        {"y": "y - sin(2*pi*x)", "x": "x*y"},
        {"y": "y - sin(2*pi*x*y)", "x": "x + y"},
    ],
)
def test_an_angle_must_be_periodic(step):
    with pytest.raises(InputError, match="periodic in the angle x"):
        planar(step, angles=["x"])


def test_periodicity_is_checked_again_when_a_parameter_changes():
    defined = planar({"y": "y - sin(n*x)", "x": "x + y_new"}, angles=["x"], mod="2*pi")
    defined.with_parameters(n=3).check_hypotheses()
    with pytest.raises(InputError, match="periodic"):
        defined.with_parameters(n=2.5).check_hypotheses()


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        (KICK, True),
        ({"y": "y - sin(x)/(1 - cos(x)/3)", "x": "x + y_new/sqrt(1 + y_new^2)"}, True),
        ({"x": "x*cos(t) - (y - x^2)*sin(t)", "y": "x*sin(t) + (y - x^2)*cos(t)"}, True),
        ({"x": "x*cosh(t) + y*sinh(t)", "y": "x*sinh(t) + y*cosh(t)"}, True),
        ({"x": "(x + y)/sqrt(2)", "y": "(y - x)/sqrt(2)"}, True),
        ({"x": "x^3", "y": "y/(3*x^2)"}, True),
        ({"y": "y - sin(x)", "x": "x + y"}, False),
        ({"y": "(1 + 1e-60)*y", "x": "x + y_new"}, False),
        ({"x": "y", "y": "x"}, False),
        ({"x": "x*cos(t) + y*sin(t)", "y": "x*sin(t) + y*cos(t)"}, False),
        ({"x": "x*cos(t) - y*sin(s)", "y": "x*sin(s) + y*cos(t)"}, False),
        ({"x": "x*sqrt(y^2)", "y": "log(y)"}, False),
        ({"x": "(x + y + sin(x) + sin(y) + t)^60", "y": "(x - y + cos(x))^60"}, False),
    ],
)
def test_area_preservation(step, expected):
    assert planar(step).is_symplectic() is expected


def test_symplecticity_follows_the_parameters():
    damped = load_map("dissipative-standard")
    assert damped.with_parameters({"lambda": 1}).is_symplectic()
    assert not damped.with_parameters({"lambda": "0.999"}).is_symplectic()


@pytest.mark.parametrize(
    ("order", "coupling", "expected"),
    [("a b p q", 1, True), ("a p b q", 1, True), ("a b q p", 1, False), ("a b p q", 2, False)],
)
def test_four_dimensional_forms(order, coupling, expected):
    step = {
        "p": "p - sin(a) - sin(a + b)",
        "q": f"q - {coupling}*sin(a + b)",
        "a": "a + p_new",
        "b": "b + q_new",
    }
    assert general_map(variables=order.split(), steps=[step]).is_symplectic() is expected


@pytest.mark.parametrize(
    ("steps", "angles"),
    [
        ([{"x": "x", "y": "sin(pi*x)"}], ["x"]),
        ([{"x": "x + sin(2*pi*x)", "y": "y/2"}], ["x", "y"]),
        ([KICK, {"y": "y + x"}], ["x"]),
    ],
)
def test_every_step_must_be_periodic_in_every_angle(steps, angles):
    with pytest.raises(InputError, match="periodic in the angle"):
        planar(*steps, angles=angles, parameters={"k": 1} if KICK in steps else {})


@pytest.mark.parametrize("mod", ["0", "-1"])
def test_mod_must_be_positive(mod):
    with pytest.raises(InputError, match="positive"):
        planar({"x": "x + y", "y": "y/2"}, angles=["x"], mod=mod).check_hypotheses()


@pytest.mark.parametrize(
    ("variables", "steps"),
    [
        ("x", [{"x": "x + 1"}]),
        ("x y z", [{"x": "x + y", "y": "y", "z": "2*z"}]),
        ("x y", [{"x": "x + y"}, {"y": "2*y"}]),
        ("x y", [{"x": "x*2^t", "y": "y/2^s"}]),
        ("x y", [{"x": "x*t^(-2)", "y": "y/t^2"}]),
        ("x y", [{"x": "x*sqrt(1/t)", "y": "y*sqrt(1/t)"}]),
        # Each step keeps a form, but not the same one.
        ("a b c d", [{"a": "a + c", "b": "b"}, {"a": "a + b", "c": "c", "d": "d"}]),
    ],
)
def test_maps_that_are_nearly_shown_symplectic(variables, steps):
    assert not general_map(variables=variables.split(), steps=steps).is_symplectic()
