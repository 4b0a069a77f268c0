import json
from dataclasses import replace

import numpy as np
import pytest
from flint import acb, arb, arb_mat

import precorbits as po
from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import working_precision
from precorbits.maps.rotations import Rotation
from precorbits.proof.general.identity import distinct_orbits, same_orbit
from precorbits.proof.general.inverse import inverse_norm
from precorbits.proof.general.spectrum import enclose_spectrum
from precorbits.proof.general.theorem import general_bounds
from precorbits.results.proving import general_orbit

FIXED = Rotation((), 1)
FAMILIES = {
    "nontwist": ({"a": 0.615, "b": 0.4}, "3/5", {}),
    "dissipative-standard": ({"kappa": 0.8, "mu": 0.25, "lambda": 0.5}, "1/2", {}),
    "froeschle": ({"kappa1": 0.5, "kappa2": 0.3, "epsilon": 0.05}, "1/3,2/3", {}),
    "henon": ({}, "2", {"guess": "0.97,-0.14"}),
}


def centres_of(*values):
    return Centres.from_balls(map(arb, values), 200)


def line_map(*formulas):
    return po.general_map(variables=["x"], steps=[{"x": formula} for formula in formulas])


@pytest.mark.parametrize(("period", "size"), [(1, 1), (1, 3), (2, 2), (5, 4), (37, 2), (16, 3)])
def test_the_inverse_bound_holds_against_a_dense_inverse(period, size):
    for seed in range(10):
        blocks = np.random.default_rng(seed).normal(size=(period, size, size))
        dense = -np.kron(np.roll(np.eye(period), 1, axis=1), np.eye(size))
        for at, block in enumerate(blocks):
            dense[at * size : (at + 1) * size, at * size : (at + 1) * size] += block
        norm = np.linalg.norm(np.linalg.inv(dense), np.inf)
        with working_precision(100):
            bound = inverse_norm([arb_mat(block.tolist()) for block in blocks])
        assert norm * (1 - 1e-9) < bound < 1e4 * norm


@pytest.mark.parametrize("corner", [arb(1), arb(1.1, 0.2), arb.nan()])
def test_a_system_that_may_be_singular_has_no_bound(corner):
    assert not inverse_norm([arb_mat([[2, 1], [0, corner]])] * 3).is_finite()


def test_the_bounds_of_two_steps_match_the_closed_form():
    # T(x) = (3x²)² = 9x⁴, so at 1: F = 8, DF = 35 and T″ = 108.
    bounds = general_bounds(line_map("3*x^2", "x^2"), FIXED, centres_of(1), 100)
    assert 8 / 35 <= bounds.Y.upper() < 8.001 / 35
    assert 108 / 35 < bounds.Z2 < 109 / 35


@pytest.mark.parametrize(
    ("radius", "holds"), [("0.009", False), ("0.011", True), ("0.4", True), ("1.1", False)]
)
def test_the_ball_must_hold_exactly_one_fixed_point(radius, holds):
    arguments = line_map("x^2"), FIXED, centres_of(0.01), radius, 100, "guess"
    if holds:
        assert general_orbit(*arguments).point["x"].contains(0)
    else:
        with pytest.raises(po.NotProvedError):
            general_orbit(*arguments)


@pytest.mark.parametrize("formula", ["x^2/x/2", "sqrt(x^2)/2", "x/2 + 0*log(x)", "x*sin(1/x)/9"])
def test_a_singularity_in_the_ball_is_not_overlooked(formula):
    with pytest.raises(po.NotProvedError):
        general_orbit(line_map(formula), FIXED, centres_of(1e-30), "1e-20", 200, "guess")


def test_a_repeated_orbit_is_not_minimal():
    with pytest.raises(po.NotProvedError, match="minimal"):
        general_orbit(line_map("x/2"), Rotation((), 3), centres_of(0, 0, 0), None, 100, "guess")
    turning = po.general_map(variables=["x"], angles=["x"], steps=[{"x": "x+1+sin(2*pi*x)/9"}])
    with pytest.raises(po.NotProvedError, match="minimal"):
        general_orbit(turning, Rotation((2,), 2), centres_of(0, 1), None, 100, "guess")


@pytest.mark.parametrize(
    ("matrix", "symplectic", "word", "roots"),
    [
        ([[0, 1], [-1, 2.5]], True, "hyperbolic", [2, 0.5]),
        ([[0, 1], [-1, 0]], True, "elliptic", [1j, -1j]),
        ([[0, 1], [-1, -2.5]], True, "inverse-hyperbolic", [-2, -0.5]),
        ([[0, 1], [-1, -2]], True, None, [-1, -1]),
        ([[0.5, -0.5], [0.5, 0.5]], False, "attracting", [0.5 + 0.5j, 0.5 - 0.5j]),
        ([[2, 0], [0, -2]], False, "repelling", [2, -2]),
        ([[-1, 1], [0, 0.5]], False, None, [-1, 0.5]),
        ([[3, 1, 1], [0, 2, 1], [0, 0, 0.5]], False, "saddle", [3, 2, 0.5]),
        (
            [[1, -1, 0, 0], [1, 1, 0, 0], [0, 0, 0.5, -0.5], [0, 0, 0.5, 0.5]],
            True,
            "complex-unstable",
            [1 + 1j, 1 - 1j, 0.5 + 0.5j, 0.5 - 0.5j],
        ),
        (
            [[0, 1, 0, 0], [-1, 0, 0, 0], [0, 0, -4, 0], [0, 0, 0, -0.25]],
            True,
            "elliptic-hyperbolic",
            [1j, -1j, -4, -0.25],
        ),
    ],
)
def test_spectra_of_known_matrices(matrix, symplectic, word, roots):
    with working_precision(100):
        spectrum = enclose_spectrum([arb_mat(matrix)], symplectic)
        assert spectrum.stability == word
        assert all(any(z.contains(acb(root)) for z in spectrum.multipliers) for root in roots)
    assert float(spectrum.lyapunov) == pytest.approx(np.log(np.abs(roots).max()), abs=1e-12)


def test_orbits_are_the_same_or_distinct_by_proof():
    nontwist = po.load_map("nontwist", FAMILIES["nontwist"][0])
    first, *others = po.find_orbits(nontwist, "3/5")
    with working_precision(300):
        points = first.points()
        lifted = [(x - 7, y) for x, y in points[2:]] + [(x - 4, y) for x, y in points[:2]]
        centres = Centres.from_balls((value for point in lifted for value in point), 90)
    shifted = general_orbit(nontwist, Rotation((3,), 5), centres, None, 120, "guess")
    assert same_orbit(first, shifted) and same_orbit(shifted, first)
    assert not distinct_orbits(first, shifted)
    for other in others:  # one of them has the same trace, by symmetry
        assert distinct_orbits(first, other) and not same_orbit(first, other)
    with pytest.raises(po.InputError):
        same_orbit(first, replace(first, map=nontwist.with_parameters(b=0.3)))


def test_orbits_closer_than_any_float_tolerance_are_distinct():
    twins = line_map("x + x^2 - 1e-80")
    left, right = (po.find_orbit(twins, 1, guess=guess) for guess in ("-1.1e-40", "1.1e-40"))
    assert distinct_orbits(left, right)
    assert (left.stability, right.stability) == ("attracting", "repelling")


@pytest.fixture(scope="module", params=FAMILIES)
def certificate(request, tmp_path_factory):
    parameters, rotation, options = FAMILIES[request.param]
    path = tmp_path_factory.mktemp("general") / "orbit.json"
    po.find_orbit(po.load_map(request.param, parameters), rotation, **options).save(path)
    assert len(po.verify(path)) == 1
    return path.read_text()


@pytest.mark.parametrize(
    ("place", "change"),
    [
        (("orbits", 0, "centres", 1, 0), lambda _: "0x1p-3"),
        (("orbits", 0, "radius"), lambda _: "1e-200"),
        (("orbits", 0, "radius"), lambda _: "0.9"),
        (("orbits", 0, "trace", "mid"), lambda _: "1.5"),
        (("orbits", 0, "multipliers", 0, "re", "mid"), lambda _: "0.25"),
        (("orbits", 0, "lyapunov", "mid"), lambda _: "3"),
        (("orbits", 0, "stability"), lambda _: "repelling"),
        (("map", "step", 0), lambda step: {k: v + " + 1e-30" for k, v in step.items()}),
        (("rotation",), lambda text: "1" + text),
    ],
)
def test_changed_certificates_are_rejected(certificate, place, change, tmp_path):
    document = holder = json.loads(certificate)
    for key in place[:-1]:
        holder = holder[key]
    holder[place[-1]] = change(holder[place[-1]])
    (tmp_path / "changed.json").write_text(json.dumps(document))
    with pytest.raises(po.ClaimError):
        po.verify(tmp_path / "changed.json")
