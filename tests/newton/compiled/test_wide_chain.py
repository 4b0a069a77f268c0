"""The fixed-point chain, against the chain in Arb."""

import pytest
from flint import arb

import precorbits as po
from precorbits.arithmetic.precision import power_of_two, working_precision
from precorbits.newton.twist.arb_chain import ArbChain
from precorbits.newton.twist.widths import is_wide, narrowed, widened
from precorbits.seeding.twist.candidates import new_chain
from precorbits.seeding.twist.ladder import climb

MAPS = {
    "standard": {"kappa": "0.9"},
    "rational-harmonic": {"kappa": "1.6", "alpha": "3", "beta": "0.4"},
}


def seed(name):
    start = new_chain(po.load_map(name, MAPS[name]), 0, [arb(0.23)], compiled_for=1597)
    return climb(start, 987, 1597, lambda _: None).chain


@pytest.mark.parametrize(("name", "bits"), [("standard", 1050), ("rational-harmonic", 200)])
def test_steps_agree_with_arb_to_the_last_bits(name, bits):
    wide = widened(seed(name), bits)
    close = power_of_two(30 - bits)
    with working_precision(bits + 64):
        for slide in (power_of_two(-70).neg(), power_of_two(-150) * 3, arb(0)):
            ours = wide.linearise(convex=False)  # which may first take narrower steps of its own
            exact = ArbChain(wide.twist, wide.winding, wide.balls(), bits + 64)
            theirs = exact.linearise(convex=False)
            assert abs(ours.pull.mid() - theirs.pull) < close
            assert abs(ours.schur.mid() - theirs.schur) < close
            for field in ("defect", "size", "mass", "sway", "minor"):
                expected = getattr(theirs, field)
                assert abs(getattr(ours, field) - expected) < 1e-6 * expected + close
            wide.advance(arb(1), slide)
            exact.advance(arb(1), slide)
            for ours, theirs in ((wide, exact), (wide.pinned_at(700), exact.pinned_at(700))):
                shift = (ours.balls()[0] - theirs.balls()[0] + 0.5).floor()
                pairs = zip(ours.balls(), theirs.balls(), strict=True)
                assert all(abs(u - v - shift) < close for u, v in pairs)


def test_a_wide_chain_narrows_again():
    wide = widened(seed("standard"), 200)
    assert is_wide(wide.neighbour())
    assert not is_wide(narrowed(wide))
    assert narrowed(wide).linearise(convex=True).defect < 1e-15


@pytest.mark.parametrize(("kappa", "digits"), [("0.955", 1), ("0.955", 250), ("0.971", 250)])
def test_no_long_newton_step_is_left_to_arb(monkeypatch, kappa, digits):
    standard = po.load_map("standard", {"kappa": kappa})
    expected = po.find_orbit(standard, "2584/4181", arithmetic="arb").residue
    eliminate = ArbChain.linearise

    def only_short(chain, convex):
        assert chain.period < 1000
        return eliminate(chain, convex)

    monkeypatch.setattr(ArbChain, "linearise", only_short)
    minimum, saddle = po.find_orbits(standard, "2584/4181", kind="both", digits=digits)
    assert minimum.residue.overlaps(expected)
    assert saddle.kind == "minimax"


def test_an_orbit_of_one_kink_stays_compiled(monkeypatch):
    standard = po.load_map("standard", {"kappa": "0.012"})
    short = po.find_orbit(standard, "1/701", arithmetic="arb")
    monkeypatch.delattr(ArbChain, "linearise")
    long = po.find_orbit(standard, "1/3001")
    # The extra points sit at the fixed point, and each multiplies R by its multiplier.
    growth = 2300 * (1 + arb("0.006")).acosh()
    assert abs((long.residue / short.residue).log() - growth) < 1e-6
