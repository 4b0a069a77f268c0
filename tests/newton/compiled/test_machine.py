"""Formulas in compiled double-double, against mpmath."""

import mpmath
import numpy as np
import pytest

from precorbits.formulas.program import program
from precorbits.formulas.syntax import Node, named
from precorbits.newton.compiled.machine import Machine
from precorbits.newton.twist.compiled.taylor_tables import UnsuitedError

RANGES = (
    dict.fromkeys(("sin", "cos"), (-1000, 1000))
    | dict.fromkeys(("exp", "sinh", "cosh", "tanh", "atan", "asinh", "abs", "sign"), (-20, 20))
    | dict.fromkeys(("tan", "asin", "acos", "atanh"), (-0.95, 0.95))
    | dict.fromkeys(("log", "sqrt"), (1e-3, 50))
    | {"acosh": (1.1, 50), "atan2": (-3, 3)}
)


def machine(name, count=1):
    names = ("u", "v")[:count]
    return Machine(program((Node(name, tuple(map(named, names))),), names), {})


@pytest.mark.parametrize("name", RANGES)
def test_each_function_has_thirty_digits(name):
    count = 1 + (name == "atan2")
    highs = np.random.default_rng(1).uniform(*RANGES[name], (70, count))
    points = highs + 3e-17j * highs
    exact = getattr(mpmath, name, mpmath.fabs)
    with mpmath.workprec(200):
        for point, (value,) in zip(points, machine(name, count)(points), strict=True):
            expected = exact(*(mpmath.mpf(u.real) + u.imag for u in point))
            error = abs(mpmath.mpf(value.real) + value.imag - expected)
            assert error < 1e-30 * max(1, abs(expected)) * max(1, abs(point[0].real))


@pytest.mark.parametrize("name", ["log", "sqrt", "asin", "acosh", "atanh"])
def test_outside_its_domain_a_function_is_not_finite(name):
    assert not np.isfinite(machine(name)(np.array([[-2.0]])).real).any()


def test_a_function_without_an_instruction_is_left_to_arb():
    with pytest.raises(UnsuitedError):
        machine("erf")
