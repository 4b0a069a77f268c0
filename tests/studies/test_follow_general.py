"""Continuation of general maps, against bifurcations that are known in closed form."""

import csv
import io
from math import pi, sqrt
from pathlib import Path

import pytest

import precorbits as po
from precorbits.studies.follow.verb import follow


def endings(run):
    return [float(e.near) for row in run.table for e in row.events if e.type == "fold"]


def test_the_two_chains_of_the_nontwist_map_collide():
    run = follow(po.load_map("nontwist", {"b": "0.3"}), "1/2", vary="a", values="0.56:0.45:3")
    # The hyperbolic orbits meet where a(1 − b²/4) = 1/2, and the elliptic ones at a = 1/2.
    meetings = {"hyperbolic": 0.5 / (1 - 0.3**2 / 4), "elliptic": 0.5}
    curves = run.curves().values()
    assert sorted(rows[0].point["y"] > 0 for rows in curves) == [False, False, True, True]
    for rows in curves:
        (event,) = [event for row in rows for event in row.events]
        assert event.type == "fold"
        assert float(event.near) == pytest.approx(meetings[rows[0].stability], abs=1e-4)
        assert [row.certified for row in rows] == [True, rows[0].stability == "elliptic", False]


def test_henon_fixed_points_change_stability_and_fold():
    henon = po.load_map("henon", {"b": "0.3"})
    run = follow(henon, 1, vary="a", values="0.6:-0.25:3", guess="0.8,0.25")
    change, fold = (event for row in run.table for event in row.events)
    assert change.text.endswith("saddle to attracting")
    assert float(change.near) == pytest.approx(3 * 0.7**2 / 4, abs=1e-3)
    assert fold.type == "fold" and float(fold.near) == pytest.approx(-(0.7**2) / 4, abs=1e-3)
    first = next(csv.DictReader(io.StringIO(run.to_csv())))
    x = (sqrt(0.7**2 + 4 * 0.6) - 0.7) / 1.2
    assert first["residue"] == first["kind"] == "" and first["orbit"] == "1"
    assert [float(first["x"]), float(first["trace"])] == pytest.approx([x, -1.2 * x])
    assert not run.reoccurrences


def test_orbits_are_taken_up_inside_a_tongue_and_end_at_its_edge():
    damped = po.load_map("dissipative-standard", {"lambda": "0.5", "kappa": "0.9"})
    run = follow(damped, "0/1", vary="mu", values="-0.2:0.2:5")
    assert [row.certified for row in run.curves()["0/1", 1]] == [False, True, True, True, False]
    assert {row.stability for row in run.table if row.value == "0"} == {"saddle", "attracting"}
    assert endings(run) == pytest.approx([0.9 / (2 * pi)] * 2, abs=2e-4)


def test_the_standard_map_written_as_a_general_map():
    general = po.load_map(Path(__file__).parents[2] / "examples" / "standard-general.toml")
    run = follow(general, "8/13", vary="kappa", values="0:0.96:3")
    assert not any(row.events for row in run.table)
    last = sorted(float(row.residue) for row in run.table if row.value == "0.96")
    assert last == pytest.approx([-0.21396705539295389, 0.21013051])
    assert [row.value for row in run.table if not row.certified] == ["0"]


def test_descending_to_the_integrable_limit_fails_that_row_alone():
    run = follow(po.load_map("nontwist", {"a": "0.615"}), "1/2", vary="b", values="0.2:0:3")
    assert {row.value for row in run.table if not row.certified} == {"0"}
    assert not any(row.events for row in run.table)


def test_four_dimensions():
    coupled = po.load_map("froeschle", {"kappa2": "0.5", "epsilon": "0"})
    run = follow(coupled, "0/1,0/1", vary="kappa1", values="3:5:2", guess="0,0,0,0")
    assert [row.stability for row in run.table] == ["elliptic-elliptic", "elliptic-hyperbolic"]
    assert [float(row.trace) for row in run.table] == pytest.approx([0.5, -1.5])
    assert float(run.table[1].events[0].near) == pytest.approx(4, abs=2e-3)


def test_a_parameter_may_share_the_name_of_a_column():
    line = po.general_map(variables=["orbit"], steps=[{"orbit": "trace*orbit + 1"}])
    run = follow(line, 1, vary="trace", values=[0.25, 0.5], guess="1")
    last = list(csv.DictReader(io.StringIO(run.to_csv())))[-1]
    assert [float(last[name]) for name in ("trace", "trace_", "orbit", "orbit_")] == [
        0.5,
        0.5,
        1,
        2,
    ]


@pytest.mark.parametrize(("options", "message"), [({"kind": "minimax"}, "twist"), ({}, "--guess")])
def test_bad_requests(options, message):
    with pytest.raises(po.InputError, match=message):
        follow(po.load_map("henon"), 1, vary="a", values="1:1.4:2", **options)
