"""The table [define], and the keyword of that name."""

import pytest
import sympy

import precorbits as po
from precorbits.formulas.definitions import read_definitions
from precorbits.formulas.sources import formula_from


def written(text, table):
    return str(formula_from(text, ["x"], scope=read_definitions(table, ["x"])))


@pytest.mark.parametrize(
    ("text", "table", "spelt"),
    [
        ("2P", {"P": "x + Q", "Q": "k"}, "2*(x + k)"),
        ("f(3)", {"f(t)": "t + P", "P": "t"}, "3 + t"),  # P's t is a parameter
        ("f(b, a)", {"f(a, b)": "g(b, a)", "g(a, b)": "a^b"}, "a^b"),
        ("f(2) + x", {"f(x)": "x*P", "P": "x"}, "2*x + x"),
        ("f(1)", {"f(P)": "P", "P": "f(2)"}, "1"),
        ("sum(f(n), n, 1, 2)", {"f(t)": "sum(t^n, n, 1, t)"}, "1^1 + (2^1 + 2^2)"),
        ("f(n)", {"f(t)": "sum(t^n, n, 1, N)"}, "sum(n^n_, n_, 1, N)"),
        ("r^2(x) + phi", {"r(t)": "1 + t", "φ": 0.5}, "(1 + x)^2 + 0.5"),
        ("sinc(x)", {"sinc(u)": "sin(pi*u)/(pi*u)"}, "sin(pi*x)/(pi*x)"),
    ],
)
def test_names_are_written_in_without_capture(text, table, spelt):
    assert written(text, table) == spelt


@pytest.mark.parametrize(
    ("text", "table", "cause"),
    [
        ("a", {"a": "b", "b": "a + 1"}, "uses itself"),
        ("f(x)", {"f(t)": "f(t - 1)"}, "uses itself"),
        ("a0", {f"a{i}": f"a{i + 1}*a{i + 1}" for i in range(200)}, "too long"),
        (
            "x",
            {f"f{i}(t)": f"f{i + 1}(f{i + 1}(t))" for i in range(60)} | {"f60(t)": "t*t"},
            "long",
        ),
        ("f(" * 30 + "x" + ")" * 30, {"f(t)": "t + t + t"}, "too long"),
        ("f(x, x)", {"f(t)": "t"}, "1 argument, and used with 2"),
        ("f", {"f(t)": "t"}, "needs brackets"),
        ("P(x)", {"P": "x"}, "without arguments"),
        ("x", {"x": "1"}, "also a variable"),
        ("x", {"sin(t)": "t"}, "is a function"),
        ("x", {"f(t, t)": "t"}, "one name"),
        ("x", {"f(t": "t"}, "cannot be defined"),
        ("x", {"f": "1", "f(t)": "t"}, "twice"),
        ("x", {"P": "1 +"}, "In the definition of P"),
        ("x", {"P": [1]}, "In the definition of P"),
        ("x", "P = 1", "must be a table"),
    ],
)
def test_refusals(text, table, cause):
    with pytest.raises(po.InputError, match=cause):
        written(text, table)


def test_sympy_gives_the_same_map():
    x, t, r = sympy.Symbol("x"), sympy.Symbol("t"), sympy.Function("r")
    defined = po.twist_map(potential=r(2 * x), mod="L", define={r(t): sympy.cos(t), "L": "pi"})
    assert defined == po.twist_map(potential="cos(2x)", mod="pi")


def test_a_file_may_define_with_new_names(tmp_path):
    path = tmp_path / "map.toml"
    path.write_text(
        'variables = ["x", "y"]\n[define]\n"v(a)" = "a*y_new"\n'
        '[[step]]\ny = "y - x"\nx = "x + v(k)"'
    )
    steps = po.load_map(path, {"k": 1}).definition()["step"]
    assert steps == [{"y": "y - x", "x": "x + k*y_new"}]
