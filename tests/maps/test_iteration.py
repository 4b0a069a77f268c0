"""`Map.iterate`, against closed forms and proved orbits."""

import numpy as np
import pytest

import precorbits as po

STANDARD = po.load_map("standard", {"kappa": "0.9"})
POINTS = np.random.default_rng(1).uniform(-40, 40, (3, 4, 2))


def standard_step(points):
    x, y = np.moveaxis(points, -1, 0)
    y = y - 0.9 / (2 * np.pi) * np.sin(2 * np.pi * x)
    return np.stack([x + y, y], axis=-1)


@pytest.mark.parametrize(
    "make",
    [
        lambda: STANDARD,
        lambda: po.twist_map(force="0.9/(2*pi)*sin(2*pi*x)"),
        lambda: po.twist_map(generating="(X - x)^2/2 + 0.9/(4*pi^2)*cos(2*pi*x)"),
        lambda: po.twist_map(generating="-(X - x)^2/2 - 0.9/(4*pi^2)*cos(2*pi*x)"),
        lambda: po.general_map(
            variables=["x", "y"],
            angles=["x"],
            steps=[{"x": "x + y_new", "y": "y - 0.9/(2*pi)*sin(2*pi*(x_new - y_new))"}],
        ),
    ],
)
def test_each_spelling_of_the_standard_map(make):
    points = POINTS / [1, 1 if isinstance(owner := make(), po.TwistMap) else 40]
    visited = owner.iterate(points, 2)
    assert visited.shape == (3, 3, 4, 2)
    assert (visited[0] == points).all()
    assert visited[2] == pytest.approx(standard_step(standard_step(points)), abs=1e-9)
    assert owner.iterate((0.1, 0.2), 1)[1] == pytest.approx(standard_step(np.array([0.1, 0.2])))


def test_a_round_billiard_keeps_its_angle_even_when_it_grazes():
    angles = np.array([0.01, 0.3, 1.5, 3.13])
    points = np.column_stack([0 * angles + 1, -np.cos(angles)])
    table = po.load_map("oval", {"eps": 0})
    assert table.iterate(points, 3)[3, :, 0] == pytest.approx(1 + 6 * angles, abs=1e-6)
    assert np.isnan(table.iterate([0, 1.5], 2)[1:]).all()


def test_a_generating_function_with_a_narrow_domain():
    relativistic = po.twist_map(generating="-sqrt(1 - (X - x)^2)", mod="2*pi")
    y = np.array([-30, -1, 0, 0.5, 30])
    assert relativistic.iterate({"x": 0, "y": y}, 1)[1, :, 0] == pytest.approx(y / np.hypot(1, y))


def test_a_proved_orbit_closes():
    orbit = po.find_orbit(STANDARD, "3/8")
    assert STANDARD.iterate(orbit.point, 7) == pytest.approx(orbit.to_numpy())
    wrapped = STANDARD.iterate([[-1e-30, 0.0], [0.3, 0.7]], 20, wrap=True)[..., 0]
    assert ((wrapped >= 0) & (wrapped < 1)).all()


def test_one_variable_and_written_remainders():
    logistic = po.load_map("logistic", {"r": 4})
    assert logistic.iterate(0.5, 2).tolist() == [0.5, 1, 0]
    assert logistic.iterate([0.5, 0.25], 1).tolist() == [[0.5, 0.25], [1, 0.75]]
    assert logistic.iterate(2, 20)[-1] == -np.inf
    tripling = po.general_map(variables=["x"], angles=["x"], steps=[{"x": "(3*x) % 1"}])
    assert tripling.iterate(0.25, 2).tolist() == [0.25, 0.75, 0.25]
    assert tripling.iterate(0.25, 2, wrap=False)[2] == 2.25


@pytest.mark.parametrize(
    ("points", "steps"),
    [
        ([1, 2, 3], 1),
        ("ab", 1),
        (None, 1),
        ([1j, 0], 1),
        ({"x": 0}, 1),
        ([0, 0], -1),
        ([0, 0], 1.5),
    ],
)
def test_bad_input(points, steps):
    with pytest.raises(po.InputError):
        STANDARD.iterate(points, steps)
