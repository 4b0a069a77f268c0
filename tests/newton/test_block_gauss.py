import numpy as np
import pytest
from flint import arb

from precorbits.arithmetic.precision import working_precision
from precorbits.errors import InputError, NotFoundError
from precorbits.maps.define import load_map
from precorbits.maps.rotations import Rotation
from precorbits.newton.general.block_gauss import rounded, solve_cyclic
from precorbits.newton.general.refinement import estimate_monodromy, refine_points


@pytest.mark.parametrize("in_arb", [False, True])
@pytest.mark.parametrize(
    ("period", "size", "held"), [(1, 2, 0), (2, 1, 1), (3, 2, 1), (13, 4, 2), (22, 3, 0)]
)
def test_elimination_solves_the_bordered_system(period, size, held, in_arb):
    random = np.random.default_rng(period)
    shapes = (period, size, size), (period, size), (size, held), (held, size), (held, held)
    given = jacobians, defects, directions, means, targets = [random.normal(size=s) for s in shapes]
    with working_precision(100):
        solution = solve_cyclic(*(rounded(x.astype(object)) if in_arb else x for x in given))
    moves, forces = (part.astype(float) for part in solution)
    residual = jacobians @ moves - np.roll(moves, -1, axis=0) + directions @ forces
    residual[..., 0] += defects
    assert np.abs(residual).max() < 1e-11
    assert np.allclose(means @ moves.sum(axis=0), np.hstack([np.zeros((held, 1)), targets]))


@pytest.mark.parametrize("bits", [53, 400])
def test_refining_reaches_the_closed_form_at_overridden_parameters(bits):
    henon, fixed = load_map("henon"), Rotation((), 1)
    options = {"bits": bits, "overrides": {"a": arb(1), "b": arb(0.5)}}
    points = refine_points(henon, fixed, [[arb(0.7), arb(0.3)]], **options)
    with working_precision(500):
        exact = (arb(17).sqrt() - 1) / 4
        assert abs(points[0][0] - exact) < arb(2) ** (10 - bits)
        trace = estimate_monodromy(henon, fixed, points, **options).trace()
        assert abs(trace + 2 * exact) < arb(2) ** (10 - bits)


def test_refining_fails_with_a_typed_error():
    henon = load_map("henon", {"a": -1})  # no real fixed point
    with pytest.raises(NotFoundError):
        refine_points(henon, Rotation((), 1), [[arb(1), arb(0)]], bits=100)
    with pytest.raises(InputError, match="2 points"):
        refine_points(henon, Rotation((), 2), [[arb(1), arb(0)]], bits=100)
