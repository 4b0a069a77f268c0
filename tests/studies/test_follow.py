"""Continuation of twist maps, against closed forms, the reference values and mpmath."""

import csv
import io
import pickle
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy
import pytest
from flint import arb, ctx

import precorbits as po
from precorbits.studies.follow.twist import TwistTracer
from precorbits.studies.follow.verb import follow

STANDARD = po.load_map("standard")
SYMMETRIC = po.load_map("rational-harmonic", {"alpha": "pi", "beta": "0.5"})
# Fixed points: a pitchfork of x = 1/2 at c = 1/2, and a fold of x = 1/4 at c = 1.
PITCHFORK = po.twist_map(force="(sin(2*pi*x) + c*sin(4*pi*x))/(2*pi)")
FOLD = po.twist_map(force="(sin(2*pi*x) + c*cos(4*pi*x))/(2*pi)")

with (Path(__file__).parents[1] / "reference" / "orbits.csv").open() as stream:
    REFERENCE = {
        (row["kappa"], row["rotation"], row["kind"]): float(row["residue"])
        for row in csv.DictReader(stream)
    }


def events(run):
    return [event for row in run.table for event in row.events]


def types(run):
    return [event.type for event in events(run)]


def residues(run):
    return [float(row.residue) for row in run.table]


@pytest.mark.parametrize("values", ["0.6:0.96:4", "1.32:0.96:4"])
def test_reaches_the_reference_from_below_and_from_beyond_breakup(values):
    run = follow(STANDARD, ["8/13", Fraction(34, 55)], vary="kappa", values=values, kind="both")
    assert run.certified and len(run.table) == 16
    assert not run.reoccurrences
    assert set(types(run)) <= {"stability"}  # the minimax residue passes 1
    for (rotation, number), rows in run.curves().items():
        assert {row.kind for row in rows} == {("minimizing", "minimax")[number - 1]}
        expected = REFERENCE["0.96", rotation, rows[-1].stability]
        assert float(rows[-1].residue) == pytest.approx(expected, rel=1e-7)


def test_an_orbit_without_symmetry_slides_on_without_an_event():
    harmonic = po.load_map("rational-harmonic", {"alpha": "2.5", "beta": "0.37"})
    run = follow(harmonic, "55/89", vary="kappa", values=["0.4", "0.9"])
    expected = [REFERENCE[kappa, "55/89", "hyperbolic"] for kappa in ("0.4", "0.9")]
    assert residues(run) == pytest.approx(expected, rel=1e-14, abs=0)
    assert not events(run)


def test_long_periods_pass_from_arb_to_compiled_steps():
    run = follow(STANDARD, "987/1597", vary="kappa", values=["0.94", "0.96", "0.971635406"])
    expected = [REFERENCE[kappa, "987/1597", "hyperbolic"] for kappa in ("0.96", "0.971635406")]
    assert residues(run)[1:] == pytest.approx(expected, rel=1e-14, abs=0)
    assert not events(run)


def test_the_circle_returns_near_1_8():
    run = follow(SYMMETRIC, "21/34", vary="kappa", values="1:2:11")
    assert run.certified and {row.kind for row in run.table} == {"minimizing"}
    assert float(run.table[8].residue) == pytest.approx(-0.0015881532, abs=1e-10)
    (found,) = run.reoccurrences
    assert 1.7 < float(found.start) < 1.8 and 1.9 < float(found.end) < 2
    assert found.certified_rows == 2 and found.start_seen and found.end_seen
    assert types(run) == ["exchange", "jump"] * 5


def symmetric_residue(kappa, height):
    """Shoot the 21/34 orbit from the symmetry line x = 0, at alpha = pi and beta = 1/2."""

    def force(x):
        angle = 2 * mpmath.pi * x
        return -kappa / (2 * mpmath.pi) * mpmath.sin(angle) / (1 - mpmath.cos(angle) / 2)

    def points(y, count):
        xs = [mpmath.mpf(0), y]
        while len(xs) <= count:
            xs.append(2 * xs[-1] - xs[-2] - force(xs[-1]))
        return xs

    height = mpmath.findroot(lambda y: points(y, 17)[-1] - 10.5, (height, height + 1e-6))
    product = mpmath.eye(2)
    for x in points(height, 33):
        product = mpmath.matrix([[2 - mpmath.diff(force, x), -1], [1, 0]]) * product
    return (2 - product[0, 0] - product[1, 1]) / 4


@pytest.mark.parametrize("values", ["1.76:1.9:15", "1.76:1.9:2"])
def test_a_branch_exchanges_stability_where_shooting_says_so(values):
    run = follow(SYMMETRIC, "21/34", vary="kappa", values=values, branch=True)
    assert run.certified and types(run) == ["exchange"] * 5
    assert [run.table[0].kind, run.table[-1].kind] == ["minimizing", "minimax"]
    assert all(row.point["x"].contains(0) for row in run.table)
    heights = [[float(row.value), float(row.point["y"])] for row in run.table]
    for event in events(run):
        near = float(event.near)
        height = numpy.interp(near, *zip(*heights, strict=True))
        with mpmath.workdps(30):
            sides = [symmetric_residue(near + shift, height) for shift in (-1e-4, 1e-4)]
        assert sides[0] * sides[1] < 0
        assert (sides[0] < 0) == event.text.endswith("hyperbolic to elliptic")


@pytest.mark.parametrize("values", [["1", "2.05"], ["2.05", "1"]])
def test_a_return_between_two_rows_is_seen_in_either_direction(values):
    (found,) = follow(SYMMETRIC, "21/34", vary="kappa", values=values).reoccurrences
    assert float(found.start) < 1.8 < 1.9 < float(found.end) and found.certified_rows == 0


def test_period_doubling():
    run = follow(STANDARD, "1/2", vary="κ", values=numpy.array([1, 1.5, 3]), kind="elliptic")
    assert residues(run) == pytest.approx([1 / 4, 2.25 / 4, 9 / 4])  # κ²/4
    (event,) = run.table[2].events
    assert event.type == "stability" and float(event.near) == pytest.approx(2, abs=1e-3)


def test_a_pitchfork_on_a_row_fails_that_row_alone():
    kept = follow(PITCHFORK, "0/1", vary="c", values="0:1:3", branch=True)
    changed = follow(PITCHFORK, "0/1", vary="c", values="0:1:3")
    for run in (kept, changed):
        assert [row.certified for row in run.table] == [True, False, True]
        assert "degenerate" in run.table[1].event
        assert float(events(run)[0].near) == pytest.approx(0.5, abs=1e-4)
    assert types(kept) == ["exchange"] and types(changed) == ["exchange", "jump"]
    assert [float(run.table[2].residue) for run in (kept, changed)] == [1 / 4, -3 / 8]


@pytest.mark.parametrize("last", ["0", "0.1", "0.23", "0.37", "0.41", "0.49"])
def test_a_branch_never_merges_silently(last):
    run = follow(PITCHFORK, "0/1", vary="c", values=["1", last], branch=True)
    assert types(run) in (["bifurcation"], ["fold"])
    assert float(events(run)[0].near) == pytest.approx(0.5, abs=2e-3)


def test_a_branch_is_followed_to_any_morse_index():
    strong = po.twist_map(force="(sin(2*pi*x) + c*sin(4*pi*x))/(2*pi)")
    run = follow(strong, "1/2", vary="c", values=["0.1", "3"], guess="0,0.5", branch=True)
    # On {0, 1/2}, det H = (1 − 2c)(3 − 2c) − 4, which vanishes at c = 1 + √5/2.
    assert residues(run)[1] == pytest.approx(-11 / 4) and run.table[1].kind is None
    assert events(run)[-1].type == "exchange"
    assert float(events(run)[-1].near) == pytest.approx(1 + 5**0.5 / 2, abs=1e-3)


def test_a_fold_ends_a_branch_but_not_a_kind():
    ended = follow(FOLD, "0/1", vary="c", values="2:0.2:4", guess="0.16,0", branch=True)
    assert [row.certified for row in ended.table] == [True, True, False, False]
    assert types(ended) == ["fold"] and "fold" in ended.table[3].failure
    assert float(events(ended)[0].near) == pytest.approx(1, abs=1e-3)
    kept = follow(FOLD, "0/1", vary="c", values="2:0.2:4", guess="0.16,0")
    assert kept.certified and types(kept) == ["fold", "jump"]


def test_a_minimum_of_less_action_is_taken_with_notice():
    wells = po.twist_map(potential="(cos(4*pi*x) + c*cos(2*pi*x))/400")
    kept, changed = (
        follow(wells, "0/1", vary="c", values=["-1", "1"], branch=branch)
        for branch in (True, False)
    )
    assert not events(kept) and types(changed) == ["jump"]
    assert abs(float(kept.table[1].point["x"])) == pytest.approx(0.5)
    assert float(changed.table[1].point["x"]) == pytest.approx(0)


def test_a_period_doubled_orbit_is_followed_from_a_guess():
    run = follow(STANDARD, "0/2", vary="kappa", values="5:7:3", guess="0.18,0.36")
    for row in run.table:
        kappa = int(row.value)
        angle = mpmath.findroot(lambda t, k=kappa: k * mpmath.sin(t) - 4 * t, 1.3)
        trace = (2 - kappa * mpmath.cos(angle)) ** 2 - 2
        assert float(row.residue) == pytest.approx(float(2 - trace) / 4)
    assert float(events(run)[0].near) == pytest.approx(2 * numpy.pi, abs=1e-3)


def test_rows_that_cannot_be_proved_say_why_and_the_run_goes_on():
    run = follow(STANDARD, "3/5", vary="kappa", values="-1:1:3")
    assert [row.certified for row in run.table] == [True, False, True]
    assert "integrable" in run.table[1].failure and run.table[1].residue is None
    assert types(run) == ["exchange", "jump"]  # the residue is odd in kappa


def test_a_hopeless_row_is_refused_and_the_next_is_proved():
    values = ["0.971635406", "0.05"]
    for ordered in (values, values[::-1]):
        rows = {
            r.value: r for r in follow(STANDARD, "6765/10946", vary="kappa", values=ordered).table
        }
        assert "near integrable" in rows["0.05"].failure
        expected = REFERENCE[values[0], "6765/10946", "hyperbolic"]
        assert float(rows[values[0]].residue) == pytest.approx(expected, rel=1e-14)


def test_a_value_with_a_pole_fails_its_row_alone():
    harmonic = po.load_map("rational-harmonic", {"kappa": "0.1", "alpha": "0"})
    run = follow(harmonic, "1/2", vary="beta", values="1:0:3")
    assert [row.certified for row in run.table] == [False, True, True]


def test_the_csv_encloses_the_residue_and_holds_no_formula():
    shifted = po.twist_map(potential="-cos(2*pi*x + a)*k/(4*pi^2)", parameters={"k": "1/3"})
    run = follow(shifted, "1/2", vary="a", values=["-pi/2", "-1/3", "+0.5"], kind="minimax")
    rows = list(csv.DictReader(io.StringIO(run.to_csv())))
    assert ",".join(rows[0]) == "rotation,a,kind,stability,residue,residue_radius,certified,event"
    assert rows[0]["a"].startswith("(") and [row["a"] for row in rows[1:]] == ["-1/3", "0.5"]
    for row in rows:
        assert abs(Fraction(row["residue"]) - Fraction(1, 36)) <= Fraction(row["residue_radius"])
        assert float(row["residue_radius"]) < 1e-21


def test_an_interrupt_leaves_the_finished_rows(tmp_path, monkeypatch):
    prove = TwistTracer.prove

    def interrupted(self, state):
        if state.place.text == "0.8":
            raise KeyboardInterrupt
        return prove(self, state)

    monkeypatch.setattr(TwistTracer, "prove", interrupted)
    with pytest.raises(KeyboardInterrupt):
        follow(STANDARD, "2/5", vary="kappa", values="0.5:1:6", out=tmp_path / "rows.csv")
    with (tmp_path / "rows.csv").open() as stream:
        assert [row["kappa"] for row in csv.DictReader(stream)] == ["0.5", "0.6", "0.7"]


def test_the_result_pickles_and_leaves_the_precision():
    before = ctx.prec
    run = follow(STANDARD, "1/2", vary="kappa", values=[1], kind="minimax", digits=60)
    copy = pickle.loads(pickle.dumps(run))
    assert ctx.prec == before and repr(copy) == "Followed along kappa: 1 of 1 rows certified"
    assert copy.table[0].residue.contains(arb(0.25)) and copy.table[0].residue.rad() < 1e-60


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"vary": "kapa"}, "Did you mean kappa"),
        ({"values": "0.5"}, "not a grid"),
        ({"values": []}, "no values"),
        ({"values": 0.5}, "no values"),
        ({"values": [1, 3, 2]}, "neither rise nor fall"),
        ({"values": ["1..2"]}, "interval"),
        ({"rotations": []}, "at least one"),
        ({"rotations": ["1/2", "2/4"]}, "lowest terms"),
        ({"rotations": ["1/2", "1/3"], "guess": "0,0"}, "one rotation"),
        ({"kind": "stable"}, "kind"),
        ({"search": "x=0..1,y=0..1"}, "general maps"),
        ({"residue": 0}, "threshold"),
        ({"map": po.load_map("rational-harmonic", {"alpha": 1})}, "beta has no value"),
        ({"map": po.twist_map(force="kappa*sin(x)")}, "period"),
    ],
)
def test_bad_requests(change, message):
    request = {"map": STANDARD, "rotations": "1/2", "vary": "kappa", "values": "1:2:2"}
    with pytest.raises(po.InputError, match=message):
        follow(**(request | change))


@pytest.mark.parametrize(("given", "meant"), [((0, 1), ["0/1", "1/1"]), ([(1, 2)], ["1/2"])])
def test_a_tuple_still_lists_rotations_and_a_pair_goes_in_a_list(given, meant):
    run = follow(po.load_map("standard"), given, vary="kappa", values=["0.5"])
    assert [row.rotation for row in run.table] == meant


def test_a_bare_pair_comes_with_a_warning():
    with pytest.warns(RuntimeWarning, match=r"3/1 and 8/1. For 3/8, pass \[\(3, 8\)\]"):
        run = po.follow(po.load_map("standard"), (3, 8), vary="kappa", values=["0.5"])
    assert [row.rotation for row in run.table] == ["3/1", "8/1"]
