"""A general map's orbits of several distant kinks, against the twist path's."""

import pytest

import precorbits as po
from precorbits.maps.rotations import Rotation
from precorbits.seeding.general import phases
from precorbits.seeding.general.kinks import Kinks, kinks_of
from tests.support import ROOT

STANDARD = ROOT / "examples/standard-general.toml"


@pytest.mark.parametrize(
    ("winding", "period", "expected"),
    [
        (3, 5000, Kinks(0, 1, 3, Rotation((1,), 1666))),
        (-3, 5000, Kinks(0, 1, 3, Rotation((-1,), 1666))),
        (4997, 5000, Kinks(1, 1, 3, Rotation((1665,), 1666))),
        (1999, 4000, Kinks(1, 2, 2, Rotation((999,), 1999))),
        (1001, 2500, Kinks(2, 5, 5, Rotation((199,), 497))),
        (1, 2000, None),
        (1000, 2001, None),
        (987, 1597, None),
        (0, 1, None),
    ],
)
def test_kinks_are_counted_on_their_resonance(winding, period, expected):
    assert kinks_of(Rotation((winding,), period)) == expected


@pytest.mark.parametrize(
    ("rotation", "sweeps"), [("3/151", 1), ("74/151", 1), ("-4/339", 1), ("401/1000", 0)]
)
def test_they_give_the_minimum_and_the_minimax(rotation, sweeps, monkeypatch):
    sweep, swept = phases._Sweep, []
    monkeypatch.setattr(phases, "_Sweep", lambda *a: swept.append(a[1].period) or sweep(*a))
    found = po.find_orbits(po.load_map(STANDARD, {"kappa": "0.9"}), rotation)
    expected = po.find_orbits(po.load_map("standard", {"kappa": "0.9"}), rotation, kind="both")
    for ours, theirs in zip(found, expected, strict=True):
        assert ours.residue.overlaps(theirs.residue)
    assert swept.count(found[0].period) <= sweeps
