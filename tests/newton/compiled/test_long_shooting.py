"""A general map's compiled predictor and streamed proof give the orbits that the plain ones do."""

import json

import numpy as np
import pytest

import precorbits as po
from precorbits.newton.compiled import blocks
from precorbits.newton.compiled.long_shooting import LongShooting
from precorbits.newton.general import block_gauss, shooting, systems
from precorbits.proof.general import streamed
from tests.independent.verdicts import verdicts
from tests.support import ROOT

STANDARD = ROOT / "examples/standard-general.toml"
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
    map, results, refine = po.load_map(name, parameters), [], LongShooting.refined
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
        assert all(a.overlaps(b) for a, b in zip(ours.multipliers, plain.multipliers, strict=True))
    # The streamed proof may be too coarse for what the sharp one wrote, which must still verify.
    for orbit in (found[-1], expected[-1]):
        orbit.save(path := tmp_path / "orbit.json")
        assert verdicts(json.loads(path.read_text()), path)[0] == (0, 0)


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
