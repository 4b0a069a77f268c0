"""The second verifier's work may be cut anywhere and done by any process, to the same end."""

import json
import multiprocessing
import os
import pickle
from functools import partial

import pytest

import precorbits as po
from precorbits.independent import sharing
from precorbits.independent.arithmetic.intervals import Interval
from precorbits.independent.arithmetic.transform import Fixed, transform
from precorbits.independent.failures import UnprovedError
from precorbits.independent.orbits import map_of
from precorbits.independent.theorems.circles.circle import grid_defect
from precorbits.independent.verification import check_certificate
from precorbits.workers import in_order
from tests.independent.verdicts import replaced, save
from tests.support import ROOT

FIXTURES = ROOT / "tests" / "fixtures"
H = "cosh(X-x)+cos(2*pi*x)/50"
ORBITS = {
    "twist": "8/13 kappa=0.9 --kind both",
    "generating": f"5/13 --generating {H} --kind both",
    "negated": f"5/13 --generating -({H})",
    "general": "8/13 --map dissipative-standard lambda=1 mu=0 kappa=0.8",
    "sheared": f"--period 3 --map {FIXTURES}/map-format-2-torus.toml k=3 --guess 0.0006,0.606",
}


@pytest.fixture
def eager(monkeypatch):
    """Share whatever can be shared, in tiny tasks."""

    def switch_on(stretch=2):
        for name, value in {
            "sharing._WORTH_SHARING": 0,
            "sharing._ROWS": 16,
            "arithmetic.transform._LONG": 16,
            "arithmetic.transform._PARTS": 4,
            "complete.exclusion._TUBES_A_HAND": 3,
            "theorems.twist.ring.BLOCK": 3,
            "theorems.general.cycle.STRETCH": stretch,
        }.items():
            monkeypatch.setattr(f"precorbits.independent.{name}", value)

    return switch_on


def shared_lines(path):
    """Verify as if in other processes, to which everything goes by pickle."""
    sent = []

    def elsewhere(work, tasks):
        for task in tasks:
            sent.append(pickle.dumps(task))
            yield pickle.loads(pickle.dumps(work(pickle.loads(sent[-1]))))

    lines = check_certificate(path, elsewhere)
    assert sent
    return lines


@pytest.mark.parametrize("kind", ORBITS)
def test_an_orbit_in_blocks(kind, eager, tmp_path):
    document = save(["orbit", *ORBITS[kind].split()], path := tmp_path / "orbit.json")
    entry = dict(document["orbits"][-1])
    owner = map_of(document | {"rotation": entry.pop("rotation", document.get("rotation"))})
    whole, lines = owner.prove(entry), check_certificate(path)
    eager(stretch=1 if owner.period < 5 else 2)
    assert shared_lines(path) == lines
    cut = owner.prove(entry)
    for name in {"residue", "trace", "action"} & whole.keys():
        assert not abs(whole[name] - cut[name]) > 0
    for at in {0, 2, owner.period - 1}:
        moved = replaced(entry, ("centres", at), entry["centres"][at - 1])
        with pytest.raises(UnprovedError):
            owner.prove(moved)


@pytest.mark.parametrize("kind", ["circle", "no-circles", "crossings"])
def test_other_kinds_are_shared(kind, eager):
    eager()
    assert shared_lines(FIXTURES / f"certificate-format-2-{kind}.json")


@pytest.mark.parametrize("kind", ["1-branch", "2-general-branch", "2-bifurcations"])
def test_each_of_many_entries_is_checked(kind, eager, tmp_path):
    document = json.loads((FIXTURES / f"certificate-format-{kind}.json").read_text())
    entries = document.get("orbits") or document["bifurcations"]
    entries[:] = entries[:1] * 3
    (path := tmp_path / "many.json").write_text(json.dumps(document))
    eager()
    shared_lines(path)
    entries[-1] = entries[-1] | {"certified": False}
    path.write_text(json.dumps(document))
    with pytest.raises(UnprovedError, match="certified"):
        shared_lines(path)


def test_an_orbit_left_out_is_found_by_another_process(eager, tmp_path):
    words = "orbit 2 --map henon --search x=-1.5..1.5,y=-0.5..0.5 --complete --digits 5"
    document = save(words.split(), path := tmp_path / "all.json")
    eager()
    assert "No other orbit" in shared_lines(path)[-1]
    path.write_text(json.dumps(document | {"orbits": []}))
    with pytest.raises(UnprovedError, match="another orbit"):
        shared_lines(path)


def test_no_tube_is_lost_in_the_dealing(eager, monkeypatch, tmp_path):
    """The fixed points are the seven multiples of π in the box."""
    text = 'variables = ["x"]\nangles = []\n[[step]]\nx = "x + sin(x)/2"\n'
    (source := tmp_path / "map.toml").write_text(text)
    words = f"orbit 1 --map {source} --search x=-10..10 --complete --digits 5"
    document = save(words.split(), path := tmp_path / "all.json")
    eager()
    monkeypatch.setattr("precorbits.independent.complete.exclusion._HANDS", 2)
    orbits = document["orbits"]
    assert len(orbits) == 7 and "No other orbit" in shared_lines(path)[-1]
    for at in range(7):
        path.write_text(json.dumps(document | {"orbits": orbits[:at] + orbits[at + 1 :]}))
        with pytest.raises(UnprovedError, match="another orbit"):
            shared_lines(path)


def test_every_point_of_a_grid_counts_once(eager):
    """For a flat series the defect is the force, and sin² has the mean 1/2."""
    eager()
    table = {"force": "sin(2*pi*x)", "mod": "1", "zero_mean": False}
    twist = map_of({"map": table, "parameters": {}, "rotation": "0/1"})
    flat = Fixed([0], [0], 0, 64)
    defect = grid_defect(twist, Interval.of(0, 64), flat, flat, 64)
    assert abs(2 * defect.square() - 1) < Interval.of(1, 64, -40)


def test_a_transform_in_parts_carries_the_errors_of_its_inputs(eager):
    """Each input may be 1,000 units, and then their sum is 32,000."""
    eager()
    assert transform(Fixed([0] * 32, [0] * 32, 1000, 64)).error >= 32_000


@pytest.mark.parametrize(
    "spoil",
    [
        lambda done: done[:-1],
        lambda done: done[::-1],
        lambda done: [*done[:-1], done[0]],
        lambda done: done * 2,
        lambda _: [],
    ],
)
def test_no_result_is_lost_or_misplaced(eager, spoil):
    eager()
    faulty = sharing.shared_by(lambda work, tasks: spoil([*map(work, tasks)]))
    with faulty, pytest.raises(RuntimeError, match="out of order"):
        sharing.each(abs, range(5))


def die_if_a_worker(_):
    if multiprocessing.parent_process():
        os._exit(9)


def test_a_dead_worker_is_an_error(eager, monkeypatch):
    eager()
    monkeypatch.setattr("precorbits.workers._MOST_POOLS", 1)
    monkeypatch.setattr("precorbits.workers.processes_that_fit", lambda jobs: jobs)
    with (
        sharing.shared_by(partial(in_order, jobs=2)),
        pytest.raises(po.PrecorbitsError, match="died"),
    ):
        sharing.each(die_if_a_worker, range(3))
