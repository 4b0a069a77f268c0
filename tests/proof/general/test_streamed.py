"""The streamed proof of a long orbit bounds what it says, and rejects what is false."""

from itertools import chain

import numpy as np
import pytest
from flint import arb, arb_mat

import precorbits as po
from precorbits.arithmetic import vectors
from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import working_precision
from precorbits.maps.rotations import Rotation
from precorbits.newton.general.listing import centres_of
from precorbits.proof.general import lanes, streamed
from precorbits.proof.general.stretches import _growth, sweep_block
from precorbits.proof.radii import InequalityError
from precorbits.proof.twist.order import ShorterPeriodError
from tests.support import ROOT

ROTATION = Rotation((13,), 21)


@pytest.fixture(scope="module")
def orbit():
    map = po.load_map(ROOT / "examples/standard-general.toml", {"kappa": "0.9"})
    return po.find_orbit(map, "13/21")


@pytest.fixture(autouse=True, params=["in lanes", "ball by ball"])
def several_blocks(monkeypatch, request):
    if request.param == "ball by ball":
        monkeypatch.setattr(vectors, "available", lambda: False)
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


def test_a_sheared_map_has_its_turns_counted(orbit):
    steps = [{"y": "y - 0.9/(2*pi)*sin(2*pi*x)", "x": "x + y_new"}]
    torus = po.general_map(variables=["x", "y"], angles=["x", "y"], steps=steps)

    def proved(centres, windings, radius="1e-30"):
        return streamed.prove_streamed(torus, Rotation(windings, 21), centres, radius, 256)

    turned = nudged(orbit.centres, 8, 0)  # one point, listed a turn further on
    assert proved(turned, (13, 0)).spectrum.residue.contains(orbit.residue)
    for false in [(turned, (14, 0)), (turned, (13, 1)), (nudged(turned, 40, 99), (13, 0))]:
        with pytest.raises(InequalityError):
            proved(*false)


def test_boxes_that_leave_the_turns_open_are_rejected():
    doubling = po.general_map(variables=["x"], angles=["x"], steps=[{"x": "2*x"}])
    fixed = doubling, Rotation((0,), 1), Centres.from_integers([0], 0)
    streamed.prove_streamed(*fixed, "0.16", 128)
    with pytest.raises(InequalityError):
        streamed.prove_streamed(*fixed, "0.17", 128)  # 3r passes half a turn


@pytest.mark.skipif(not vectors.available(), reason="this python-flint has no vectors")
def test_lanes_enclose_what_single_balls_do():
    first = {"x": "x + sin(x_new + y_new)/9 + atan2(y, 2)", "y": "y + tanh(x_new*y_new)/7"}
    map = po.general_map(variables=["x", "y"], steps=[first, {"y": "y*sqrt(2 + x) + sinc(x)"}])
    with working_precision(128):
        points = [[arb(j) / 16, arb(1) / (j + 2)] for j in range(7)]
        given = Rotation((), 7), centres_of(map, points, 128), arb("1e-20"), 128
        block = next(streamed._blocks(map, *given))
        ours, plain = lanes._sweep(block), sweep_block(block)
        assert abs(ours.defect / plain.defect - 1) < 1e-6 > abs(ours.growth / plain.growth - 1)
        for a, b in zip(chain(*ours.products), chain(*plain.products), strict=True):
            assert a.overlaps(b) and b.rad() / 8 < a.rad() < 8 * b.rad()


@pytest.mark.parametrize(
    "step", ["sqrt(x)", "1 + sin(log(x))/9", "1 + sin(1/x - 1)/99", "1 + (abs(x) - 1)/9"]
)
def test_a_box_where_the_map_is_not_smooth_is_rejected(step):
    map = po.general_map(variables=["x"], steps=[{"x": step}])
    centres = Centres.from_integers([1], 0)
    with pytest.raises(InequalityError, match="smooth"):
        streamed.prove_streamed(map, Rotation((), 1), centres, "2", 128)


def test_the_growth_covers_a_peak_inside_the_stretch():
    with working_precision(64):
        assert _growth([arb_mat([[100]]), arb_mat([[0]])]) >= arb(101)


def on_a_line(step, integers, shift=0, turns=None):
    """Prove an orbit of a map of one variable, which is an angle if it has `turns`."""
    windings = () if turns is None else (turns,)
    map = po.general_map(variables=["x"], angles=["x"] * len(windings), steps=[{"x": step}])
    rotation = Rotation(windings, len(integers) // map.width)
    centres = Centres.from_integers(integers, shift)
    return streamed.prove_streamed(map, rotation, centres, "1e-9", 128)


@pytest.mark.parametrize("slopes", [[99, 0, 0, 0, 0, 99], [0] * 9 + [99, 99, 0]])
def test_k_covers_growth_into_a_stretch_and_within_it(slopes):
    with pytest.raises(InequalityError) as caught:
        on_a_line("x^2/2", slopes)
    defect = max(abs(np.square(slopes) / 2 - np.roll(slopes, -1)))
    matrix = np.diag(slopes) - np.roll(np.eye(len(slopes)), 1, axis=1)
    assert np.linalg.norm(np.linalg.inv(matrix), np.inf) * defect < caught.value.bounds.Y


def test_an_implicit_step_with_no_solution_is_rejected():
    with pytest.raises(InequalityError, match="smooth"):
        on_a_line("x_new^2 + x", [5, 6], 4)  # w = w² + 5/16 has no real root


@pytest.mark.parametrize(
    ("step", "integers"),
    [("2*x", [0, 1]), ("x + (x_new - x)^2 + sin(2*pi*x)/10", [0, 0, 0, 1])],
)
def test_a_fixed_point_with_an_odd_turn_in_two_steps_is_rejected(step, integers):
    with pytest.raises(ShorterPeriodError):
        on_a_line(step, integers, turns=1)


def test_the_point_holds_the_orbit_and_not_only_its_centre():
    assert on_a_line("x/2", [1], 40).point["x"].contains(0)


def test_the_centres_must_fit_the_period(orbit):
    with pytest.raises(po.InputError, match="needs 42 numbers"):
        prove(orbit, orbit.centres.part(0, 40))


def test_the_multipliers_of_a_map_that_changes_areas():
    steps = [{"x": "2*x + y", "y": "3*x/4 + y"}]  # its eigenvalues are 5/2 and 1/2
    map = po.general_map(variables=["x", "y"], steps=steps)
    facts = streamed.prove_streamed(map, Rotation((), 1), Centres(bytes(2), 1, 0), "1e-9", 128)
    roots = facts.spectrum.multipliers
    assert all(any(root.contains(value) for root in roots) for value in (2.5, 0.5))


@pytest.mark.parametrize(("most", "widest"), [(0, 0), (2, 2), (9, 3)])
def test_lanes_are_as_many_as_fit_in_memory(orbit, monkeypatch, most, widest):
    counts = [0]
    monkeypatch.setattr(lanes, "Lanes", lambda count: counts.append(count) or vectors.Lanes(count))
    monkeypatch.setattr(lanes, "_FEWEST_LANES", 2)
    monkeypatch.setattr(lanes, "_most_lanes", lambda _: most)
    monkeypatch.setattr(streamed, "_STRETCHES_A_BLOCK", 4)
    assert prove(orbit).spectrum.residue.contains(orbit.residue)
    assert max(counts) == widest * vectors.available()
