"""Each function of the table and its derivatives, against mpmath, in both verifiers."""

from fractions import Fraction
from math import factorial

import mpmath as mp
import numpy as np
import pytest
from flint import acb, arb, arb_series

from precorbits import InputError
from precorbits.arithmetic.precision import ball, series_terms, working_precision
from precorbits.formulas.functions.table import TABLE, TYPED, parity_of
from precorbits.formulas.program import constant_value, program
from precorbits.formulas.sources import formula_from
from precorbits.formulas.symbolic import derivative
from precorbits.formulas.syntax import named, number, substitute
from precorbits.formulas.text.parser import parse_canonical
from precorbits.independent.arithmetic.intervals import Interval
from precorbits.independent.arithmetic.rectangles import Rectangle
from precorbits.independent.failures import DamagedError, UndefinedError
from precorbits.independent.formulas import functions as second
from precorbits.independent.formulas.parser import parse
from precorbits.independent.formulas.program import Formulas
from precorbits.independent.formulas.spelling import respelt

BITS = 128
NEAR_ZERO = ("0", "1e-30", "-1e-9", "0.99", "-1.01", "37.5")
CASES = {
    "abs(x)": (lambda x: mp.sqrt(x * x), ("-0.3", "2")),
    "sign(x)": (lambda x: mp.sign(mp.re(x)), ("-0.3", "2")),
    "asin(x)": (mp.asin, ("-0.9", "0", "0.3")),
    "acos(x)": (mp.acos, ("-0.9", "0", "0.3")),
    "asinh(x)": (mp.asinh, ("-40", "0", "0.3")),
    "acosh(x)": (mp.acosh, ("1.1", "40")),
    "atanh(x)": (mp.atanh, ("-0.9", "0", "0.3")),
    "atan2(x, -2)": (lambda x: mp.sign(mp.re(x)) * mp.pi - mp.atan(x / 2), ("-1.5", "3")),
    "atan2(1, x)": (lambda x: mp.pi / 2 - mp.atan(x), ("-2", "0", "3")),
    "atan2(sin(x), 2*cos(x))": (lambda x: mp.atan(mp.tan(x) / 2), ("-0.7",)),
    "erf(x)": (mp.erf, ("-0.3", "0", "5", "-14")),
    "sinc(x)": (mp.sinc, NEAR_ZERO),
    "exprel(x)": (lambda x: mp.hyp1f1(1, 2, x), (*NEAR_ZERO[:-1], "-200", "7")),
    "besselj(0, x)": (lambda x: mp.besselj(0, x), ("0", "-2.4", "60")),
    "besselj(3, x)": (lambda x: mp.besselj(3, x), ("0", "-2.4", "60")),
    "besselj(-1, x)": (lambda x: -mp.besselj(1, x), ("1.5", "-2.4")),
    "log(x, 3)": (lambda x: mp.log(x, 3), ("0.2",)),
    "sum(cos(n*x)/n^2, n, 1, 3)": (lambda x: sum(mp.cos(n * x) / n**2 for n in (1, 2, 3)), ("1",)),
} | {
    f"{name}(x)": (getattr(mp, name), ("0.7",))
    for name in ("sin", "cos", "tan", "exp", "log", "sqrt", "sinh", "cosh", "tanh", "atan")
}


@pytest.fixture(autouse=True)
def _precisions():
    with mp.workprec(2 * BITS), working_precision(BITS):
        yield


def ends(value):
    if isinstance(value, Interval):
        return [mp.make_mpf(end) for end in value.ends]
    middle, radius = (
        mp.mpf(tuple(map(int, part.man_exp()))) for part in (value.mid(), value.rad())
    )
    return middle - radius, middle + radius


def assert_holds(value, true, width=1e-30):
    low, high = ends(value)
    slack = mp.mpf(2) ** -200  # of the oracle
    assert low - slack <= true <= high + slack
    assert high - low <= width * (1 + abs(true))


def first_verifier(text, orders):
    nodes = [formula_from(text)]
    for _ in range(orders):
        nodes.append(derivative(nodes[-1], "x"))
    return program(tuple(nodes), ("x",))


def second_verifier(text, orders):
    formulas = Formulas()
    x = formulas.name("x")
    nodes = [parse(str(formula_from(text)), formulas, {"x": x})]
    for _ in range(orders):
        nodes.append(formulas.derivative(nodes[-1], x))
    return formulas.evaluator(nodes, [x], BITS)


def test_every_function_has_a_case_and_is_in_both_tables():
    assert {text.partition("(")[0] for text in CASES} == {*TYPED, "sum"} == {*second.TABLE, "sum"}
    for name in TYPED:
        assert TABLE[name].spellings == tuple(second.TABLE[name].spellings.split())
        assert TABLE[name].half_turn == second.TABLE[name].half_turn


@pytest.mark.parametrize("text", CASES)
def test_values_and_derivatives_in_every_arithmetic(text):
    oracle, points = CASES[text]
    orders = 6 if text in ("sinc(x)", "exprel(x)") else 3
    compiled, other = first_verifier(text, orders), second_verifier(text, orders)
    for point in points:
        true = list(mp.diffs(oracle, mp.mpf(point), orders))
        at = ball(Fraction(point))
        with series_terms(orders + 1):
            series = compiled.evaluator({}, "series")(arb_series([at, 1], prec=orders + 1))[0]
        for values in (
            compiled.checked({})(at),
            compiled.evaluator({})(at),
            other(Interval.of(Fraction(point), BITS)),
            [series[order] * factorial(order) for order in range(orders + 1)],
        ):
            for value, expected in zip(values, true, strict=True):
                assert_holds(value, expected)
        for given in (np.float64(point), np.full((2, 1), float(point))):
            for value, expected in zip(compiled.evaluator({}, "numpy")(given), true, strict=True):
                assert np.allclose(value, float(expected), rtol=1e-11, atol=1e-13)


@pytest.mark.parametrize("text", CASES)
@pytest.mark.parametrize("radius", [Fraction(1, 2**7), Fraction(1, 2**30)])
def test_boxes_real_and_complex_hold_their_corners(text, radius):
    oracle, points = CASES[text]
    compiled, other = first_verifier(text, 1).checked({}), second_verifier(text, 1)
    step = mp.mpf(radius.numerator) / radius.denominator

    def box(centre):
        return (
            ball(centre) + arb(0, float(radius)),
            Interval.of(centre, BITS).around(Interval.of(radius, BITS)),
        )

    for point in points[:3]:
        (real, other_real), (imaginary, other_imaginary) = (
            box(Fraction(point)),
            box(Fraction(1, 64)),
        )
        on_line = [*compiled(real), *other(other_real)]
        off_line = [(z.real, z.imag) for z in compiled(acb(real, imaginary))]
        for z in other(Rectangle(other_real, other_imaginary)):
            off_line.append((z.re, z.im) if isinstance(z, Rectangle) else (z, z * 0))
        for side in (-1, 1):
            x = mp.mpf(point) + side * step
            for value, true in zip(on_line, 2 * list(mp.diffs(oracle, x, 1)), strict=True):
                assert_holds(value, true, 200 * step)
            z = mp.mpc(x, 1 / 64 - side * step)
            for (re, im), true in zip(off_line, 2 * list(mp.diffs(oracle, z, 1)), strict=True):
                assert_holds(re, mp.re(true), mp.inf)
                assert_holds(im, mp.im(true), mp.inf)


@pytest.mark.parametrize(
    ("text", "re", "im"),
    [
        *(("abs(x)", 0, 0), ("sign(x)", 0, 0), ("abs(x)", 0, 1), ("sign(x)", 0, 1)),
        *(("asin(x)", 1, 0), ("acos(x)", -1, 0), ("atanh(x)", 2, 0), ("acosh(x)", 1, 0)),
        *(("asin(x)", 2, None), ("acos(x)", -2, None), ("atanh(x)", 2, None)),
        *(("acosh(x)", 0, None), ("acosh(x)", -2, None), ("asinh(x)", 0, 2)),
        ("acosh(x)", -3, 1),  # analytic, but its derivative is not 1/√(x² − 1) there
        *(("atan2(x, -1)", 0, 0), ("atan2(x, -1)", 0, None), ("atan2(x, x)", 0, 0)),
        *(("atan2(x, 1)", 0, 2), ("atan(sign(x))", 0, 0), ("besselj(0, x)", 4000, 0)),
    ],
)
@pytest.mark.parametrize("radius", [0, Fraction(1, 1024)])
def test_a_corner_or_a_branch_cut_is_refused(text, re, im, radius):
    """`im` is 0 for a real box, and None for a complex one across the real line."""
    first = [arb(part, float(radius)) for part in (re, im or 0)]
    other = [Interval.of(part, BITS).around(Interval.of(radius, BITS)) for part in (re, im or 0)]
    assert first_verifier(text, 0).checked({})(first[0] if im == 0 else acb(*first)) is None
    with pytest.raises(UndefinedError):
        second_verifier(text, 0)(other[0] if im == 0 else Rectangle(*other))


@pytest.mark.parametrize("text", [text for text in CASES if text.endswith(("(x)", ", x)"))])
def test_a_parity_is_true_and_the_same_in_both(text):
    call = formula_from(text)
    order = {"besselj(3, x)": 3, "besselj(-1, x)": -1}.get(text)
    assert parity_of(call) == second.parity(call.kind, order)
    if parity_of(call):
        oracle = CASES[text][0]
        assert mp.almosteq(oracle(mp.mpf(-0.5)), parity_of(call) * oracle(mp.mpf(0.5)))


@pytest.mark.parametrize(
    ("text", "true"),
    [
        *(("ArcSin[1]", lambda: mp.pi / 2), ("np.arccos(-1)", lambda: mp.pi)),
        *(("arcosh(1) + sgn(0) + fabs(0)", lambda: 0), ("atan2(0, -2)", lambda: mp.pi)),
        *(("log(8, 2)", lambda: 3), ("1/log(8, 2)", lambda: mp.mpf(1) / 3)),
        *(("2jv(1,2)^2", lambda: 2 * mp.besselj(1, 2) ** 2), ("sinc(0)exprel(0)", lambda: 1)),
        ("erf^2(1)", lambda: mp.erf(1) ** 2),
    ],
)
def test_constants_as_typed_in_both(text, true):
    assert_holds(constant_value(formula_from(text)), true())
    formulas = Formulas()
    assert_holds(formulas.value(parse(respelt(text), formulas, {}), BITS), true())


@pytest.mark.parametrize(
    "text", ["np.sinc(1)", "Log[2, 8]", "ATAN2(1, 2)", "log(2,5)", "erf(1, 2)"]
)
def test_calls_with_two_readings_are_refused_by_both(text):
    with pytest.raises(InputError):
        formula_from(text)
    with pytest.raises(DamagedError):
        parse(respelt(text), Formulas(), {})


@pytest.mark.parametrize(
    ("text", "spelt"),
    [
        ("2|x| + 3|y|", "2*abs(x) + 3*abs(y)"),
        ("||x| - 1|", "abs(abs(x) - 1)"),
        ("|x*(2|y|)|^3", "abs(x*(2*abs(y)))^3"),
        ("sign*x + sum^2 - abs", "sign*x + sum^2 - abs"),
        ("sign*sign(x)", "sign*sign(x)"),
        ("Sum(x^n, (n, 1, 2))", "x^1 + x^2"),
        ("sum(sum(n*m, m, 1, n), n, 1, 2)", "1*1 + (2*1 + 2*2)"),
        ("n + sum(sum(n, n, n, 2), n, 1, 2)", "n + ((1 + 2) + 2)"),
        ("sum(x, n, 1, 0)", "0"),
        ("sum(besselj(n, x), n, -N, N)", "sum(besselj(n, x), n, -N, N)"),
    ],
)
def test_spellings(text, spelt):
    assert str(formula_from(text)) == spelt


def test_a_declared_name_wins():
    assert str(formula_from("erf(x + 1) + np.erf(x)", ["erf"])) == "erf*(x + 1) + erf(x)"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("|2|x| - 1|", "ambiguous"),
        ("|x", "never closed"),
        ("besselj(1/2, x)", "whole number"),
        ("besselj(x)", "besselj.n, u"),
        ("sin(0,5)", "comma"),
        ("sum(x, n, 1)", "first, last"),
        ("sum(x, 2, 1, 3)", "first, last"),
        ("sum(x, n, 3, 1)", "cannot run"),
        ("sum(x, n, 1, 10^30)", "too long"),
        ("sum(sum(sum(x, a, 1, 999), b, 1, 999), c, 1, 999)", "too long"),
        ("exprel(10^9)", "too large"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        formula_from(text)


def test_a_sum_up_to_a_parameter_captures_no_name_and_means_the_same_in_both():
    total = substitute(formula_from("sum(sum(t*n^m, m, 0, n), n, 1, N)"), {"t": named("n")})
    written = substitute(parse_canonical(str(total)), {"N": number(2), "n": number(10)})
    assert constant_value(written) == 10 * (1 + 1) + 10 * (1 + 2 + 4)
    formulas = Formulas()
    names = {"N": formulas.number(2), "n": formulas.number(10)}
    assert formulas.rational(parse(str(total), formulas, names)) == 90
