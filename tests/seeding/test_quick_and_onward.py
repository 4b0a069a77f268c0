"""Floats as a short cut to the ladder's orbit, and the compound method beyond its last curve."""

import pytest
from flint import arb

import precorbits as po
from precorbits.newton.twist.float_chain import FloatChain, float_force, is_one_wave
from precorbits.seeding.compound.gap_newton import towards_breakup
from precorbits.seeding.compound.parameterization import weakened
from precorbits.seeding.twist import candidates, quick
from precorbits.seeding.twist.candidates import new_chain
from precorbits.seeding.twist.ladder import climb

HARMONIC = {"kappa": "1.7", "alpha": "3", "beta": "0.4"}


def standard(kappa):
    return po.load_map("standard", {"kappa": kappa})


@pytest.mark.parametrize(
    ("winding", "ring"), [(0, [0.3]), (1, [0.1, 0.7]), (3, [0.1, 0.3, 0.6, 0.8])]
)
def test_floats_eliminate_as_arb_does(winding, ring):
    start = new_chain(po.load_map("rational-harmonic", HARMONIC), 0, [arb(0.23)])
    exact = start.from_hulls([list(map(arb, ring))], winding)
    for convex in (True, False):
        pairs = zip(
            FloatChain.beside(exact).linearise(convex), exact.linearise(convex), strict=True
        )
        assert all(abs(ours - theirs) < 1e-10 for ours, theirs in pairs)


def test_only_a_pure_harmonic_is_one_wave():
    assert is_one_wave(float_force(po.twist_map(force="0.1*sin(2*pi*x + 1)")))
    assert not is_one_wave(float_force(po.twist_map(force="sin(2*pi*x)/9 + sin(4*pi*x)/99")))
    assert float_force(po.twist_map(force="(10^12 + sin(2*pi*x)/9) - 10^12")) is None


@pytest.mark.parametrize("kappa", ["0.8", "1.7", "2.4"])
def test_floats_lead_to_the_orbits_that_arb_finds(monkeypatch, kappa):
    twist = po.load_map("rational-harmonic", HARMONIC | {"kappa": kappa})
    quickly = po.find_orbits(twist, "13/21", kind="both")
    monkeypatch.setattr(quick.FloatChain, "beside", lambda _: None)
    slowly = po.find_orbits(twist, "13/21", kind="both")
    assert all(a.residue.overlaps(b.residue) for a, b in zip(quickly, slowly, strict=True))


def test_compound_method_goes_past_breakup(monkeypatch):
    expected = po.find_orbits(standard("1.2"), "55/89", kind="both")
    monkeypatch.delattr(candidates, "by_ladder")
    found = po.find_orbits(standard("1.2"), "55/89", kind="both", method="compound")
    assert all(a.residue.overlaps(b.residue) for a, b in zip(found, expected, strict=True))


def test_steps_by_the_gaps_reach_breakup():
    twist = standard("0.971635406")
    start = new_chain(weakened(twist, 0.8), 0, [arb(0.23)], compiled_for=4181)
    points = climb(start, 2584, 4181, lambda _: None).chain.balls()
    strength, points = towards_breakup(twist, 2584, points, 0.8)
    assert strength == 1
    assert new_chain(twist, 2584, points).linearise(convex=False).defect < 1e-8


@pytest.mark.slow
def test_compound_method_reaches_a_long_orbit_at_breakup():
    orbit = po.find_orbit(standard("0.971635406"), "6765/10946", method="compound")
    assert abs(orbit.residue + 0.2554) < 1e-4
