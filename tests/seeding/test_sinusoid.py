"""The short cut near an invariant circle finds what the ladder finds, or declines."""

import pytest

import precorbits as po
from precorbits.seeding.twist import candidates
from precorbits.seeding.twist.sinusoid import by_sinusoid

LOPSIDED = po.load_map("rational-harmonic", alpha=3, beta="0.4")


@pytest.mark.parametrize(
    ("twist", "rotation"),
    [
        (po.load_map("standard", kappa="0.05"), "21/34"),
        (po.load_map("standard", kappa="0.9"), "-13/34"),
        (LOPSIDED.with_parameters(kappa="0.6"), "13/21"),
        (po.twist_map(potential="-k*cos(x) + sin(2*x + 1)/50", mod="2*pi", k="0.5"), "41/29"),
    ],
)
def test_it_finds_the_ladders_orbits_without_the_ladder(monkeypatch, twist, rotation):
    expected = po.find_orbits(twist, rotation, kind="both", method="ladder")
    monkeypatch.delattr(candidates, "by_ladder")
    for ours, theirs in zip(po.find_orbits(twist, rotation, kind="both"), expected, strict=True):
        assert ours.residue.overlaps(theirs.residue) and ours.point["x"].overlaps(theirs.point["x"])


def test_it_declines_past_breakup():
    assert by_sinusoid(po.load_map("standard", kappa="1.2"), 21, 34, saddles=False) is None


@pytest.mark.parametrize("tilt", ["0", "1e-9"])
def test_it_declines_an_action_with_two_wells(tilt):
    twist = po.twist_map(potential=f"cos(2*x)/10 + {tilt}*cos(x + 1)", mod="2*pi")
    assert by_sinusoid(twist, 4, 21, saddles=False) is None
