"""The compiled chain of a generating function leads to the orbits that Arb alone finds."""

import pytest

import precorbits as po
from precorbits.newton.compiled.bond_chain import BondChain
from precorbits.newton.compiled.wide import bonds
from precorbits.newton.twist.arb_chain import ArbChain
from precorbits.seeding.twist import candidates

CHORD = "sqrt(r(x)^2 + r(X)^2 - 2*r(x)*r(X)*cos(X - x))"
OVAL = {"define": {"r(t)": "1 + 0.04*cos(3*t)"}, "mod": "2*pi"}
CASES = {
    "springs": ({"generating": "cosh(X - x) + 0.14*cos(2*pi*x)"}, "89/34"),
    "backwards": ({"generating": "(X - x)^2/2 + 0.9*cos(x)", "mod": "2*pi"}, "-21/34"),
    "billiard": ({"generating": "-" + CHORD, **OVAL}, "2/41"),
    "negated": ({"generating": CHORD, **OVAL}, "1/2"),
    "steep": ({"generating": "(X - x)^2/2 + 0.03*cos(2*pi*x) + tanh(90*sin(2*pi*X))/1e7"}, "8/13"),
    "corner": ({"potential": "0.02*cos(2*pi*x) + 0.001*abs(cos(pi*x - 0.3))^3"}, "8/13"),
}


@pytest.mark.parametrize("case", CASES)
def test_it_agrees_with_arb(case, monkeypatch):
    definition, rotation = CASES[case]
    twist, refined, refine = po.twist_map(**definition), [], BondChain.refined_centres
    monkeypatch.setattr(candidates, "COMPILED_FROM", 1)
    monkeypatch.setattr(bonds, "_BLOCK", 8)
    monkeypatch.setattr(BondChain, "refined_centres", lambda *a: refined.append(1) or refine(*a))
    expected = po.find_orbit(twist, rotation, digits=40, arithmetic="arb")
    assert not refined
    found = po.find_orbit(twist, rotation, digits=40)
    assert refined
    assert found.residue.overlaps(expected.residue)
    assert found.residue.rel_accuracy_bits() > 133


@pytest.mark.parametrize(
    ("definition", "rotation"),
    [
        ({"generating": "cosh(X - x) + 0.001*cos(2*pi*x)"}, "34/55"),
        ({"generating": CHORD, **OVAL}, "1/402"),
    ],
)
def test_a_tiny_residue_stays_compiled(definition, rotation, monkeypatch):
    twist, eliminate = po.twist_map(**definition), ArbChain.linearise
    monkeypatch.setattr(candidates, "_SURVEYED_GENERATING", 0)
    expected = po.find_orbit(twist, rotation, arithmetic="arb").residue
    assert abs(expected) < 1e-35

    def only_short(chain, convex):
        assert chain.period < 20
        return eliminate(chain, convex)

    monkeypatch.setattr(candidates, "COMPILED_FROM", 1)
    monkeypatch.setattr(bonds, "_BLOCK", 50)
    monkeypatch.setattr(ArbChain, "linearise", only_short)
    minimum, saddle = po.find_orbits(twist, rotation, kind="both")
    assert minimum.residue.overlaps(expected)
    assert abs(saddle.residue / expected + 1) < 1e-10  # they differ by the residue's square
