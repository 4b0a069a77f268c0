import mpmath
import pytest
from flint import arb

import precorbits as po
from precorbits.arithmetic.precision import working_precision
from precorbits.errors import HypothesisError
from precorbits.formulas import mean as trapezoid
from precorbits.formulas.periodicity import shift_of
from precorbits.formulas.program import program
from precorbits.formulas.text.parser import parse_formula
from precorbits.maps.twist.hypotheses import force_bounds
from tests.support import contains, mp


def bounds(force, mod="1", **values):
    return force_bounds(po.twist_map(force=force, mod=mod, zero_mean=True, parameters=values))


@pytest.mark.parametrize(
    ("force", "mod", "values"),
    [
        ("sin(pi*x)^2", "1", {}),
        ("sin(pi*x)*cos(3*pi*x)", "1", {}),
        ("cos(sin(pi*x)) + cosh(cos(pi*x))", "1", {}),
        ("tanh(sin(x))*sin(x + 1)", "pi", {}),
        ("sin(2*pi*x/L)", "L", {"L": "sqrt(2)"}),
        ("sin(n*(x - 1))*cos(x)^n", "2*pi", {"n": 3}),
        ("sin(x + sin(2*x))", "2*pi", {}),
        ("sin(8*atan(1)*x)", "1", {}),
        ("sin(sqrt(2*pi)*x)", "sqrt(2*pi)", {}),
        ("sin(2*pi*x/sqrt(1 + L^2))", "sqrt(1 + L^2)", {"L": "pi"}),
        ("sin(2*pi*x/L^2)", "L*L", {"L": "1 + sqrt(2)"}),
        ("sin(x*0.96^0.987654321)", "2*pi/0.96^0.987654321", {}),
    ],
)
def test_periodic_forces_are_accepted(force, mod, values):
    assert bounds(force, mod, **values).second > 0


@pytest.mark.parametrize(
    ("force", "values"),
    [
        ("sin(6.283185307179586*x)", {}),
        ("sin(pi*x)", {}),
        ("sin(pi*x)^3", {}),
        ("sin(pi*x/2)^2", {}),
        ("tan(pi*x/2)", {}),
        ("sin(pi*x) + 1", {}),
        ("(sin(pi*x) + 1)^2", {}),
        ("exp(sin(pi*x))^2", {}),
        ("2^sin(pi*x)", {}),
        ("atan(sin(pi*x))", {}),
        ("sin(sin(pi*x))", {}),
        ("1/(3*sin(pi*x))", {}),
        ("sin(pi*x)*sin(pi*x)*cos(pi*x)", {}),
        ("x", {}),
        ("sin(3*pi*x/2 - pi*x/2)", {}),
        ("sin(2*pi*x + x)", {}),
        ("sin(2*pi*x*x/x)", {}),
        ("sin(2*pi*x*(1 + pi + sqrt(2) + sqrt(3))^n)", {"n": "300"}),  # too long to multiply out
        # The frequency is 5/4. In floating point sympy takes a > 0 for negative, and gets 1.
        ("sin(2*pi*x*(1 + (1 + sqrt(a^2)/a)/8))", {"a": "tan(pi/2 + 3000009/7)"}),
        ("x*sin(2*pi*x)", {}),
        ("sin(2*pi*x*x)", {}),
        ("sin(2*pi*x*cos(2*pi*x))", {}),
        ("sin(2*pi*x^2)", {}),
        ("sinh(2*pi*x)", {}),
        ("sin(2*pi*n*x)", {"n": "1.5"}),
        ("sin(2*pi*n*x)", {"n": "1 + 1e-60"}),
    ],
)
def test_other_forces_are_refused(force, values):
    with pytest.raises(HypothesisError) as refusal:
        bounds(force, **values)
    assert refusal.value.hypothesis == "periodicity"


def test_a_potential_that_changes_sign_is_refused():
    with pytest.raises(HypothesisError, match="period"):
        force_bounds(po.twist_map(potential="cos(pi*x)"))


@pytest.mark.parametrize(
    "force",
    [
        "tan(x)",
        "1/(0.3 + cos(x))",
        "sin(1/(0.3 + cos(x)))",
        "atan(tan(x))",
        "sin(x)*(0.3 + cos(x))/(0.3 + cos(x))",  # sympy cancels this pole
        "sqrt(cos(x))^2",
        "sqrt(sin(x)^2)",
        "sqrt(1 + cos(x))",
        "exp(log(sin(x - 1) + 0.999))",
        "0*log(cos(x)) + sin(x)",
        "sin(x) + sqrt(0*x)",
        "(cos(x) + 0.9)^2.5",
        "sin(x) + sin(1/(1 - 1))",
        "sin(x)*(1/(1 - 1))^0",
    ],
)
def test_singular_forces_are_refused(force):
    with pytest.raises(po.InputError, match=r"smooth|zero"):
        bounds(force, "2*pi")


@pytest.mark.parametrize("beta", ["0.4", "-0.99"])
@pytest.mark.parametrize("phase", ["0", "0.05", "3", "6.2"])
def test_bounds_and_mean_against_mpmath(beta, phase):
    text = f"sin(x - {phase} + 3)/(1 - ({beta})*cos(x - {phase}))"
    kicked = po.twist_map(force=text, mod="2*pi", zero_mean=True)
    with mpmath.workprec(400):
        b = mpmath.mpf(beta)
        root = mpmath.sqrt(1 - b * b)
        with working_precision(200):
            mean = kicked.force_mean()
        assert contains(mean, b * mpmath.sin(3) / (root * (1 + root)))
        assert mean.rad() < 2**-180
    for order, bound in enumerate(force_bounds(kicked), 1):
        samples = mpmath.linspace(0, 2 * mpmath.pi, 401)
        most = max(
            abs(mpmath.diff(lambda x: mpmath.sin(x + 3) / (1 - b * mpmath.cos(x)), x, order))
            for x in samples
        )
        assert most <= mp(bound) <= 8 * most


def test_the_mean_holds_its_truncation_error_at_low_precision():
    kicked = po.twist_map(force="exp(3*cos(x)) + sqrt(1.1 + cos(x))", mod="2*pi", zero_mean=True)
    true = (
        mpmath.besseli(0, 3)
        + mpmath.quad(lambda x: mpmath.sqrt(1.1 + mpmath.cos(x)), [0, 2, mpmath.pi]) / mpmath.pi
    )
    for bits in (8, 12, 20, 30):
        with working_precision(bits):
            assert contains(kicked.force_mean(), true)


def test_a_factor_that_holds_another_variable_is_no_constant():
    assert shift_of(parse_formula("x*y"), {"x": 1}, {"x", "y"}) is None


def test_a_pole_that_cancels_in_the_derivative_of_a_potential_is_refused():
    with pytest.raises(HypothesisError, match="smooth"):
        force_bounds(po.twist_map(potential="cos(2*pi*x)^2/cos(2*pi*x)"))


def test_a_parameter_cannot_make_mod_negative():
    with pytest.raises(HypothesisError, match="positive"):
        bounds("sin(2*pi*x)", "L", L=-1)


def test_a_force_with_a_mean_is_refused():
    with pytest.raises(po.InputError, match="has mean"):
        force_bounds(po.twist_map(force="sin(2*pi*x) + 1e-20"))


@pytest.mark.parametrize(
    ("force", "mod"), [("sin(2*pi*x*k^99999)", "1"), ("sin(2*pi*x)", "k^99999")]
)
def test_the_limits_on_constants_hold_with_the_parameters_written_in(force, mod):
    with pytest.raises(po.InputError, match="too large"):
        bounds(force, mod, k="7^30000")


def test_the_strip_bounds_the_function_along_the_whole_period():
    for phase in range(6):
        function = program((parse_formula(f"1/(1.1 + cos(x + {phase}))"),), ("x",))
        height, bound = trapezoid.analytic_strip(function.checked({}), 2 * arb.pi())
        assert bound >= 1 / (1.1 - (2 * arb.pi() * height).cosh()) > 0


def test_the_mean_carries_the_error_bound_of_the_trapezoid_rule(monkeypatch):
    """With f = 0 nothing is rounded, so the radius is 2M/(e^(2πan) − 1) alone."""
    nodes = []
    monkeypatch.setattr(trapezoid, "analytic_strip", lambda *_: (arb(0.25), arb(3)))
    zero = type("Zero", (), {})()
    zero.checked = lambda _: None
    zero.evaluator = lambda _: lambda x: nodes.append(x) or (arb(0),)
    radius = mp(trapezoid.mean_value(zero, {}, arb(1), 30).rad())
    assert radius >= 6 / mpmath.expm1(mpmath.pi / 2 * len(nodes))


@pytest.mark.parametrize("peak", [0.1, 0.6, 0.9])
def test_the_strip_keeps_the_largest_bound_of_its_boxes(peak):
    def evaluate(box):
        return None if box.real.rad() > 0.2 else (arb(100 if box.real.contains(peak) else 1),)

    assert trapezoid.analytic_strip(evaluate, arb(1))[1] >= 100


@pytest.mark.parametrize(
    ("force", "value", "blamed"),
    [
        ("(0.5 + sqrt(c))*sin(x)", "0..0.01", r"because of sqrt\(c\), with c near 0\."),
        ("sin(x)/(c - 1)", "1", r"because of 1/\(c - 1\), with c = 1\."),
        ("log(c)*sin(x)", "-2", r"because of log\(c\), with c = -2\."),
        ("sin(x)/(c + cos(x))", "1", r"near x = 3\.1\d*, with c = 1\."),
    ],
)
def test_a_force_that_is_not_smooth_blames_the_true_cause(force, value, blamed):
    with pytest.raises(po.InputError, match=blamed):
        po.find_orbit(po.twist_map(force=force, mod="2*pi", parameters={"c": value}), "1/2")
