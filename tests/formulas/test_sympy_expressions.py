"""A sympy expression is understood exactly, or refused. sympy's own value is the oracle."""

import random

import pytest
import sympy as sp
from flint import arb, ctx
from sympy.codegen.cfunctions import log2, log10

import precorbits as po
from precorbits.errors import InputError
from precorbits.formulas.program import constant_value
from precorbits.formulas.sources import formula_from
from precorbits.formulas.values import value_text

x, k = sp.Symbol("x"), sp.Dummy("k")
POINT = {x: sp.Rational(7, 10), k: sp.Rational(-13, 8)}
LEAVES = [x, x, k, sp.pi, sp.E, sp.GoldenRatio, sp.Float(0.25), sp.Float(-1.5), sp.Float(2)]
LEAVES += [sp.Rational(top, bottom) for top in (-3, -1, 1, 2) for bottom in (1, 2, 3)]
FUNCTIONS = [sp.sin, sp.cos, sp.tan, sp.exp, sp.log, sp.sqrt, sp.sinh, sp.cosh, sp.tanh, sp.atan]
FUNCTIONS += [sp.Abs, sp.sign, sp.asin, sp.acos, sp.asinh, sp.acosh, sp.atanh, sp.erf, sp.sinc]
FOREIGN = [sp.acot, sp.cbrt]
n = sp.Symbol("n")


def bessel(u, evaluate):
    return sp.besselj(-3, u, evaluate=evaluate)


def random_expression(choose, depth):
    if depth == 0 or choose.random() < 0.15:
        return choose.choice(LEAVES)
    shapes = [(sp.Add, 2), (sp.Add, 3), (sp.Mul, 2), (sp.Mul, 3), (sp.Pow, 2), (sp.log, 2)] * 3
    shapes += [(sp.atan2, 2), (bessel, 1)]
    operation, count = choose.choice(shapes + [(each, 1) for each in FUNCTIONS + FOREIGN])
    args = [random_expression(choose, depth - 1) for _ in range(count)]
    return operation(*args, evaluate=choose.random() < 0.4)


def our_value(expression):
    with ctx.workprec(200):
        constants = {"x": arb(7) / 10, "k": arb(-13) / 8}
        return constant_value(formula_from(expression), constants)


def test_our_value_of_a_random_expression_is_sympys():
    choose, compared = random.Random(0), 0
    for _ in range(400):
        try:
            expression = random_expression(choose, 3)
        except (ZeroDivisionError, AttributeError):  # sympy itself cannot build it
            continue
        try:
            ours = our_value(expression)
        except InputError:
            continue
        if ours.is_finite() and abs(ours) < 1e6:
            theirs = complex(expression.xreplace(POINT).evalf(30))
            assert float(ours) == pytest.approx(theirs, rel=1e-9, abs=1e-9), sp.srepr(expression)
            compared += 1
    assert compared > 120


@pytest.mark.parametrize(
    "function", [sp.sec, sp.csc, sp.cot, sp.sech, sp.csch, sp.coth, log2, log10]
)
def test_a_function_that_text_respells_is_read_from_sympy_too(function):
    expression = function(x)
    assert formula_from(expression) == formula_from(f"{function.__name__}(x)")
    assert float(our_value(expression)) == pytest.approx(float(expression.subs(POINT)), rel=1e-14)
    with pytest.raises(InputError, match="not sympy's own"):
        formula_from(type(function.__name__, (function,), {"__module__": __name__})(x))


def test_frac_wraps_an_angle():
    from_sympy, from_text = (
        po.general_map(variables=["x"], angles=["x"], steps=[{"x": formula}])
        for formula in (sp.frac(2 * x), "frac(2*x)")
    )
    assert from_sympy == from_text


def test_nested_cotangents_are_refused_before_they_are_written_out():
    expression = x
    for _ in range(30):
        expression = sp.cot(expression, evaluate=False)
    with pytest.raises(InputError, match="too long"):
        formula_from(expression)


def test_our_value_of_a_random_sum_is_sympys():
    choose, m = random.Random(1), sp.Symbol("m")
    for _ in range(12):
        term = choose.choice([sp.sin, sp.Abs, sp.erf])(
            n * x + m * choose.choice(LEAVES) + sp.pi / 7
        )
        first = choose.randint(-2, 1)
        total = sp.Sum(term, (m, first, n), (n, first, 2))
        terms = [
            term.xreplace(POINT | {n: b, m: a})
            for b in range(first, 3)
            for a in range(first, b + 1)
        ]
        assert float(our_value(total)) == pytest.approx(sum(map(float, terms)), abs=1e-12)


def test_a_logarithm_keeps_its_base():
    step = {"x": sp.log(x, 10, evaluate=False) + 2}
    orbit = po.find_orbit(po.general_map(variables=["x"], steps=[step]), 1, guess=[2.4])
    assert float(orbit.point["x"]) == pytest.approx(2.37581208759343, abs=1e-14)


@pytest.mark.parametrize(
    ("expression", "understood"),
    [
        (2 * sp.UnevaluatedExpr(x + 1), "2*(1 + x)"),
        (sp.Expr.__new__(sp.Add), "0"),
        (sp.Expr.__new__(sp.Mul), "1"),
        (sp.Pow(-2, x, evaluate=False), "(-2)^x"),
        (sp.Float("0.1", 40) * k, "0.1*k"),
        (sp.Symbol("E") + sp.E, "exp(1) + E"),
    ],
    ids=range(6),
)
def test_unusual_nodes_that_are_understood(expression, understood):
    assert str(formula_from(expression)) == understood


def subclass(base):
    return type(base.__name__, (base,), {"__module__": __name__})


@pytest.mark.parametrize(
    "make",
    [
        lambda: sp.Function("sin")(x),
        lambda: subclass(sp.sin)(x),
        lambda: subclass(sp.Add)(x, 1),
        lambda: subclass(sp.Mul)(x, 2),
        lambda: subclass(sp.Pow)(x, 2),
        lambda: subclass(sp.Symbol)("a"),
        lambda: sp.Expr.__new__(sp.sin, x, x),
        lambda: sp.Expr.__new__(sp.log, x, x, x),
        lambda: sp.Wild("a"),
        lambda: sp.Symbol("a", commutative=False),
        lambda: x + sp.Dummy("x"),
        lambda: x + sp.Symbol("x", positive=True),
        lambda: x + sp.Symbol("𝑥"),
        *(lambda name=name: sp.Symbol(name) for name in ("pi", "π", "sin", "2", "a+b", "xⁿ", "")),
        lambda: sp.IndexedBase("a")[1],
        lambda: sp.MatrixSymbol("a", 1, 1),
        lambda: sp.ImmutableMatrix([x]),
        lambda: sp.Derivative(sp.sin(x), x),
        lambda: sp.floor(x),
        lambda: x + sp.O(x**2),
        lambda: sp.Eq(x, 1),
        lambda: sp.Poly(x),
        lambda: sp.Lambda(x, x),
        *(lambda each=each: each for each in (sp.I, sp.oo, sp.nan, sp.zoo, sp.EulerGamma, sp.true)),
    ],
)
def test_unusual_nodes_that_are_refused(make):
    with pytest.raises(InputError):
        formula_from(make())


@pytest.mark.parametrize(
    "value", [sp.Symbol("Pi"), 2 * sp.Symbol("M_PI"), sp.cbrt(-8), sp.log(2, 1, evaluate=False)]
)
def test_a_value_must_be_a_real_constant(value):
    with pytest.raises(InputError):
        value_text("k", value)
