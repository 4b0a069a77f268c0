"""Generated evaluators and sympy's derivatives, against mpmath's numerical ones."""

import mpmath
import numpy as np
import pytest
from flint import acb, arb, arb_series
from mpmath import atan, cos, cosh, exp, log, sin, sinh, sqrt, tan, tanh

import precorbits as po
from precorbits.arithmetic.precision import working_precision
from precorbits.formulas.program import program
from precorbits.formulas.syntax import rational_value
from precorbits.formulas.text.parser import parse_canonical, parse_formula
from tests.support import contains, mp

FORMULAS = [
    ("sin(x)/3 - cos(x)^3*0.1", lambda x: sin(x) / 3 - cos(x) ** 3 / 10),
    ("tan(x/2)*exp(-x) - log(2 + x)^-2", lambda x: tan(x / 2) * exp(-x) - log(2 + x) ** -2),
    ("sqrt(1 + x^2)^3 + sinh(x)/cosh(2*x)", lambda x: sqrt(1 + x * x) ** 3 + sinh(x) / cosh(2 * x)),
    ("tanh(atan(x)) + 2^x + x^x + x^(1/3)", lambda x: tanh(atan(x)) + 2**x + x**x + mpmath.cbrt(x)),
    ("sin(x + pi/2)*tan(x - pi/2) - (-x)^5", lambda x: -cos(x) / tan(x) + x**5),
]


@pytest.mark.parametrize(("text", "function"), FORMULAS, ids=[text for text, _ in FORMULAS])
def test_derivatives_in_every_arithmetic(text, function):
    kicked = po.twist_map(potential=text)
    with working_precision(200), mpmath.workprec(600):
        true = [mpmath.diff(function, mpmath.mpf(0.75), order) for order in range(4)]
        plain = kicked.evaluator(0, 1, 2, 3)(arb(0.75))
        checked = kicked.program(0, 1, 2, 3).checked({})(arb(0.75))
        for ball, value in zip(plain + checked, true + true, strict=True):
            assert contains(ball, value) and ball.rad() < 2**-180
        series = kicked.evaluator(0, arithmetic="series")(arb_series([0.75, 1], prec=4))[0]
        assert abs(6 * mp(series.coeffs()[3]) - true[3]) < 1e-50
        floats = kicked.evaluator(0, 1, 2, 3, arithmetic="numpy")(np.array(0.75))
        assert np.allclose(floats, list(map(float, true)))


def test_a_power_of_a_ball_around_zero_is_finite():
    assert po.twist_map(force="x^2").evaluator(1)(arb(0, 1))[0].contains(1)


def test_users_names_never_reach_generated_code():
    names = {"one": 2, "r0": 3, "lambda": 5, "evaluate": 7, "numpy": 11}
    kicked = po.twist_map(force="one*r0*lambda*evaluate*numpy/x", parameters=names)
    assert kicked.evaluator(1)(arb(2))[0] == 1155


@pytest.mark.parametrize(("text", "point"), [("atan(x)", acb(0, 2)), ("sqrt(x)", arb(0))])
def test_a_finite_value_on_a_branch_cut_is_not_analytic(text, point):
    assert program((parse_formula(text),), ("x",)).checked({})(point) is None


def test_a_bounded_function_of_an_unbounded_constant_is_undefined():
    assert program((parse_formula("sin(k)"),)).evaluator({"k": arb("0 +/- inf")})()[0].is_nan()


@pytest.mark.parametrize("power", [16, 18, 19, 21])
def test_sympy_decides_no_sign_of_a_constant_that_is_made_of_x(power):
    """It would do so in floating point, and for some of these wrongly."""
    one = "(exp(x)/exp(x))"
    two, three, seven = (f"({'+'.join([one] * n)})" for n in (2, 3, 7))
    constant = f"tan({two}*atan({one}) + {three}^{power}/{seven})"
    kicked = po.twist_map(potential=f"x*sqrt({constant}^2)/{constant}")
    with working_precision(200), mpmath.workprec(300):
        sign = -mpmath.sign(tan(mpmath.mpf(3) ** power / 7))
        assert contains(kicked.evaluator(1)(arb(1))[0], sign)


@pytest.mark.parametrize(
    ("text", "value"), [("1 + (-2 + 4)", 3), ("1 - (2 - 4)", 3), ("4^(1/2)", None)]
)
def test_canonical_text_keeps_the_exact_value(text, value):
    assert rational_value(parse_canonical(str(parse_formula(text)))) == value


def test_zero_mean_tilts_the_potential_and_shifts_the_force():
    kicked = po.twist_map(potential="cos(x) + x/4", mod="2*pi", zero_mean=True)
    with working_precision(100), mpmath.workprec(300):
        balls = kicked.evaluator(0, 1, 2)(arb(3))
        assert all(map(contains, balls, (cos(3), -sin(3), -cos(3))))
        assert all(ball.rad() < 1e-20 for ball in balls)
