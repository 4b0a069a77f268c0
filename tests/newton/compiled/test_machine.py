"""Formulas in compiled double-double and in limbs, against mpmath."""

import mpmath
import numpy as np
import pytest
from flint import arb

from precorbits.formulas.program import program
from precorbits.formulas.syntax import Node, named
from precorbits.newton.compiled.machine import Machine
from precorbits.newton.compiled.wide.machine import WideMachine
from precorbits.newton.twist.compiled.taylor_tables import UnsuitedError
from precorbits.newton.twist.compiled.wide_chain import limbs_of

RANGES = (
    dict.fromkeys(("sin", "cos"), (-1000, 1000))
    | dict.fromkeys(("exp", "sinh", "cosh", "tanh", "atan", "asinh", "abs", "sign"), (-20, 20))
    | dict.fromkeys(("tan", "asin", "acos", "atanh"), (-0.95, 0.95))
    | dict.fromkeys(("log", "sqrt"), (1e-3, 50))
    | {"acosh": (1.1, 50), "atan2": (-3, 3)}
)


def call(name, count=1):
    names = ("u", "v")[:count]
    return program((Node(name, tuple(map(named, names))),), names)


def machine(name, count=1):
    return Machine(call(name, count), {})


def in_limbs(rows, places):
    limbs = np.array([[limbs_of(arb(u), places) for u in row] for row in rows], np.int32)
    return limbs.transpose(1, 2, 0).copy()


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


@pytest.mark.parametrize("places", [6, 40])
@pytest.mark.parametrize("name", RANGES)
def test_each_function_fills_its_limbs(name, places):
    count = 1 + (name == "atan2")
    low, high = RANGES[name]
    rows = np.random.default_rng(2).uniform(low, min(high, 18), (131, count))
    rows = np.maximum(rows, -18) if "h" in name else rows  # the whole part is one limb
    (values,), _ = WideMachine(call(name, count), {}, places + 2)(in_limbs(rows, places))
    exact = getattr(mpmath, name, mpmath.fabs)
    with mpmath.workprec(28 * places + 50):
        for row, limbs in zip(rows[::5].tolist(), values.T[::5].tolist(), strict=True):
            value = sum(mpmath.ldexp(limb, -28 * place) for place, limb in enumerate(limbs))
            assert abs(value - exact(*row)) < mpmath.ldexp(256, -28 * (places - 1))


@pytest.mark.parametrize("name", ["log", "sqrt", "asin", "acosh", "atanh"])
def test_outside_its_domain_a_function_is_not_finite(name):
    assert not np.isfinite(machine(name)(np.array([[-2.0]])).real).any()
    assert WideMachine(call(name), {}, 6)(in_limbs([[-2.0]], 6))[1] == np.inf


def test_a_function_without_an_instruction_is_left_to_arb():
    with pytest.raises(UnsuitedError):
        machine("erf")
