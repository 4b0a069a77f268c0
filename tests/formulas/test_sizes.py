import subprocess
import sys

import pytest

from precorbits.errors import InputError
from precorbits.formulas.program import program
from precorbits.formulas.sizes import MAX_NESTING, check_size
from precorbits.formulas.symbolic import derivative
from precorbits.formulas.syntax import named, names_in, sum_of
from precorbits.formulas.text.parser import parse_formula

PAST_A_LIMIT = [
    ("9^9^9^9", "too large"),
    ("1e999999999", "too large"),
    ("1e-999999999", "too small"),
    ("1e" + "9" * 5000, "too large"),
    ("x" + "⁹" * 5000, "too large"),
    ("exp(exp(exp(99)))", "too large"),
    ("exp(-1e9)", "too small"),
    ("((x+x)^999)^999", "too large"),
    ("(x+x)^(1e9 + x - x)", "too large"),
    ("1.000000001^(1e9*pi/pi)", "too large"),
    ("exp(1e9*log(1.000000001))", "too large"),
    ("2^(1/(sqrt(1 + 1e-100)^2 - 1))", "too large"),
    ("+".join(["9^99999"] * 50), "too large"),
    ("+".join(["1e99999"] * 5000), "too large"),
    ("sqrt(0." + "37" * 5000 + ")", "under roots"),
    ("(" * 5000 + "x" + ")" * 5000, "nested"),
    ("-" * 5000 + "x", "nested"),
    ("x^" * 5000 + "x", "nested"),
    ("x+" * 40_000 + "x", "too long"),
    ("1" * 300_000, "too long"),
    ("*".join(f"sin(x + {k})" for k in range(100)), "intricate"),
]

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
from precorbits.errors import InputError
from precorbits.formulas.text.parser import parse_formula
for line in sys.stdin.buffer:
    try:
        parse_formula(line.decode().strip(), ["x"])
        print("accepted")
    except InputError as error:
        print(ascii(error.cause))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the memory cap")
def test_refusals_fit_in_two_gigabytes():
    formulas = "\n".join(text for text, _ in PAST_A_LIMIT).encode()
    done = subprocess.run(
        [sys.executable, "-c", CAPPED], input=formulas, capture_output=True, check=True, timeout=120
    )
    for (text, cause), line in zip(PAST_A_LIMIT, done.stdout.decode().splitlines(), strict=True):
        assert cause in line, text[:40]


@pytest.mark.parametrize(
    "text",
    [
        "+".join(f"x*a{k}*cos(2*pi*{k}*x + {k}/7)/sqrt({k})" for k in range(1, 301)),
        "x*0." + "1234567891" * 10_000,
        "x*1e-100000",
        "cos(x)^1000",
        "exp(1000*cos(x))",
        "sqrt(k - 1)^sqrt(k - 2)*x",
        "(1 + cos(x))^(1/(n - m))",
    ],
    ids=lambda text: text[:20],
)
def test_real_use_is_within_the_limits(text):
    assert "x" in names_in(parse_formula(text, ["x"]))


def test_the_deepest_formula_can_be_differentiated_and_compiled():
    levels = MAX_NESTING - 1
    formula = parse_formula("".join(f"1 + a{k}*(" for k in range(levels)) + "x" + ")" * levels)
    slope = derivative(formula, "x")
    assert set(names_in(slope)) == {f"a{k}" for k in range(levels)}
    assert len(program((formula, slope), ("x",)).outputs) == 2


def test_a_tree_doubled_by_substitution_is_refused_without_being_walked():
    tree = named("x")
    for _ in range(70):
        tree = sum_of(tree, tree)
    with pytest.raises(InputError, match="too long"):
        check_size(tree)
