"""A general map's compiled predictor and streamed proof give the orbits that the plain ones do."""

import json
from itertools import permutations

import numpy as np
import pytest

import precorbits as po
from precorbits.arithmetic import vectors
from precorbits.newton.compiled import blocks
from precorbits.newton.compiled.long_shooting import LongShooting
from precorbits.newton.general import block_gauss, refinement, shooting, systems
from precorbits.orbits.general import sharing
from precorbits.proof.general import streamed
from tests.independent.verdicts import verdicts
from tests.support import ROOT

STANDARD = ROOT / "examples/standard-general.toml"
ON_CYLINDER = {"variables": ["x", "y"], "integrable": {"k": 0}, "parameters": {"k": "0.9"}}
TORUS = ON_CYLINDER | {
    "angles": ["x", "y"],
    "steps": [{"y": "y - k/(2*pi)*sin(2*pi*x)"}, {"x": "x + y"}],
}
MIDPOINT = ON_CYLINDER | {
    "angles": ["x"],
    "mod": "2*pi",
    "steps": [{"y": "y - k*sin((x + x_new)/2)", "x": "x + (y + y_new)/2"}],
}
SINC = {"variables": ["x", "y"], "steps": [{"x": "1 - 1.4*x^2*sinc(y/9) + y", "y": "0.3*x"}]}
CASES = {
    "breakup": (STANDARD, {"kappa": "0.9716"}, "89/144", None),
    "tiny residue": (STANDARD, {"kappa": "0.3"}, "55/89", None),
    "nearly lost": (STANDARD, {"kappa": "0.6"}, "55/89", None),
    "slow": (STANDARD, {"kappa": "0.002"}, "1/80", None),
    "implicit": (ROOT / "tests/reference/maps/tokamap-implicit.toml", {"K": "2"}, "21/34", None),
    "two angles": (
        "froeschle",
        {"kappa1": "0.3", "kappa2": "0.3", "epsilon": "0.1"},
        "3/8,5/8",
        None,
    ),
    "dissipative": (
        "dissipative-standard",
        {"kappa": "0.9", "lambda": "0.5", "mu": "0.25"},
        "1/2",
        None,
    ),
    "sheared": (TORUS, {}, "13/21,0/21", None),
    "no instruction": (SINC, {}, "2", "0.97,-0.14"),
    "two unknowns": (MIDPOINT, {}, "3/8", None),
    "no angle": ("henon", {"a": "1.4", "b": "0.3"}, "2", "0.97,-0.14"),
}


def as_long(monkeypatch):
    monkeypatch.setattr(systems, "COMPILED_FROM", 2)
    monkeypatch.setattr(streamed, "STREAMED_FROM", 2)
    monkeypatch.setattr(streamed, "_LONGEST_STRETCH", 6)
    monkeypatch.setattr(streamed, "_STRETCHES_A_BLOCK", 3)


@pytest.mark.parametrize(
    ("period", "size", "held"), [(1, 2, 1), (2, 1, 0), (37, 2, 1), (130, 4, 2)]
)
def test_the_compiled_elimination_is_the_plain_one(period, size, held):
    random = np.random.default_rng(period)
    shapes = (period, size, size), (period, size), (size, held), (held, size), (held, held)
    parts = [random.normal(size=shape) for shape in shapes]
    found = blocks.solve_cyclic(*parts, size)
    for ours, plain in zip(found, block_gauss.solve_cyclic(*parts), strict=True):
        assert np.allclose(ours.real, plain)


@pytest.mark.parametrize("case", CASES)
def test_it_agrees_with_the_plain_path(case, monkeypatch, tmp_path):
    name, parameters, rotation, guess = CASES[case]
    map = po.general_map(**name) if isinstance(name, dict) else po.load_map(name, parameters)
    results, refine = [], LongShooting.refined
    expected = po.find_orbits(map, rotation, guess=guess)
    as_long(monkeypatch)
    monkeypatch.setattr(
        LongShooting, "refined", lambda *a: results.append(refine(*a)) or results[-1]
    )
    found = po.find_orbits(map, rotation, guess=guess)
    assert results and all(points is not None for points in results)
    for ours, plain in zip(found, expected, strict=True):
        assert ours.radius.startswith("1e-")
        assert ours.stability == plain.stability
        assert ours.trace.overlaps(plain.trace) and ours.lyapunov.overlaps(plain.lyapunov)
        assert any(  # on the unit circle, rounding decides their order
            all(a.overlaps(b) for a, b in zip(ours.multipliers, order, strict=True))
            for order in permutations(plain.multipliers)
        )
    # The streamed proof may be too coarse for what the sharp one wrote, which must still verify.
    for orbit in (found[-1], expected[-1]):
        orbit.save(path := tmp_path / "orbit.json")
        assert verdicts(json.loads(path.read_text()), path)[0] == (0, 0)


def test_without_vectors_the_orbits_are_the_same(monkeypatch):
    as_long(monkeypatch)
    monkeypatch.setattr(vectors, "available", lambda: False)
    monkeypatch.setattr(refinement, "converge", None)
    for map, rotation in (
        (po.load_map(STANDARD, {"kappa": "0.96"}), "5/8"),
        (po.general_map(**TORUS).with_parameters({"k": "0.96"}), "5/8,0/8"),
    ):
        assert po.find_orbits(map, rotation)[0].residue.str(10, radius=False) == "-0.2361857168"


def test_a_force_below_the_range_of_floats_stays_compiled(monkeypatch):
    expected = po.find_orbit(po.load_map("standard", {"kappa": "1e-70"}), "3/5").residue
    as_long(monkeypatch)
    monkeypatch.setattr(refinement, "converge", None)
    found = po.find_orbits(po.load_map(STANDARD, {"kappa": "1e-70"}), "3/5")
    assert [abs(orbit.residue).overlaps(abs(expected)) for orbit in found] == [True, True]


@pytest.mark.slow
def test_seeds_that_are_shared_between_processes_give_the_same_orbits(monkeypatch):
    map = po.load_map(STANDARD, {"kappa": "0.9716"})
    monkeypatch.setattr(sharing, "_WORTH_A_PROCESS", 0)
    shared, alone = (po.find_orbits(map, "1597/2584", jobs=jobs) for jobs in (2, 1))
    assert [orbit.centres for orbit in shared] == [orbit.centres for orbit in alone]


def test_arb_alone_corrects_nothing_in_floats(monkeypatch):
    as_long(monkeypatch)
    kinds, solve = set(), shooting.solve_cyclic

    def watched(jacobians, *others):
        kinds.add((jacobians.shape[-3], jacobians.dtype))
        return solve(jacobians, *others)

    monkeypatch.setattr(shooting, "solve_cyclic", watched)
    monkeypatch.setattr(LongShooting, "__init__", None)
    found = po.find_orbits(po.load_map(STANDARD, {"kappa": "0.96"}), "5/8", arithmetic="arb")
    assert found[0].residue.str(10, radius=False) == "-0.2361857168"
    assert {kind for period, kind in kinds if period == 8} == {np.dtype(object)}


def test_a_tiny_residue_is_compiled_at_a_shorter_period(monkeypatch):
    monkeypatch.setattr(systems, "_WORTH_COMPILING", 89 * 4 * 100)
    with monkeypatch.context() as patch:
        patch.setattr(LongShooting, "__init__", None)
        assert len(po.find_orbits(po.load_map(STANDARD, {"kappa": "0.97"}), "55/89")) == 2
    expected = po.find_orbit(po.load_map("standard", {"kappa": "0.1"}), "55/89").residue
    solve = shooting.solve_cyclic

    def only_floats(jacobians, *others):
        assert jacobians.dtype == float
        return solve(jacobians, *others)

    monkeypatch.setattr(shooting, "solve_cyclic", only_floats)
    found = po.find_orbits(po.load_map(STANDARD, {"kappa": "0.1"}), "55/89")
    assert found[0].residue.overlaps(expected)
