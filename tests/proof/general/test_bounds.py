"""Each term of the general proof, on maps so simple and centres so crude that it is needed."""

from dataclasses import replace

import pytest
from flint import acb, arb, arb_mat

import precorbits as po
from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import working_precision
from precorbits.certificates.second_opinion import verify_independently
from precorbits.maps.rotations import Rotation
from precorbits.proof.general.identity import same_orbit
from precorbits.proof.general.inverse import inverse_norm
from precorbits.proof.general.spectrum import enclose_spectrum
from precorbits.proof.general.theorem import general_bounds
from precorbits.results.proving import general_orbit


def steps_map(*steps, **options):
    variables = sorted({name for step in steps for name in step})
    return po.general_map(variables=variables, steps=list(steps), **options)


def request(map, values):
    centres = Centres.from_balls([arb(value) for value in values], 200)
    return map, Rotation((), len(values) // len(map.variables)), centres


def prove(map, values, radius=None):
    return general_orbit(*request(map, values), radius, 100, "guess")


def bounds(map, values, reach=2**-40):
    return general_bounds(*request(map, values), 100, reach=arb(reach))


@pytest.mark.parametrize(
    ("formula", "centre", "radius"),
    [("0.99*x", 0.1, "0.09"), ("0.99*x + x^2", 0, "0.011")],
    ids=["no fixed point", "two fixed points"],
)
def test_a_large_inverse_counts(formula, centre, radius):
    with pytest.raises(po.NotProvedError):
        prove(steps_map({"x": formula}), [centre], radius)


@pytest.mark.parametrize("place", range(6))
def test_the_defect_is_that_of_every_point_and_variable(place):
    """DT = 0, so K = 1."""
    values = [int(at == place) for at in range(6)]
    assert bounds(steps_map({"x": "0", "y": "0"}), values).Y.upper() >= 1


def test_the_lipschitz_constant_is_that_of_the_worst_row_and_box():
    """DT = 0 at the origin, so K = 1. The second row's second derivatives are 2, −1, −1, 2."""
    assert bounds(steps_map({"x": "0", "y": "x^2 - x*y + y^2"}), [0, 0]).Z2.upper() >= 6
    cubic = steps_map({"x": "x^3"})
    assert bounds(cubic, [0, 1]).Z2.upper() >= 6
    wide = bounds(cubic, [0], reach=0.25)
    assert wide.Z2.upper() >= 1.5 and wide.failure_at(arb(0.3)) == "r ≤ r*"


def test_steps_are_multiplied_in_their_order():
    """DT = [[0, 0], [0, 0]] in this order, and [[0, 0], [100, 0]] in the other."""
    first, second = {"x": "0", "y": "100*x"}, {"x": "x", "y": "0"}
    assert bounds(steps_map(first, second), [1, 0]).Y < 1.1
    assert bounds(steps_map(second, first), [1, 0]).Y > 100
    shears = steps_map({"x": "x + y"}, {"y": "y + x"}, {"x": "3*x + y"})  # [[4, 5], [1, 2]]
    assert prove(shears, [0, 0]).trace.contains(6)


@pytest.mark.parametrize("values", [[1e-3, -1e-3], [0.5, -0.5] * 3])
def test_no_shorter_period_passes(values):
    """The first are crude centres of the fixed point 0. The second go thrice round ±1/2."""
    with pytest.raises(po.NotProvedError, match="minimal"):
        prove(steps_map({"x": "2*x^3 - 1.5*x"}), values, "0.003")


def test_the_proof_checks_periodicity_itself():
    turning = steps_map({"x": "x + sin(n*x)/9"}, angles=["x"], mod="2*pi", parameters={"n": 1})
    arguments = Rotation((0,), 1), Centres.from_text(["0x0"]), None, 100, "guess"
    with pytest.raises(po.InputError, match="periodic"):
        general_orbit(turning.with_parameters(n="1/2"), *arguments)


def test_an_entry_that_may_be_zero_is_not_taken_for_zero():
    """With 10 in the corner, J − I = [[1, 1/10], [10, 1]] is singular."""
    assert not inverse_norm([arb_mat([[2, arb(1) / 10], [arb(0, 11), 2]])]).is_finite()


def test_close_orbits_are_not_the_same():
    """Each of the second balls holds the fixed point 1/8, and meets the first, about −1/8."""
    twins = steps_map({"x": "x + x^2 - 1/64"})
    left, right = prove(twins, [-0.125], "0.1"), prove(twins, [0.125], "0.1")
    for centre, radius in ((-0.1, "0.24"), (0.05, "0.08")):
        crude = replace(right, centres=Centres.from_balls([arb(centre)], 60), radius=radius)
        assert not same_orbit(left, crude)


def spectrum(*matrices, symplectic=False):
    with working_precision(100):
        return enclose_spectrum([arb_mat(matrix) for matrix in matrices], symplectic)


def holds(found, roots):
    return all(any(z.contains(acb(root)) for z in found.multipliers) for root in roots)


def two_planes(first, second):
    """Return a symplectic matrix whose two values of λ + 1/λ are these."""
    return [[first, -1, 0, 0], [1, 0, 0, 0], [0, 0, second, -1], [0, 0, 1, 0]]


def test_the_spectrum_of_a_product():
    found = spectrum([[1, 1], [0, 1]], [[1, 0], [1, 1]], [[3, 1], [0, 1]])  # [[4, 5], [1, 2]]
    assert found.trace.contains(6)
    found = spectrum([[2, 0], [0, 1]], [[1, 0], [0, 8]])
    assert holds(found, [2, 8]) and float(found.lyapunov) == pytest.approx(1.5 * 0.693147180560)


def test_four_dimensions_need_not_be_symplectic():
    diagonal = [[(i + 2) * (i == k) for k in range(4)] for i in range(4)]
    assert holds(spectrum(diagonal), [2, 3, 4, 5])


def test_roots_that_may_be_double_are_enclosed_on_both_axes():
    found = spectrum([[0, 1], [arb(0, 1 / 64), 0]])
    assert holds(found, [0.125, -0.125, 0.125j, -0.125j])


@pytest.mark.parametrize(
    ("first", "second", "word"),
    [
        (0, 1, "elliptic-elliptic"),
        (3, -4, "hyperbolic-hyperbolic"),
        (0, arb(2, 0.001), None),
        (arb(-2, 0.001), 5, None),
        (arb(1, 0.001), 1, None),
    ],
)
def test_no_word_on_a_boundary_in_four_dimensions(first, second, word):
    assert spectrum(two_planes(first, second), symplectic=True).stability == word


def test_no_word_on_a_boundary_in_the_plane():
    assert spectrum([[arb(2, 0.001), -1], [1, 0]], symplectic=True).stability is None


def test_the_exponent_is_that_of_the_largest_multiplier():
    found = spectrum(two_planes(2.5, -4.25), symplectic=True)
    assert float(found.lyapunov) == pytest.approx(2 * 0.693147180560)
    found = spectrum(two_planes(1.75, -2.5), symplectic=True)
    assert float(found.lyapunov) == pytest.approx(0.693147180560)
    found = spectrum([[2, 0, 0], [0, arb(-1.99, 0.05), 0], [0, 0, 0.5]])
    assert found.lyapunov.contains(arb(2.039).log())


@pytest.mark.parametrize(
    "step",
    [
        {"x": "x - sin(x)"},
        {"x": "2*tanh(x)", "y": "y/(2 - 2*tanh(x)^2)"},
        {"a": "a + b", "b": "b - a", "p": "(p + q)/2", "q": "(q - p)/2"},
        {"p": "p - sin(a)", "q": "q - sin(b)", "a": "a + p_new", "b": "b + q_new"},
    ],
)
def test_claims_that_arb_gets_exactly_pass_both_verifiers(step, tmp_path):
    po.find_orbit(steps_map(step), 1, guess=[0] * len(step)).save(tmp_path / "orbit.json")
    assert po.verify(tmp_path / "orbit.json") and verify_independently(tmp_path / "orbit.json")
