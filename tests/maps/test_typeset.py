"""Maps as LaTeX: it says what the formula says, and a user's text is never a command."""

import re

import pytest
from matplotlib.mathtext import MathTextParser

import precorbits as po
from precorbits.formulas.latex import latex, symbol
from precorbits.formulas.sources import formula_from
from precorbits.maps.define import builtin_names
from precorbits.maps.typeset import equations, settings


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a - (b - c)", "a - (b - c)"),
        ("-(a + b)*c", "-(a + b) c"),
        ("a*(-b)", "a (-b)"),
        ("(-a)^2 - a^2", "(-a)^{2} - a^{2}"),
        ("(a^b)^c", "(a^{b})^{c}"),
        ("(a/b)^2", r"(\frac{a}{b})^{2}"),
        ("a/b/(c + 1)*d", r"\frac{a}{b (c + 1)} d"),
        ("2*3^x", r"2 \cdot 3^{x}"),
        ("besselj(1, |x|)", "J_{1}(|x|)"),
        ("sum(a/n, n, 1, N)*b", r"(\sum_{n=1}^{N} \frac{a}{n}) b"),
    ],
)
def test_brackets_keep_the_meaning(text, expected):
    typeset = latex(formula_from(text))
    assert re.sub(r"\\left|\\right", "", typeset).replace(r"\,", " ") == expected
    MathTextParser("path").parse(f"${typeset}$")


def test_every_built_in_map_is_typeset():
    for name in builtin_names():
        owner = po.load_map(name)
        assert owner._repr_latex_().count("$") == 4
        for line in equations(owner)[:1] + settings(owner)[:1]:
            MathTextParser("path").parse(f"${line}$")
    shown = po.load_map("standard", {"kappa": "0.9..1"})._repr_latex_()
    assert r"\frac{\kappa}{4\,\pi^{2}}" in shown and r"\kappa \in \left[0.9, 1\right]" in shown


def test_names_stay_text(tmp_path):
    assert [symbol(name) for name in ("href", "input", "_", "a__b")] == [
        r"\mathrm{href}", r"\mathrm{input}", r"\mathrm{\_}", r"\mathrm{a\_\_b}",
    ]  # fmt: skip
    path = tmp_path / "map.toml"
    path.write_text("name = '}$$ \\href{x}<b>%'\npotential = 'cos(2*pi*x)'")
    assert r"\text{     href x  b  }" in po.load_map(path)._repr_latex_()
