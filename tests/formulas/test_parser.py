from fractions import Fraction

import mpmath
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from precorbits.errors import InputError
from precorbits.formulas.sources import formula_from
from precorbits.formulas.syntax import FUNCTIONS, PI, Node, canonical, named, number, rational_value
from precorbits.formulas.text.parser import parse_canonical, parse_formula


@pytest.mark.parametrize(
    ("typed", "understood"),
    [
        ("x**2", "x^2"),
        ("2x", "2*x"),
        ("2 pi x", "2*pi*x"),
        ("2πx", "2*pi*x"),
        ("k(1+x)", "k*(1 + x)"),
        ("a(1+x)", "a*(1 + x)"),
        ("(1+x)(1-x)", "(1 + x)*(1 - x)"),
        ("k[1 + {x}]", "k*(1 + x)"),
        ("Sin[2 Pi x]", "sin(2*pi*x)"),
        ("SIN(x) + ArcTan(x)", "sin(x) + atan(x)"),
        ("np.sin(2*np.pi*x) + math.e", "sin(2*pi*x) + exp(1)"),
        ("ln(x)", "log(x)"),
        ("κ sin(x)", "κ*sin(x)"),
        ("x² + x⁻¹²", "x^2 + x^(-12)"),
        ("sin²(x) + cos^3(x)", "sin(x)^2 + cos(x)^3"),
        ("−k·x × 3 ÷ 2", "-k*x*3/2"),
        ("1E-3 + 1d-3 + .5 + 2. + 1e−2", "0.001 + 0.001 + 0.5 + 2 + 0.01"),
        ("1.5×10⁻³ + 2·10^3", "1.5*10^(-3) + 2*10^3"),
        ("beta*lambda*E*I*gamma", "beta*lambda*E*I*gamma"),
        ("k/(2π) sin(2πx)", "k/(2*pi)*sin(2*pi*x)"),
        ("x^2 k + x^2sin(x)", "x^2*k + x^2*sin(x)"),
        ("½x + √2*√(x)", "0.5*x + sqrt(2)*sqrt(x)"),
        ("k.*x.^2./3", "k*x^2/3"),
        ("+x\n\t+\u00a0k₁\u200b", "x + k1"),
        ("２＊（𝑥）", "2*x"),
        ("__import__", "__import__"),
    ],
)
def test_formulas_as_people_type_them(typed, understood):
    assert str(parse_formula(typed, ["x", "k"])) == understood


@pytest.mark.parametrize("parse", [parse_formula, parse_canonical])
@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-3^2", -9),
        ("2^3^2", 512),
        ("2^-2", Fraction(1, 4)),
        ("2^-2*3", Fraction(3, 4)),
        ("8/4*2", 4),
        ("8/4/2", 1),
        ("8/-4*2", -4),
        ("1 - 2 - 3", -4),
        ("1 - -2", 3),
        ("(-2)^2", 4),
        ("0.96", Fraction(24, 25)),
        ("2.5e-30", Fraction(25, 10**31)),
    ],
)
def test_precedence_and_exactness(parse, text, value):
    assert rational_value(parse(text)) == value


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("1/2pi", "after a division is ambiguous, at character 4"),
        ("k/2 sin(x)", "after a division"),
        ("1/(2)(x)", "after a division"),
        ("0,96", "comma cannot be read, at character 2"),
        ("0·96", "raised dot"),
        ("sin x", "needs brackets"),
        ("sinx", r"Write sin\(x\)"),
        ("sin2x", r"Write sin\(2\*x\)"),
        ("kx", r"Write k\*x"),
        ("2pix", r"Write pi\*x"),
        ("ksin(x)", r"write k\*sin\(x\)"),
        ("sinn(x)", "no function sinn.*Did you mean sin"),
        ("floor(x)", "no function floor"),
        ("f(x)", "no function f"),
        ("erfc(x)", r"1 - erf\(x\)"),
        ("np.floor(x)", "no function floor"),
        ("sin^-1(x)", "ambiguous"),
        ("sin⁻¹(x)", "ambiguous"),
        ("2^2x", "after an exponent"),
        ("x^1/2", r"Write \^\(1/2\)"),
        ("e^(2x)", "Write exp"),
        ("√2x", "ambiguous"),
        ("k[1]", "ambiguous"),
        ("2E-3 + E", "ambiguous beside the name E"),
        ("1 000", "operator is missing, at character 3"),
        ("1_000", "character '_'"),
        ("1.2.3", r"character '\.'"),
        ("x²³ ²", "operator is missing"),
        ("sin(x", "never closed, at character 4"),
        ("sin(x]", "never closed"),
        ("x)", "never opened, at character 2"),
        ("x +", "missing, at the end"),
        ("x * / 2", "missing, at character 5"),
        ("  ", "empty"),
        (r"\sin(x)", "LaTeX"),
        ("|x", "never closed"),
        ("__import__('os')", "character"),
        ("x.real", r"character '\.'"),
        ("٣", "character"),
        ("x\x1b[31m", r"character '\\x1b'"),
        ("x\ud800", "character"),
    ],
)
def test_what_is_ambiguous_or_malformed_is_refused_with_its_cause(typed, message):
    with pytest.raises(InputError, match=message) as refusal:
        parse_formula(typed, ["x", "k"])
    assert str(refusal.value).isprintable()


def test_declared_names_decide():
    assert str(parse_formula("kx", ["k", "x", "kx"])) == "kx"
    assert str(parse_formula("Sin(x) + ln + Pi", ["x", "Sin", "ln", "Pi"])) == "Sin*x + ln + Pi"
    assert str(parse_formula("gamma(x)", ["x", "γ"])) == "gamma*x"
    assert str(parse_formula("2e-3 + 2E3", ["E"])) == "0.002 + 2000"
    for text, name in [("2E-3", "E"), ("2e+3", "e"), ("1d-3", "d"), ("2E3", "E3")]:
        with pytest.raises(InputError, match="ambiguous"):
            parse_formula(text, [name])


def test_canonical_text_does_not_depend_on_names():
    assert parse_canonical("2e-30*e").args == (number(Fraction(2, 10**30)), named("e"))
    assert parse_canonical("Pi") == named("Pi")


@pytest.mark.parametrize(
    "text",
    ["2x", "x**2", "Sin(x)", "sin[x]", ".5", "5.", "1E3", "1d3", "+x", "−x", "x²", "x\n", "ln(x)"],
)
def test_canonical_text_has_no_conveniences(text):
    with pytest.raises(InputError):
        parse_canonical(text)


NAMES = {"x": "0.3", "e": "1.7", "E": "0.9", "Sin": "1.1", "κ": "2.3", "d3": "0.4"}
LEAVES = st.one_of(
    st.fractions(-9, 9, max_denominator=12).map(number),
    st.sampled_from([PI, number(Fraction(2, 10**30)), *map(named, NAMES)]),
)


def _above(trees):
    def nodes(kinds, fewest, most):
        args = st.lists(trees, min_size=fewest, max_size=most).map(tuple)
        return st.builds(lambda kind, args: Node(kind, args), st.sampled_from(kinds), args)

    return st.one_of(
        nodes(["sum", "product"], 2, 3),
        nodes(["negative", "reciprocal"], 1, 1),
        nodes(["power"], 2, 2),
        nodes(FUNCTIONS, 1, 1),
    )


def _value(node):
    args = [_value(arg) for arg in node.args]
    rules = {
        "number": lambda: mpmath.mpf(node.value.numerator) / node.value.denominator,
        "name": lambda: mpmath.mpf(NAMES[node.name]),
        "pi": lambda: +mpmath.pi,
        "sum": lambda: mpmath.fsum(args),
        "product": lambda: mpmath.fprod(args),
        "negative": lambda: -args[0],
        "reciprocal": lambda: 1 / args[0],
        "power": lambda: args[0] ** args[1],
    }
    value = rules[node.kind]() if node.kind in rules else getattr(mpmath, node.kind)(args[0])
    assume(mpmath.im(value) == 0 and abs(value) < 100)
    return value


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.recursive(LEAVES, _above, max_leaves=8))
def test_canonical_text_reads_back_to_the_same_value(tree):
    with mpmath.workdps(100):
        try:
            expected = _value(tree)
        except ZeroDivisionError:
            assume(False)
        read = parse_canonical(canonical(tree))
        assert abs(_value(read) - expected) < 1e-40
    settled = formula_from(tree)
    assert parse_canonical(canonical(settled)) == settled


def test_stacked_signs_are_saved_as_the_same_formula():
    formula = formula_from("−−−−−2k")
    assert str(formula) == "-(-(-(-(-2*k))))"
    assert formula_from(str(formula), canonical=True) == formula
