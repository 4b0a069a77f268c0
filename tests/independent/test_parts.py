"""The second verifier's arithmetic and algebra, against Arb and closed forms."""

import ast
import random
import sys
from fractions import Fraction
from pathlib import Path

import numpy
import pytest
from flint import acb, arb, arb_series

import precorbits.independent
from precorbits.arithmetic.precision import working_precision
from precorbits.formulas.values import parse_value
from precorbits.independent.arithmetic.intervals import Interval
from precorbits.independent.arithmetic.rectangles import Rectangle
from precorbits.independent.arithmetic.spectrum import eigenvalues
from precorbits.independent.failures import DamagedError, UndefinedError
from precorbits.independent.formulas.identities import Identities
from precorbits.independent.formulas.parser import parse
from precorbits.independent.formulas.program import FUNCTIONS, Formulas
from precorbits.independent.formulas.spelling import respelt
from precorbits.independent.theorems.twist.affine import Affine
from precorbits.independent.theorems.twist.elimination import eliminate
from precorbits.independent.theorems.twist.hypotheses import drift, periodic_mean


@pytest.fixture(autouse=True)
def precise_arb():
    with working_precision(2000):
        yield


def exactly(value, bits=128):
    return Interval.of(Fraction(value), bits)


def ends(interval):
    return [arb((int((-1) ** sign * top), twos)) for sign, top, twos, _ in interval.ends]


def holds(interval, value, width=None):
    low, high = ends(interval)
    return low <= value <= high and (width is None or high - low < width)


def read(*texts):
    formulas = Formulas()
    names = {name: formulas.name(name) for name in "xy"}
    return formulas, names["x"], *(parse(text, formulas, names) for text in texts)


def test_it_imports_only_python_and_mpmath():
    sources = list(Path(precorbits.independent.__file__).parent.rglob("*.py"))
    assert len(sources) > 10
    for node in (node for path in sources for node in ast.walk(ast.parse(path.read_bytes()))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for name in [node.module] if hasattr(node, "module") else [a.name for a in node.names]:
                allowed = name.split(".")[0] in {*sys.stdlib_module_names, "mpmath"}
                assert allowed or name.split(".")[:2] == ["precorbits", "independent"], name


@pytest.mark.parametrize("function", [*FUNCTIONS, "asinh"])
def test_functions_enclose_the_true_value_tightly(function):
    generator = random.Random(function)
    points = [Fraction(7, 2**31), 1 + Fraction(9, 2**40)]  # where mpmath's own intervals miss
    points += [
        Fraction(generator.getrandbits(60), 2 ** generator.randint(54, 300)) for _ in range(200)
    ]
    for point in points:
        point *= 1 if function in ("log", "sqrt") else generator.choice([1, -1])
        true = getattr(arb(point.numerator) / point.denominator, function)()
        enclosure = getattr(exactly(point), function)()
        assert holds(enclosure, true, abs(true) * 2.0**-120)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_complex_functions(function):
    value = getattr(Rectangle(exactly("0.75"), exactly("-0.5")), function)()
    true = getattr(acb(0.75, -0.5), function)()
    assert holds(value.re, true.real, 1e-35) and holds(value.im, true.imag, 1e-35)


@pytest.mark.parametrize(
    "text",
    ["1/x", "x^(-2)", "log(x)", "sqrt(x^2)", "x^0.5", "tan(2*x)", "0/x", "(1/x)^0", "sin(1/x)"],
)
def test_no_pole_or_branch_point_is_hidden(text):
    formulas, x, formula = read(text)
    with pytest.raises(UndefinedError):
        formulas.evaluator([formula], [x], 128)(exactly(0).hull(exactly(1)))


@pytest.mark.parametrize("function", [*FUNCTIONS, "1/"])
def test_taylor_coefficients(function):
    formulas, x, formula = read(f"{function}(x^3*x/2)")
    known = {(x, 1): formulas.number(2), (x, 2): formulas.number(-3)}
    inner = arb_series([0.75, 2, -3], prec=6) ** 4 / 2
    grown = inner.exp()
    sinh, cosh = (grown - 1 / grown) / 2, (grown + 1 / grown) / 2
    others = {"sinh": sinh, "cosh": cosh, "tanh": sinh / cosh, "1/": 1 / inner}
    true = others[function] if function in others else getattr(inner, function)()
    for order in range(6):
        coefficient = formulas.coefficient(formula, order, known)
        (value,) = formulas.evaluator([coefficient], [x], 128)(exactly("0.75"))
        assert holds(value, true[order], 1e-25)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("sin(x*y)^2 + cos(y*x)^2", "1"),
        ("cosh(x)^2 - sinh(x)^2", "1"),
        ("sin(x + pi/2)", "cos(-x)"),
        ("tan(x)*cos(x)", "sin(x)"),
        ("1/(1 + x) + 1/(1 - x)", "2/(1 - x^2)"),
        ("sqrt(1 + x^2)^3/(1 + x^2)", "(1 + x^2)^0.5"),
        ("sqrt(8*pi)", "2*sqrt(2)*sqrt(pi)"),
        ("exp(x - y)*exp(y)", "exp(x)"),
        ("(1 + x + y + sin(x))^99", "(1 + x + y + sin(x))^99"),
        ("-x^2 - 2^-1/4*y", "-(x*x) - y/8"),
    ],
)
def test_identities_are_proved_and_near_misses_are_not(left, right):
    formulas, _, same, near = read(f"{left} - ({right})", f"{left} - ({right})*(1 + 1e-400)")
    exact = Identities(formulas)
    assert exact.is_zero(same) and not exact.is_zero(near)


@pytest.mark.parametrize(
    "text", ["sqrt(x^2) - x", "sin(x + pi) - sin(x)", "log(x^2) - log(x)", "x - y"]
)
def test_false_identities(text):
    formulas, _, formula = read(text)
    assert not Identities(formulas).is_zero(formula)


@pytest.mark.parametrize(
    ("text", "gain"),
    [
        ("sin(pi*x)^2 + tan(pi*x) + cos(pi*x)*sinh(sin(3*pi*x))", 0),
        ("cos(2*pi*(x + y + sin(2*pi*x)))", 0),
        ("3*x/2 - cosh(sin(pi*x))", Fraction(3, 2)),
        ("sin(6.283185307179586*x)", None),
        ("sin(pi*x)^3", None),
        ("exp(sin(pi*x))", None),
        ("(1 + sin(pi*x))^2", None),
        ("sin(2*pi*x*y)", None),
        ("sin(2*pi*x*x)", None),
        ("x*sin(2*pi*x)", None),
        ("tan(pi*x/2)", None),
    ],
)
def test_periodicity(text, gain):
    formulas, x, formula = read(text)
    found = drift(Identities(formulas), formula, x, formulas.one, {x, formulas.name("y")})
    assert found == (None if gain is None else formulas.number(gain))


@pytest.mark.parametrize(
    ("text", "true"),
    [
        ("1/(1 - 0.96*cos(2*pi*x))", lambda: arb(25) / 7),
        ("exp(9*cos(2*pi*x))", lambda: arb(9).bessel_i(0)),
        ("log(5 - 4*cos(2*pi*x))", lambda: arb(4).log()),
        ("cos(2*pi*64*x)^2", lambda: arb(0.5)),
    ],
)
def test_means(text, true):
    formulas, x, formula = read(text)
    evaluate = formulas.evaluator([formula], [x], 100)
    assert holds(periodic_mean(lambda t: evaluate(t)[0], 100), true(), 1e-20)


@pytest.mark.parametrize("size", [1, 2, 3, 7])
def test_elimination_against_dense_matrices(size):
    generator = numpy.random.default_rng(size)
    for _ in range(20):
        curvatures = generator.uniform(-1, 5, size)
        shift = numpy.roll(numpy.eye(size), 1, axis=0)
        hessian = numpy.diag(2 - curvatures) - shift - shift.T
        found = eliminate([exactly(value) for value in curvatures], generator.integers(size))
        assert float(ends(found.determinant)[0]) == pytest.approx(numpy.linalg.det(hessian))
        assert found.morse_index == (numpy.linalg.eigvalsh(hessian) < 0).sum()
        assert ends(found.inverse_norm)[0] > abs(numpy.linalg.inv(hessian)).sum() * (1 - 1e-9)


def test_affine_forms_hold_the_function_at_each_t():
    first, second = Affine(exactly(3), exactly(-2)), Affine(exactly(-1), exactly("0.5"))
    for form, function in (
        (first * second, lambda t: (3 - 2 * t) * (t / 2 - 1)),
        (first.inverse(), lambda t: 1 / (3 - 2 * t)),
        (second.inverse(), lambda t: 1 / (t / 2 - 1)),
    ):
        for t in (-0.875, -0.5, 0.25, 0.875):
            assert holds(form.centre + form.slope * exactly(t), function(arb(t)))


def test_eigenvalues_are_real_only_where_proved():
    blur = exactly("1e-20")
    rows = [[0, -1, 5], [1, 0, 7], [0, 0, 3]]
    found = eigenvalues([[exactly(entry).around(blur) for entry in row] for row in rows])
    for true in (acb(3), acb(0, 1), acb(0, -1)):
        (value,) = [z for z in found if holds(z.re, true.real, 1e-17) and holds(z.im, true.imag)]
        assert value.im.is_zero() == (true == 3)
    double = eigenvalues([[exactly(int(i == k)).around(blur) for k in range(3)] for i in range(3)])
    assert not any(z.im.is_zero() for z in double)


TYPED = (
    "2pi;π/3;1d-3;−.5;Sqrt[2];1E+3;5.;+1;2√2;(√5 − 1)/2;2 pi;np.pi/4;LN(2);10⁻³;3×10^2;½;2**-3;"
    "1/(2pi);3(1+pi);arctan(1);π²;１.５;1·10^3;1/√2;3sin²(1);√ln(3);math.e"
)


@pytest.mark.parametrize("typed", TYPED.split(";"))
def test_typed_constants_mean_what_they_mean_to_the_first_parser(typed):
    formulas, _, ours, theirs = read(respelt(typed), str(parse_value(typed)))
    assert Identities(formulas).is_zero(formulas.minus(ours, theirs))


@pytest.mark.parametrize(
    "typed", ["1/2pi", "0,96", "1 000", "2^2pi", "2^-2pi", "0·96", "1½", "√2pi", ""]
)
def test_typed_constants_with_two_readings_are_refused(typed):
    with pytest.raises(DamagedError):
        read(respelt(typed))
