"""A parent orbit as the guess for its double, against closed forms."""

import pytest

import precorbits as po


@pytest.mark.parametrize("r", [3.000001, 3.2, 3.9])
def test_the_logistic_two_cycle(r):
    parent = po.find_orbit(po.load_map("logistic", r="2.9"), 1, guess=[0.6])
    child = po.find_orbit(po.load_map("logistic", r=r), 2, guess=parent)
    assert float(child.trace) == pytest.approx(4 + 2 * r - r**2, rel=1e-12)
    assert child.title().startswith("Certified orbit of period 2: ")


def test_down_the_cascade():
    orbit = po.find_orbit(po.load_map("logistic", r="2.9"), 1, guess=[0.6])
    for r in ["3.2", "3.5", "3.555", "3.5667", "3.5692", "3.5698"]:  # near each superstable value
        orbit = po.find_orbit(po.load_map("logistic", r=r), period=2 * orbit.period, guess=orbit)
        assert orbit.stability == "attracting"
    assert orbit.period == 64


@pytest.mark.parametrize("generating", [False, True])
def test_the_standard_maps_fixed_point(generating):
    owner = po.load_map("standard")
    if generating:
        owner = po.twist_map(generating="-(X - x)^2/2 - kappa/(4*pi^2)*cos(2*pi*x)")
    parent = po.find_orbit(owner.with_parameters(kappa=3), "1/1", kind="minimax")
    # The double has x = ±a with 8πa = κ·sin(2πa), so a = 1/12 at κ = 4π/3.
    child = po.find_orbit(owner.with_parameters(kappa="4*pi/3"), (2, 2), guess=parent)
    assert abs(float(child.point["x"])) == pytest.approx(1 / 12)
    with pytest.raises(po.InputError, match="double has rotation 2/2, not 0/2"):
        po.find_orbit(parent.map, "0/2", guess=parent)


def test_well_past_the_doubling_of_a_longer_orbit():
    parent = po.find_orbit(po.load_map("standard", kappa="1.1"), "5/8", kind="minimax")
    child = po.find_orbit(po.load_map("standard", kappa="1.2"), period=16, guess=parent)
    assert child.rotation == "10/16"


def test_before_the_doubling_there_is_none():
    parent = po.find_orbit(po.load_map("logistic", r="2.9"), 1, guess=[0.6])
    with pytest.raises(po.NotFoundError, match="past the period doubling"):
        po.find_orbit(parent.map, 2, guess=parent)
