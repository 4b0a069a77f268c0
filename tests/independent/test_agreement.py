"""The two verifiers give one verdict, and pass whatever is saved."""

import random
from functools import cache

import mpmath
import pytest

from precorbits.errors import InputError
from precorbits.formulas.periodicity import are_equal
from precorbits.formulas.text.parser import parse_canonical
from precorbits.formulas.values import parse_value, value_text
from precorbits.independent import memory
from precorbits.independent.definition import Definition
from precorbits.independent.failures import DamagedError
from precorbits.independent.formulas.constants import Constants
from precorbits.independent.formulas.parser import parse
from precorbits.independent.formulas.program import Formulas
from tests.independent.verdicts import KINDS, MISSING, mutations, replaced, save, verdicts


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("kinds") / "saved.json"
    return cache(lambda kind: save(KINDS[kind].split(), path))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "orbit.json"


@pytest.mark.parametrize("most", [24, pytest.param(None, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", KINDS)
def test_one_changed_field_gets_one_verdict(saved, path, kind, most):
    assert verdicts(saved(kind), path) == ((0, 0), [])
    changes, seen, disputes = list(mutations(saved(kind))), set(), []
    random.Random(1).shuffle(changes)
    for place, value in changes[:most]:
        (first, second), said = verdicts(replaced(saved(kind), place, value), path)
        seen.add(first)
        disputes += [f"{place} = {value!r:.80}: {first}, {second} {said}"] * (first != second)
    assert not disputes, "\n".join(disputes)
    assert seen >= ({0, 1, 2} if most is None else {2})


@pytest.mark.parametrize(
    ("kind", "place", "value"),
    [
        ("twist", ("rotation",), "0"),
        ("twist", ("rotation",), "00/1"),
        ("twist", ("values", "L"), "√2"),
        ("general", ("orbits", 0, "pin"), "any text"),
        ("general", ("orbits", 0, "pin"), 1),
        ("general", ("orbits", 0, "kind"), 5),
        ("general", ("map", "integrable"), {"nobody": "0"}),
        ("general", ("map", "integrable"), {"a": "word"}),
        ("general", ("map", "angles"), MISSING),
        ("general", ("map", "mod"), "-1"),
        ("general", ("map", "step"), [{"x": "1 - a*x^2 + b*y"}]),
    ],
)
def test_both_call_it_damaged(saved, path, kind, place, value):
    assert verdicts(replaced(saved(kind), place, value), path)[0] == (2, 2)


def test_a_misspelt_word_is_quoted_as_it_stands(saved, path):
    statuses, said = verdicts(replaced(saved("twist"), ("orbits", 0, "kind"), "Minimizing"), path)
    assert statuses == (1, 1)
    assert all('gives "minimizing", not "Minimizing"' in text for text in said)


@pytest.mark.parametrize(
    "limit", ["memory.max", "jobs/memory.max", "memory/jobs/7/memory.limit_in_bytes"]
)
def test_a_containers_limit_is_no_damage(saved, path, tmp_path, monkeypatch, limit):
    (tmp_path / limit).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / limit).write_text("9000\n")
    (tmp_path / "membership").write_text("4:memory:/jobs/7\n0::/jobs/7\n")
    monkeypatch.setattr(memory, "GROUPS", tmp_path)
    monkeypatch.setattr(memory, "MEMBERSHIP", tmp_path / "membership")
    statuses, (said,) = verdicts(saved("twist"), path)
    assert (statuses, "too large" in said, "damaged" in said) == ((0, 2), True, False)


ONES = [
    *("4*atan(1)/pi", "-4*atan(-1)/pi", "2*sin(pi/6)", "sqrt(2)*cos(pi/4)", "tan(pi/3)/sqrt(3)"),
    *("cos(0)", "tan(5*pi/4)", "4*cos(pi/5) - sqrt(5)", "tan(pi/8)*(1 + sqrt(2))", "1 + log(1)"),
    *("cosh(0) + tanh(0)", "sqrt(1018081)/1009", "sqrt(4*pi)/sqrt(pi)/2", "-sin(-1)/sin(1)"),
    *("cos(-2)/cos(2)", "1 + sqrt(0)", "sqrt(4*exp(1))/sqrt(exp(1))/2", "log(1/2)/log(2) + 2"),
    *("4*atan(2*cos(pi/3))/pi", "exp(1)/exp(1)", "sqrt(tan(pi/4))", "sin(pi/7)/sin(6*pi/7)"),
    *("(sqrt(6) - sqrt(2))/sin(pi/12)/4", "log(4)/log(2)/2", "2*sqrt(sin(pi/6)/2)"),
    *("sqrt(2)*sqrt(3)/sqrt(6)", "1 + atan(0)", "1 + sqrt(sin(0))"),
    *("4*atan((1 + pi)/(1 + pi))/pi", "exp(1/2)/exp(0.5)", "sin(1 + pi^2)/sin(pi^2 + 1)"),
    *("4*atan(tan(pi/3)/sqrt(3))/pi",),
]
# These are 1 as well, but not by the rules of the hypothesis.
UNKNOWNS = ["exp(0)", "4^(1/2)/2", "sin(1)^2 + cos(1)^2", "exp(log(2))/2", "3*atan(sqrt(3))/pi"]


@pytest.mark.parametrize("one", [*ONES, *UNKNOWNS, "2*sin(pi/5)", "atan(1)", "-tan(pi/4)"])
def test_both_know_the_same_constants(saved, path, one):
    document = replaced(saved("twist"), ("map", "mod"), f"L*({one})")
    first, second = verdicts(document, path)[0]
    assert first == second
    assert (first == 0) == (one in ONES)


def test_what_the_constants_algebra_proves_is_true():
    """Pairs of special values, held against mpmath's floats."""
    chance, proved = random.Random(2), 0
    values = [f"{f}({n}*pi/60)" for f in ("sin", "cos", "tan") for n in range(-59, 120, 1)]
    values = [text for text in values if text not in [f"tan({n}*pi/60)" for n in (-30, 30, 90)]]
    values += ["sqrt(2)/2", "sqrt(3)/2", "sqrt(3)", "1/2", "(1 + sqrt(5))/4", "2 - sqrt(3)", "1"]
    formulas = Formulas()
    exact = Constants(formulas)
    floats = {text: float(eval(text, vars(mpmath))) for text in values}
    values.sort(key=lambda text: abs(floats[text]))
    for at in chance.sample(range(len(values) - 1), 200):
        left, right = values[at : at + 2]
        zero = exact.is_zero(parse(f"{left} - ({right})", formulas, {}))
        assert zero == (abs(floats[left] - floats[right]) < 1e-9), (left, right)
        proved += zero
    assert 50 < proved < 200


@pytest.mark.parametrize(
    "request_",
    [
        "1/2 --force k*sin(x) --mod 8*atan(1) k=0.5",
        "1/2 --force k*sin(2*pi*x)+sqrt(s)*sin(4*pi*x) k=0.1 s=0",
        "1/2 --force k*sin(2*pi*x)+sqrt(1-s^2)*sin(4*pi*x)+sqrt(log(s)*pi) k=0.1 s=1",
        "1/2 --force k*sin(2*pi*x)+s*x*cos(2*pi*x) k=0.1 s=√0",
        "0/1 --force k*sin(x)*(1+sqrt(s)) --mod 2pi k=0.5..0.501 s=0",
        "1 --map henon a=0.2+√0 b=-0.9 --guess 0.5,-0.45",
    ],
)
def test_what_is_saved_passes_both(path, request_):
    assert verdicts(save(["orbit", *request_.split()], path), path) == ((0, 0), [])


@pytest.mark.parametrize("root", ["sqrt(0*sin(x))", "sqrt(sin(x)^2)", "sqrt(-1e-999)", "0^0.5"])
def test_a_root_that_is_not_shown_smooth_fails_both(saved, path, root):
    document = replaced(saved("branch"), ("map", "force"), f"k*sin(x) + 0*{root}")
    assert verdicts(document, path)[0] == (1, 1)


def test_a_zero_mean_is_no_hypothesis(saved, path):
    document = saved("twist") | {"flux": None}
    evidence = ("certified", "precision_bits", "centres")
    document["orbits"] = [
        {key: document["orbits"][0][key] for key in evidence} | {"radius": "1e-9"}
    ]
    tilted = document["map"]["potential"] + " + x/10^15"
    assert verdicts(replaced(document, ("map", "potential"), tilted), path) == ((0, 0), [])


PIECES = (
    *("1", "2", "3", ".5", "2.", "1d-1", "1E+1", "１", "½", "⅒", "pi", "π", "𝜋", "Pi", "M_PI"),
    *("np.pi", "math.e", "√", "√", "²", "⁻¹", "+", "-", "−", "*", "·", "×", "\u2062", "/", "÷"),
    *("^", "**", ".^", " ", " ", "(2)", "[1+π]", "{3}", "(", ")", "sin", "Sqrt", "ln", "ｅｘｐ"),
    *("np.cos", "arctan", "sin(1)", "cos^2(1)", "tan²[1]", "⅟", ",", "_", "e", "..", "\u200b"),
    *("0", "⋅", "⁄", "ϖ", "pᵢ", "ᵖⁱ", "𝐩𝐢", "𝛑", "ⅼn", "\xa0", "\u0387"),
)


def spellings(seed, count):
    chance = random.Random(seed)
    return ["".join(chance.choices(PIECES, k=chance.randint(1, 5))) for _ in range(count)]


def first_reading(text):
    try:
        text = value_text("k", text)
    except InputError:
        return None
    return [parse_value(end.strip()) for end in text.split("..")]


@pytest.mark.parametrize("count", [3000, pytest.param(60_000, marks=pytest.mark.slow)])
def test_both_read_the_same_spellings(count):
    definition, read, disputes = Definition({"parameters": {}, "map": {"mod": "1"}}, []), 0, []
    for text in spellings(3, count):
        first = first_reading(text)
        try:
            second = definition.read_typed("k", text)[0].split("..")
        except DamagedError:
            second = None
        if first and second:
            read += 1
            pairs = zip(first, map(parse_canonical, second), strict=True)
            assert all(are_equal(*pair) for pair in pairs), text
        elif first or second:
            disputes.append((text, second))
    assert not disputes, str(disputes)
    assert read > count / 20


@pytest.mark.parametrize("count", [12, pytest.param(100, marks=pytest.mark.slow)])
def test_generated_maps_pass_both(path, count):
    chance, made = random.Random(4), 0
    phases = [text for text in spellings(5, 40 * count) if len(first_reading(text) or ()) == 1]
    waves = ["sin({})", "cos({}/2)^2", "exp(sin({}))", "atan(cos({}))", "sqrt(2 + cos({}))"]
    for phase in phases[:count]:
        wave = chance.choice(waves).format(f"(2*pi*x*({chance.choice(ONES)}) + atan(c))")
        words = ["orbit", "0/1", "--potential", f"{wave}/50", "--mod", chance.choice(ONES)]
        if document := save([*words, f"c={phase}"], path):
            made += 1
            assert verdicts(document, path) == ((0, 0), []), (words, phase)
    assert made > count / 2
