"""The streamed proof of a long orbit bounds what it says, and rejects what is false."""

import numpy as np
import pytest
from flint import arb, arb_mat

import precorbits as po
from precorbits.arithmetic.precision import working_precision
from precorbits.maps.rotations import Rotation
from precorbits.proof.general import streamed
from precorbits.proof.general.stretches import _growth
from precorbits.proof.radii import InequalityError
from precorbits.proof.twist.order import ShorterPeriodError
from tests.support import ROOT

ROTATION = Rotation((13,), 21)


@pytest.fixture(scope="module")
def orbit():
    map = po.load_map(ROOT / "examples/standard-general.toml", {"kappa": "0.9"})
    return po.find_orbit(map, "13/21")


@pytest.fixture(autouse=True)
def several_blocks(monkeypatch):
    monkeypatch.setattr(streamed, "_LONGEST_STRETCH", 3)
    monkeypatch.setattr(streamed, "_STRETCHES_A_BLOCK", 3)


def prove(orbit, centres=None, rotation=ROTATION, radius="1e-30"):
    return streamed.prove_streamed(orbit.map, rotation, centres or orbit.centres, radius, 256)


def nudged(centres, place, bits):
    return centres.mapped(lambda j, n: n + ((j == place) << centres.shift - bits), centres.shift)


def test_a_true_orbit_is_proved(orbit):
    assert prove(orbit).spectrum.residue.contains(orbit.residue)


def test_each_centre_counts(orbit):
    for place in range(42):
        with pytest.raises(InequalityError):
            prove(orbit, nudged(orbit.centres, place, 99))  # just outside the radius


def test_k_is_at_least_the_norm_of_the_inverse(orbit):
    with pytest.raises(InequalityError) as caught:
        prove(orbit, nudged(orbit.centres, 41, 99))
    matrix = -np.roll(np.eye(42), 2, axis=1)
    for j, x in enumerate(orbit.centres.balls()[::2]):
        kick = -0.9 * np.cos(2 * np.pi * float(x))
        matrix[2 * j : 2 * j + 2, 2 * j : 2 * j + 2] = [[1 + kick, 1], [kick, 1]]
    assert np.linalg.norm(np.linalg.inv(matrix), np.inf) < caught.value.bounds.Y * 2**99


def test_another_winding_is_rejected(orbit):
    with pytest.raises(InequalityError):
        prove(orbit, rotation=Rotation((34,), 21))


def test_an_orbit_gone_round_twice_is_rejected(orbit):
    once, shift = orbit.centres.integers(), orbit.centres.shift
    again = [n + ((13 << shift) if j % 2 == 0 else 0) for j, n in enumerate(once)]
    with pytest.raises(ShorterPeriodError):
        prove(orbit, type(orbit.centres).from_integers(once + again, shift), Rotation((26,), 42))


def test_a_box_where_the_map_is_not_smooth_is_rejected():
    map = po.general_map(variables=["x"], steps=[{"x": "sqrt(x)"}])
    centres = po.find_orbit(map, 1, guess="0.9").centres
    with pytest.raises(InequalityError, match="smooth"):
        streamed.prove_streamed(map, Rotation((), 1), centres, "2", 128)


def test_the_growth_covers_a_peak_inside_the_stretch():
    with working_precision(64):
        assert _growth([arb_mat([[100]]), arb_mat([[0]])]) >= arb(101)
