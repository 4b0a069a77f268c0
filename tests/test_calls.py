"""Calls from Python: keywords, pairs, advice in Python's words, and progress in a notebook."""

import ast
import pickle
import re
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import precorbits as po
from precorbits import progress
from precorbits.advice import in_python
from precorbits.calls import for_python, warn
from tests.support import ROOT

STANDARD = po.load_map("standard", kappa=0.9)
LOGISTIC = {"variables": ["x"], "steps": [{"x": "r*x*(1 - x)"}]}


def test_parameters_as_keywords():
    assert po.load_map("standard", {"kappa": "0.9"}) == STANDARD == po.load_map("standard", κ=0.9)
    kicked = po.twist_map(force="a*sin(x + b)", mod="2*pi", parameters={"a": 1}, b="1/3")
    assert kicked.parameters == {"a": "1", "b": "1/3"}
    assert po.general_map(**LOGISTIC, r=3).parameters == {"r": "3"}


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: po.load_map("standard", kapa=1), "Did you mean kappa?"),
        (lambda: po.load_map("standard", {"kappa": 1}, kappa=2), "given twice"),
        (lambda: po.twist_map(force="sin(x)", zeromean=True), "Did you mean zero_mean=?"),
        (lambda: po.twist_map(potental="cos(x)"), "Did you mean potential=?"),
        (lambda: po.twist_map(force="sin(x)", period=6), "no parameter period"),
        (lambda: po.general_map(**LOGISTIC, angle=["x"]), "Did you mean angles=?"),
        (lambda: po.load_map("dissipative-standard", lambda_=1), '{"lambda": VALUE}'),
    ],
)
def test_a_mistyped_keyword_is_refused(make, words):
    with pytest.raises(po.InputError, match=re.escape(words)):
        make()


def test_a_rotation_as_a_pair():
    assert po.find_orbit(STANDARD, (np.int64(-3), 8)).rotation == "-3/8"
    assert str(po.parameterize(STANDARD, (1, 3), modes=8).rotation) == "1/3"
    with pytest.raises(po.InputError, match="is rational"):
        po.convergent_residues(STANDARD, (3, 8))
    for bad in [(2, 4), (1, 0), (1.0, 3), (1, 2, 3), (), (True, 2), (10**5000, 3)]:
        with pytest.raises(po.InputError):
            po.find_orbit(STANDARD, bad)


def test_an_error_advises_in_python():
    with pytest.raises(po.InputError) as caught:
        po.find_orbit(po.twist_map(force="sin(x)"), "1/3")
    assert caught.value.remedy == 'If x is in radians, add mod="2*pi".'
    assert "--" not in repr(caught.value) + str(pickle.loads(pickle.dumps(caught.value)))
    with pytest.raises(po.InputError, match=re.escape("map.with_parameters(kappa=VALUE)")):
        po.load_map("standard").iterate([0, 0], 1)
    with pytest.raises(po.InputError, match=re.escape("(beta=VALUE), or add it to grid=.")):
        po.scan(po.load_map("rational-harmonic"), "golden", vary="kappa", grid={"alpha": [0, 1]})
    assert "write period=2." in po.find_orbit(STANDARD, 2, guess=(0.1, 0.2)).notes[-1]
    assert pickle.loads(pickle.dumps(po.find_orbit)) is po.find_orbit


def test_a_reserved_word_is_set_in_a_dict():
    with pytest.raises(po.InputError, match=re.escape('with_parameters({"lambda": VALUE})')):
        po.twist_map(potential="lambda*cos(2*pi*x)").iterate([0, 0], 1)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"steps": {"x": "x^2"}}, "steps=[{"),
        ({"steps": ["x^2"]}, 'a dict, such as {"x"'),
        ({"steps": [{"x": "f(x)"}]}, "define={"),
        ({"parameters": [1]}, 'a dict, such as {"a"'),
        ({"define": {"f(": "1"}}, '{"r(t)": '),
    ],
)
def test_a_typed_map_is_not_advised_in_toml(change, words):
    with pytest.raises(po.InputError, match=re.escape(words)):
        po.general_map(**LOGISTIC | change)


def test_a_map_file_is_advised_in_toml(tmp_path):
    (tmp_path / "map.toml").write_text('force = "f(x)"')
    with pytest.raises(po.InputError, match=re.escape("under [define]")):
        po.load_map(tmp_path / "map.toml")


def test_a_parameter_given_to_a_verb_is_sent_to_the_map():
    with pytest.raises(TypeError, match=re.escape("map.with_parameters(kappa=VALUE)")):
        po.find_orbit(STANDARD, "1/2", kappa=1)


def test_a_warning_advises_in_python_at_the_callers_line():
    def complains():
        warn("Raise --budget.")

    with pytest.warns(RuntimeWarning, match="Raise budget=") as caught:
        for_python(complains)()
    assert caught[0].filename == __file__
    with pytest.warns(RuntimeWarning, match="Raise --budget"):
        complains()


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("as in --around 0,0.", 'as in around="0,0".'),
        ("Give --guess X1,Y1 or --period 5, not", 'Give guess="X1,Y1" or period=5, not'),
        ("Give --guess X or --bracket A..B.", 'Give guess="X" or bracket="A..B".'),
        ("Drop --kind both, --all and --method.", 'Drop kind="both", all=True and method=.'),
        ("Cannot read '--prec' in a--mod", "Cannot read '--prec' in a--mod"),
    ],
)
def test_values_are_spelt_as_python_takes_them(flags, keywords):
    assert in_python(flags) == keywords


def test_every_option_that_a_message_names_has_a_python_spelling():
    package = ROOT / "precorbits"
    for path in set(package.rglob("*.py")) - {package / "advice.py"}:
        source = path.read_text(encoding="utf-8")
        if "--" not in source or {"cli", "independent"} & set(path.relative_to(package).parts):
            continue
        nodes = list(ast.walk(ast.parse(source)))
        docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and id(node) not in docstrings:
                assert not re.search("--[a-z]", in_python(str(node.value))), (path, node.value)


@pytest.mark.parametrize("is_kernel", [True, False])
def test_progress_is_drawn_in_a_notebook_only(monkeypatch, is_kernel):
    frames = []

    def show(content, raw):
        frames.append(content["text/html"])

    shell = SimpleNamespace(**{"kernel": object()} if is_kernel else {})
    handle = SimpleNamespace(display=show, update=show)
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(
        sys.modules, "IPython.display", SimpleNamespace(DisplayHandle=lambda: handle)
    )
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    STANDARD.iterate([0, 0], 3)
    assert bool(frames) == is_kernel
    assert not is_kernel or ('<progress value="0.250">' in frames[0] and frames[-1] == "")
    saddle = po.find_orbit(STANDARD, "0/1")
    before = len(frames)
    saddle.manifolds(length=1)
    assert (len(frames) > before) == is_kernel
