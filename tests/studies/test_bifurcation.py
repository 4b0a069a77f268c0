"""`bifurcation` against closed forms, published values and mpmath."""

import json
import pickle

import mpmath
import pytest

import precorbits as po
from precorbits.studies.bifurcation import following
from tests.support import contains, mp, run, run_json

LOGISTIC = 'variables = ["x"]\n[[step]]\nx = "r*x*(1 - x)"\n'


@pytest.fixture(autouse=True)
def _digits():
    with mpmath.workdps(80):
        yield


@pytest.fixture
def logistic(tmp_path):
    (tmp_path / "logistic.toml").write_text(LOGISTIC)
    return tmp_path / "logistic.toml"


def formulas(interval, *steps):
    variables = list(dict.fromkeys(name for step in steps for name in step))
    return po.general_map(variables=variables, steps=steps, parameters={"r": interval})


def told(found):
    return [(each.type, each.period, each.certified) for each in found]


def holds(entry, value, slack=0):
    ball = entry["parameter"]
    return abs(mpmath.mpf(ball["mid"]) - mpmath.mpf(value)) <= mpmath.mpf(ball["rad"]) + slack


def assert_verified(found, tmp_path):
    found.save(tmp_path / "saved.json")
    again = po.verify(tmp_path / "saved.json", independent=True)
    assert told(again) == [each for each in told(found) if each[2]]


def test_the_logistic_cascade(logistic):
    words = ["r=2.5..3.6", "--guess", "0.6", "--cascade", "5", "--digits", "30"]
    entries = run_json("bifurcation", 1, "--map", logistic, *words)["bifurcations"]
    assert [(e["type"], e["period"], e["certified"]) for e in entries] == [
        ("period-doubling", 2**n, True) for n in range(5)
    ]
    assert holds(entries[0], 3) and holds(entries[1], 1 + mpmath.sqrt(6))
    later = "3.544090359551922853615966 3.564407266095432597773558 3.56875941954382643129821"
    assert all(holds(*pair, 1e-23) for pair in zip(entries[2:], later.split(), strict=True))
    assert all(float(entry["parameter"]["rad"]) < 1e-30 for entry in entries)


def test_period_three_is_born_in_one_fold(logistic):
    document = run_json("bifurcation", 3, "--map", logistic, "r=3.8..3.84", "--search", "x=0..1")
    (fold,) = document["bifurcations"]
    assert (fold["type"], fold["period"], fold["certified"]) == ("fold", 3, True)
    assert holds(fold, 1 + mpmath.sqrt(8))


def test_the_standard_cascade_passes_a_pitchfork(tmp_path):
    words = f"0/1 kappa=1..7 --kind minimax --cascade 5 --plot {tmp_path}/cascade.svg".split()
    document = run_json("bifurcation", *words)
    first, touch, fork, second, *later = document["bifurcations"]
    assert holds(first, 4) and holds(second, mpmath.sqrt(4 * mpmath.pi**2 + 4))
    assert (fork["type"], fork["certified"]) == ("pitchfork", False) and holds(fork, 2 * mpmath.pi)
    # The orbit is ±x with κ·sin(t) = 4t for t = 2πx, and its half map has trace 2 − κ·cos(t).
    angle = mpmath.findroot(lambda t: mpmath.tan(t) - 2 * t, 1.1)
    assert touch["type"] == "tangency" and holds(touch, 2 / mpmath.cos(angle))
    values = "6.63018427893568453108657 6.634364359312826924255212 6.634843807999286079049904"
    assert all(holds(*pair, 1e-23) for pair in zip(later, values.split(), strict=True))
    assert document["ratios"][-1]["mid"].startswith("8.7185")
    assert "pitchfork, observed" in (tmp_path / "cascade.svg").read_text()


def test_henon_against_closed_forms(tmp_path):
    b = mpmath.mpf(3) / 10
    found = po.find_bifurcations(
        po.load_map("henon", {"a": "-0.2..0.5"}), 1, guess="1,0.3", digits=60
    )
    assert told(found) == [("period-doubling", 1, True), ("fold", 1, True)]
    assert contains(found[0].parameter, 3 * (1 - b) ** 2 / 4)
    assert contains(found[1].parameter, -((1 - b) ** 2) / 4) and found[1].parameter.rad() < 1e-61
    assert found.failure is None and "runs away" in found.notes[-1]
    assert contains(found[1].point["x"], 2 / (1 - b))
    assert_verified(found, tmp_path)
    assert pickle.loads(pickle.dumps(found)).to_json() == found.to_json()
    assert found.to_records()[1]["parameter"] == pytest.approx(-0.1225)


def test_four_dimensions(tmp_path):
    """At the origin the multiplier is −1 where (κ₁ + ε − 4)·(κ₂ + ε − 4) = ε²."""
    values = {"kappa1": "1..5", "kappa2": "0.7", "epsilon": "0.1"}
    found = po.find_bifurcations(po.load_map("froeschle", values), "0/1,0/1", guess="0,0,0,0")
    assert told(found) == [("period-doubling", 1, True)]
    assert contains(found[0].parameter, mpmath.mpf("3.9") - mpmath.mpf("0.01") / mpmath.mpf("3.2"))
    assert_verified(found, tmp_path)


@pytest.mark.parametrize(
    ("how", "value"),
    [
        ({"generating": "(X - x)^2/2 + k*cos(x)"}, 4),
        ({"generating": "-(X - x)^2/2 - k*cos(x)"}, 4),
        ({"force": "k*sin(x) + k^2", "zero_mean": True}, 4),
        ({"potential": "-k^2*cos(x)/2 + k*x", "zero_mean": True}, "sqrt(8)"),
    ],
)
def test_each_kind_of_twist_map(how, value, tmp_path):
    twist = po.twist_map(**how, mod="2*pi", parameters={"k": "1..5"})
    found = po.find_bifurcations(twist, "0/1", kind="minimax")
    assert told(found) == [("period-doubling", 1, True)]
    assert contains(found[0].parameter, 4 if value == 4 else mpmath.sqrt(8))
    assert_verified(found, tmp_path)


def test_implicit_and_several_steps(tmp_path):
    """This is the logistic map again, with x′ + x′³ = u + u³."""
    steps = {"x": "r*x*(1 - x)"}, {"x": "x + (x^3 - x_new^3)/4"}
    found = po.find_bifurcations(formulas("2.5..3.5", *steps), 1, guess="0.6", cascade=2)
    assert contains(found[0].parameter, 3) and contains(found[1].parameter, 1 + mpmath.sqrt(6))
    assert_verified(found, tmp_path)


def test_a_cascade_on_a_torus_with_winding(tmp_path):
    torus = po.general_map(
        variables=["x", "y"],
        angles=["x", "y"],
        steps=[{"y": "y - k/(2*pi)*sin(2*pi*x)", "x": "x + y_new"}],
        parameters={"k": "1..7"},
    )
    found = po.find_bifurcations(torus, period=1, guess="0,1", cascade=2)
    assert contains(found[-1].parameter, mpmath.sqrt(4 * mpmath.pi**2 + 4))
    assert_verified(found, tmp_path)


def test_a_map_of_degree_two_keeps_its_turns(tmp_path):
    """The fixed point 1/2 gains a turn, and has the multiplier 2 − k."""
    steps = [{"x": "2*x + 1/2 + k/(2*pi)*sin(2*pi*x)"}]
    circle = po.general_map(variables=["x"], angles=["x"], steps=steps, parameters={"k": "2..5"})
    found = po.find_bifurcations(circle, period=1, guess="0.5", cascade=2)
    assert contains(found[0].parameter, 3) and found[-1].rotation == "2/2"
    assert_verified(found, tmp_path)
    assert json.loads((tmp_path / "saved.json").read_text())["bifurcations"][1]["turns"] == [
        [1],
        [1],
    ]


def test_an_orbit_is_followed_from_a_tiny_residue():
    """Its residue starts near 1e-13, and no symmetry holds its phase."""
    twist = po.twist_map(potential="-k*cos(x) + k*sin(2*x + 1)/50", mod="2*pi")
    found = po.find_bifurcations(twist.with_parameters(k="0.05..1.3"), "8/13", kind="minimax")
    assert told(found) == [("period-doubling", 13, True)] and found.failure is None
    there = twist.with_parameters(k=found[0].parameter.str(25, radius=False))
    assert abs(po.find_orbit(there, "8/13", kind="minimax").residue - 1) < 1e-19


def test_a_doubled_orbit_ends_at_its_birth():
    found = po.find_bifurcations(formulas("2.5..3.3", {"x": "r*x*(1 - x)"}), 2, search="x=0..1")
    assert told(found) == [("period-doubling", 1, True)] and contains(found[0].parameter, 3)
    assert "merges" in found.notes[-1]


def test_a_cascade_changes_branch_at_a_transcritical_point():
    found = po.find_bifurcations(
        formulas("0.5..3.2", {"x": "r*x*(1 - x)"}), 1, guess="0", cascade=2
    )
    assert told(found) == [("transcritical", 1, False), ("period-doubling", 1, True)]
    assert found.failure is None and "after 1 of the 2" in found.notes[-1]


@pytest.mark.parametrize("interval", ["3..3.2", "2.5..3"])
def test_a_bifurcation_at_an_end_is_listed(interval):
    assert len(po.find_bifurcations(formulas(interval, {"x": "r*x*(1 - x)"}), 1, guess="0.6")) == 1


def test_two_doublings_within_one_step_are_both_found():
    narrow = formulas("0..1", {"x": "((r - 0.4)^2 - 1.00000001)*x + x^2"})
    first, second = po.find_bifurcations(narrow, 1, guess="0")
    assert contains(first.parameter, mpmath.mpf("0.3999")) and first.certified
    assert contains(second.parameter, mpmath.mpf("0.4001")) and second.certified


def test_a_complex_pair_leaves_the_circle():
    delayed = formulas("1.5..2.2", {"x": "r*x*(1 - y)", "y": "x"})
    (met,) = po.find_bifurcations(delayed, 1, guess="0.3,0.3")
    assert (met.type, met.certified) == ("neimark-sacker", False) and abs(
        mp(met.parameter) - 2
    ) < 1e-11


def test_a_krein_collision():
    """The kick matrix [[1, r], [−r, 2]] has a double eigenvalue at r = 1/2."""
    kicks = {"p": "p - x - r*y", "q": "q + r*x - 2*y", "x": "x + p_new", "y": "y + q_new"}
    (met,) = po.find_bifurcations(formulas("0..0.9", kicks), 1, guess="0,0,0,0")
    assert met.type == "krein-collision" and abs(mp(met.parameter) - 0.5) < 1e-11


def test_what_is_degenerate_is_only_observed():
    (flat,) = po.find_bifurcations(formulas("0..1", {"x": "-x - (r - 0.4)^3*x"}), 1, guess="0")
    assert (flat.type, flat.certified) == ("period-doubling", False)
    twins = formulas("0.5..1.3", {"x": "-r*x", "y": "-r*y"})
    found = po.find_bifurcations(twins, 1, guess="0,0")
    assert told(found) == [("double-crossing", 1, False)]


def test_a_pitchfork_is_passed_without_falling_onto_the_other_branch():
    """x = ±√(1 − r) turns back at r = 1. A chord across the turn meets x = 0 well before it."""
    found = po.find_bifurcations(formulas("0.5..1.5", {"x": "(2 - r)*x - x^3"}), 1, guess="0.7")
    assert told(found) == [("pitchfork", 1, False)]
    assert abs(found[0].parameter - 1) < 1e-15


def test_a_lost_orbit_keeps_what_was_proved(tmp_path):
    (tmp_path / "root.toml").write_text('variables = ["x"]\n[[step]]\nx = "-r*x + sqrt(2 - r)"')
    path = tmp_path / "part.json"
    words = ["--map", tmp_path / "root.toml", "r=0.5..3", "--guess", "1", "--save", path, "--json"]
    result = run("bifurcation", 1, *words)
    assert result.exit_code == 1 and "lost near r = 2.0000" in result.stderr
    assert "lost" in json.loads(result.stdout)["failure"]
    assert contains(po.verify(path)[0].parameter, 1)


def test_ctrl_c_keeps_what_was_proved(logistic, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(following.switching, "doubled", interrupt)
    words = ["r=2.5..3.6", "--guess", "0.6", "--cascade", 3, "--save", tmp_path / "part.json"]
    result = run("bifurcation", 1, "--map", logistic, *words)
    assert result.exit_code == 130 and "r = 3.0000" in result.stdout
    assert len(po.verify(tmp_path / "part.json")) == 1


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("0/1 kappa=1", 2, "No parameter has an interval"),
        ("1 --map henon a=0..1 b=0..1 --guess 0,0", 2, "both intervals"),
        ("0/1 kappa=1..7 --cascade 0", 2, "cascade"),
        ("0/1 --force sin(2*pi*x/L) --mod L L=1..2", 2, "cannot be varied"),
        ("1 --map henon a=-2..-1 --guess 0,0", 1, "Neither end"),
        ("0/1 kappa=1..2 --save {}/none.json", 1, "was not written"),
    ],
)
def test_refusals(words, status, message, tmp_path):
    result = run("bifurcation", *words.format(tmp_path).split())
    assert result.exit_code == status and message in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize("name", ["logistic", "standard"])
def test_long_cascades_approach_their_constants(name, tmp_path):
    if name == "logistic":
        owner, how = formulas("2.5..3.6", {"x": "r*x*(1 - x)"}), {"guess": "0.6", "cascade": 10}
    else:
        owner, how = po.load_map("standard", {"kappa": "1..7"}), {"kind": "minimax", "cascade": 8}
    found = po.find_bifurcations(owner, "0/1" if owner.angles else 1, digits=30, **how)
    assert [each.period for each in found.cascade] == [2**n for n in range(how["cascade"])]
    assert all(each.parameter.rad() < 1e-30 for each in found.cascade)
    assert abs(found.ratios[-1] - (8.7210972 if owner.angles else 4.6692016)) < 2e-5
    assert_verified(found, tmp_path)
