"""Both verifiers prove a mean zero by algebra, and never one that is not."""

import mpmath
import pytest

from precorbits.independent.curve import _check_zero_mean
from precorbits.independent.failures import UnprovedError
from precorbits.independent.formulas.constants import Constants
from precorbits.independent.formulas.parser import parse
from precorbits.independent.formulas.program import Formulas
from precorbits.independent.theorems.circles.zero_mean import Mean
from precorbits.independent.theorems.twist.orbit import TwistMap
from precorbits.maps.define import load_map, twist_map
from precorbits.proof.circle.zero_mean import has_zero_mean

ZERO = [
    *("sin(x) + sin(2*x + 1)/50", "cos(3*x - 1/3)", "tanh(cos(x + 1))", "atan(sin(x))^3", "0"),
    *("sin(x + 1)^2 - 1/2", "2*cos(x)*cos(x + 1) - cos(1)", "sin(x/2)^2 - 1/2", "sin(x + sin(x))"),
    *("sin(2*x)/(2 + sin(x))", "sin(x)*exp(cos(x)) - cos(x)", "(sin(x) + cos(2*x + 1))*cos(5*x)"),
    *(
        "tan(sin(x)) + tan(cos(x))",
        "-(cos(x)^4 - 3/8)/pi",
        "sin(x)*cosh(sin(x))",
        "erf(sin(x))",
        "besselj(3, cos(x))",
    ),
]
NOT_ZERO = [
    *("sin(x) + 1e-100", "sin(x) + exp(-1000)", "sin(x)^2", "sin(x)*sin(x + 1)", "exp(sin(x))"),
    *("sin(x)/(2 + sin(x))", "sin(x + 1e-30)/(2 + cos(x))", "cos(x)*exp(cos(x))", "cos(sin(x))"),
    *("sin(x)^2 - 0.5000000000000000000000000000000000000000001", "tanh(sin(x) + cos(2*x))"),
    *(
        "sin(x)*tanh(sin(x))",
        "tanh(sin(x))^2",
        "sin(x + 1 + sin(x))",
        "cos(x)*cos(x + 1) + cos(1)/2",
    ),
    *("sin(x/2)*tanh(sin(x/2))", "-sin(x)^2 - 1/2", "sin(x)*sin(x + 1) + cos(1)/2"),
    *(
        "sin(x)^3*sin(3*x) - 1/8",
        "tanh(sin(x) + 1)",
        "cosh(sin(x))",
        "besselj(2, cos(x))",
        "acos(sin(x)/2)",
        "sin(x + sin(x + 1))",
    ),
]


def verdicts(twist):
    document = {"map": twist.definition(), "parameters": twist.parameters, "rotation": "0/1"}
    try:
        _check_zero_mean(TwistMap(document), twist.zero_mean)
    except UnprovedError:
        return has_zero_mean(twist), False
    return has_zero_mean(twist), True


@pytest.mark.parametrize("force", ZERO + NOT_ZERO)
def test_forces(force):
    assert verdicts(twist_map(force=force, mod="2*pi")) == (force in ZERO,) * 2


@pytest.mark.parametrize("force", ZERO)
def test_the_list_of_zero_means_is_true(force):
    code = force.replace("^", "**")
    values = (eval(code, vars(mpmath) | {"x": 2 * mpmath.pi * j / 81}) for j in range(81))
    assert abs(sum(values)) < 1e-10


def test_potentials_and_parameters():
    assert verdicts(twist_map(potential="exp(sin(x + 1))", mod="2*pi")) == (True, True)
    tilted = {"potential": "cos(x) + 1e-100*x", "mod": "2*pi"}
    assert verdicts(twist_map(**tilted)) == (False, False)
    assert verdicts(twist_map(**tilted, zero_mean=True)) == (True, True)
    for alpha, proved in ("pi", True), ("0", True), ("3.14159265358979323846", False):
        harmonic = load_map("rational-harmonic", {"kappa": 1, "alpha": alpha, "beta": "0.5"})
        assert verdicts(harmonic) == (proved, proved)


def test_half_a_wave_is_odd_and_has_a_mean():
    assert not has_zero_mean(twist_map(force="sin(x/2)", mod="2*pi"))
    formulas = Formulas()
    x = formulas.name("x")
    force, mod = (parse(text, formulas, {"x": x}) for text in ("sin(x/2)", "2*pi"))
    assert not Mean(Constants(formulas), x, mod).vanishes(force)
