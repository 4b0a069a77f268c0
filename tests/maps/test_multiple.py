"""A force that is proportional to a parameter gives what it gives with the value written in."""

import pytest
from flint import arb

import precorbits as po
from precorbits.arithmetic.precision import working_precision
from precorbits.errors import HypothesisError
from precorbits.maps.twist.hypotheses import derivative_bounds
from precorbits.maps.twist.multiple import as_multiple, factors_of
from precorbits.proof.twist.integral import Plan, _potential, _strip
from precorbits.seeding.twist.candidates import new_chain

FORCE = "k*sin(2*pi*x + 1)/(9 - 2*cos(2*pi*x))"


@pytest.mark.parametrize(
    ("potential", "factors"),
    [
        ("-k*cos(x)/a", ("k",)),
        ("k*cos(x) - a*k*sin(2*x)", ("k",)),
        ("a*(k*cos(x) + k*sin(x))", ("a", "k")),
        ("k*cos(x) + sin(2*x)", ()),
        ("k*cos(x + k)", ()),
        ("k*k*cos(x) + k^2*sin(x)", ()),
        ("(k + 1)*cos(x)", ()),
        ("k*abs(sin(x))", ()),
    ],
)
def test_only_true_factors_are_found(potential, factors):
    assert set(factors_of(po.twist_map(potential=potential, mod="2*pi"))) == set(factors)


def test_a_parameter_of_mod_is_no_factor():
    assert not factors_of(po.twist_map(force="k*sin(x)", mod="k*pi"))


@pytest.mark.parametrize("k", ["0.97", "-5/7", "3", "48.5", "1e-9", "1e30", "sqrt(2)"])
def test_bounds_are_true_and_near(k):
    twist = po.twist_map(potential="k*cos(2*x)", mod="pi", k=k)
    size = abs(twist.constants()["k"])
    for bound, true in zip(derivative_bounds(twist), (4 * size, 8 * size), strict=True):
        assert not bound < true and bound < 2 * true


def test_a_fault_is_told_of_the_value_that_was_given():
    with pytest.raises(HypothesisError, match=r"mean 0\.25"):
        po.find_orbit(po.twist_map(force="k*(sin(2*pi*x) + 1)", k="0.25"), "1/2")
    with pytest.raises(HypothesisError, match=r"k = 0\.25"):
        po.find_orbit(po.twist_map(force="k*tan(2*pi*x)", k="0.25"), "1/2")


@pytest.mark.parametrize("k", ["0.9", "-1/70"])
def test_scaled_tables_give_the_force_in_double_double(k):
    twist = po.twist_map(force=FORCE, zero_mean=True, k=k)
    assert as_multiple(twist)
    points = [arb(0.1), arb(0.45), arb(0.8)]
    compiled, exact = (
        new_chain(twist, 1, points, compiled_for=period).linearise(convex=False)
        for period in (5000, 0)
    )
    assert abs(compiled.pull - exact.pull) < 1e-28 and abs(compiled.schur - exact.schur) < 1e-28


@pytest.mark.parametrize("k", ["0.9", "-1/70"])
def test_the_action_is_that_of_the_force_written_out(k):
    scaled, plain = (
        po.find_orbit(po.twist_map(force=force, zero_mean=True, **values), "2/5", action=True)
        for force, values in ((FORCE, {"k": k}), (FORCE.replace("k", f"({k})"), {}))
    )
    assert scaled.action.overlaps(plain.action) and scaled.action.rad() < 1e-20


@pytest.mark.parametrize("k", ["3.9", "-1/70"])
@pytest.mark.parametrize("terms", [7, 8])
def test_few_scaled_terms_leave_a_true_remainder(k, terms):
    twist = po.twist_map(force="k*sin(x)", mod="2*pi", k=k)
    height, bound = _strip(twist)
    with working_precision(128):
        value = twist.constants()["k"]
        assert as_multiple(twist) and not bound < abs(value) * (2 * arb.pi() * height).cosh()
        potential = _potential(twist, Plan(0, 256, terms, 128, arb(0)))
        for x in map(arb, (0.01, 1, -4)):
            assert potential(x).contains(value * (1 - x.cos())) and potential(x).rad() < 1e-6
