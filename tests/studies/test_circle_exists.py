"""A circle is proved, both verifiers agree, and neither accepts a false claim."""

import csv
import json
import pickle

import mpmath
import pytest

import precorbits as po
from precorbits.errors import BudgetError, HypothesisError, InputError, NotFoundError
from precorbits.plots import write_picture
from precorbits.proof.circle import theorem
from precorbits.studies.circle.existence import prove_existence
from precorbits.studies.circle.forecast import forecast
from tests.independent.verdicts import replaced, verdicts
from tests.support import ROOT

FIXTURE = ROOT / "tests" / "fixtures" / "certificate-format-2-circle.json"


def standard(kappa):
    return po.load_map("standard", {"kappa": kappa})


def harmonic(kappa, alpha="pi", beta="0.5"):
    return po.load_map("rational-harmonic", {"kappa": kappa, "alpha": alpha, "beta": beta})


@pytest.mark.parametrize(
    ("map", "rotation"),
    [
        (standard("0.9"), "golden"),
        (standard("0"), "golden"),
        (standard("0.7"), "silver"),
        (standard("0.1"), "8^(1/2) - 2^(-1/2)*3"),
        (standard("0.3"), "[-3000000000000; 2, 5, (1, 2)]"),
        (harmonic("1.8"), "golden"),  # the circle has come back, so only an orbit seeds it
        (harmonic("0.3", alpha="3", beta="0.2"), "golden"),
        (po.twist_map(potential="-cos(x)/2 + sin(2*x + 1)/50", mod="2*pi"), "1 - golden"),
    ],
)
def test_both_verifiers_accept(map, rotation, tmp_path):
    circle = prove_existence(map, rotation)
    assert float(circle.distance) <= 1e-10
    circle.save(tmp_path / "circle.json")
    assert po.verify(tmp_path / "circle.json", independent=True).to_json() == circle.to_json()
    assert circle.to_json()["exists"] is True
    assert circle.to_json()["map"]["zero_mean"] == (map.parameters.get("alpha") == "3")


def test_an_orbit_from_the_point_follows_the_series(tmp_path):
    kicked = po.twist_map(force="0.6*sin(x) + sin(2*x + 1)/50", mod="2*pi")
    circle = prove_existence(kicked, "silver", digits=25)
    circle.write_csv(tmp_path / "series.csv")
    with mpmath.workdps(50), (tmp_path / "series.csv").open() as table:
        series = [mpmath.mpc(row["re"], row["im"]) for row in csv.DictReader(table)]
        x, y = (mpmath.mpf(part["mid"]) for part in circle.to_json()["curve"]["point"].values())
        for _ in range(100):
            y -= mpmath.mpf("0.6") * mpmath.sin(x) + mpmath.sin(2 * x + 1) / 50
            x += y
        angle = 100 * (mpmath.sqrt(2) - 1)
        offset = 2 * mpmath.polyval(series[::-1], mpmath.expjpi(2 * angle)).real
        assert abs(2 * mpmath.pi * angle + offset - x) < 1e-23
    assert pickle.loads(pickle.dumps(circle)).to_json() == circle.to_json()
    write_picture(circle, tmp_path / "circle.png")


def _nudged(text):
    mantissa, exponent = text.split("p")
    return f"{int(mantissa, 16) + (1 << -int(exponent) - 40):#x}p{exponent}"


@pytest.mark.parametrize(
    ("path", "change"),
    [
        (("curve", "coefficients", 0, 1), _nudged),
        (("curve", "coefficients", -1, 0), _nudged),
        (("curve", "strip"), lambda _: "1e-9"),
        (("curve", "wide_strip"), lambda text: str(float(text) / 2)),
        (("curve", "points"), lambda points: points // 2),
        (("curve", "slope_points"), lambda _: 1),
        (("curve", "distance"), lambda text: str(float(text) / 1e4)),
        (("curve", "point", "y", "mid"), lambda text: str(float(text) + 1e-9)),
        (("curve", "point", "x", "rad"), lambda text: str(float(text) / 1e5)),
        (("curve", "modes"), lambda modes: modes + 1),
        (("curve", "equation"), lambda _: [1, 0, -2]),
        (("curve", "equation"), lambda equation: [2 * n for n in equation]),
        (("rotation",), lambda _: "(-sqrt(5) - 1)/2"),
        (("rotation",), lambda text: f"{text} + 1e-60"),
        (("map", "force"), lambda text: f"{text} + 1e-100"),
        (("map", "force"), lambda text: f"{text} + 1e-12*sin(3*x)"),
        (("exists",), lambda _: False),
    ],
)
def test_both_verifiers_reject(path, change, tmp_path):
    document = value = json.loads(FIXTURE.read_text())
    for key in path:
        value = value[key]
    assert verdicts(replaced(document, path, change(value)), tmp_path / "false.json")[0] == (1, 1)


def test_the_stored_certificate_holds_for_its_parameter_alone(tmp_path):
    document = json.loads(FIXTURE.read_text())
    assert verdicts(document, tmp_path / "circle.json")[0] == (0, 0)
    document["parameters"] = document["values"] = {"k": "0.300000000001"}
    assert verdicts(document, tmp_path / "circle.json")[0] == (1, 1)


def test_the_distance_is_twice_the_radius_in_the_units_of_x(tmp_path, monkeypatch):
    monkeypatch.setattr(theorem, "existence_radius", lambda bounds: theorem.arb(10) ** -20)
    radius = "precorbits.independent.curve.circle_radius"
    monkeypatch.setattr(radius, lambda *given: given[2] / given[2] / 10**20)
    document = json.loads(FIXTURE.read_text())
    for distance, status in ("1.26e-19", 0), ("1.25e-19", 1):  # 4π = 12.57
        document["curve"]["distance"] = distance
        assert verdicts(document, tmp_path / "circle.json")[0] == (status, status)


def test_the_point_is_known_no_better_than_the_curve(tmp_path):
    prove_existence(standard("0.3")).save(tmp_path / "odd.json")
    document = json.loads((tmp_path / "odd.json").read_text())
    document["curve"]["point"]["x"] = {"mid": "0", "rad": "1e-17"}  # the series is odd
    assert verdicts(document, tmp_path / "odd.json")[0] == (1, 1)


def test_a_rational_root_is_no_rotation_number(tmp_path):
    prove_existence(standard("0")).save(tmp_path / "flat.json")
    document = json.loads((tmp_path / "flat.json").read_text()) | {"rotation": "1/2"}
    document["curve"] |= {"equation": [2, 1, -1], "distance": "1"}
    document["curve"]["point"]["y"]["rad"] = "1"
    assert verdicts(document, tmp_path / "flat.json")[0] == (1, 1)


@pytest.mark.parametrize(
    ("map", "rotation", "error", "message"),
    [
        (po.twist_map(force="sin(x)/9 + 1e-100", mod="2*pi"), "golden", HypothesisError, "mean"),
        (standard("0.5"), "pi - 3", InputError, r"noble number .*sqrt\(5\)"),
        (standard("0.5"), "0.6180339887", InputError, r"\(sqrt\(5\) - 1\)/2.* fits its digits"),
        (standard("0.5..0.6"), "golden", InputError, "interval"),
        (po.load_map("henon"), "golden", InputError, "general map"),
        (po.twist_map(generating="(X - x)^2/2"), "golden", InputError, "generating function"),
        (standard("1.2"), "golden", NotFoundError, "do not fade"),
        (standard("0.96"), "golden", BudgetError, "CPU seconds"),
    ],
)
def test_refusals(map, rotation, error, message):
    with pytest.raises(error, match=message):
        prove_existence(map, rotation, seconds=1.1)


def test_the_forecast_is_near_the_grid_that_is_needed():
    periods = (55, 89), (89, 144)
    orbits = [po.find_orbit(standard("0.9"), f"{p}/{q}", digits=3) for p, q in periods]
    residues = [(orbit.period, float(orbit.residue)) for orbit in orbits]
    assert 0.5 < forecast(residues).points / prove_existence(standard("0.9")).evidence.points < 2
    assert forecast([(89, -0.3)]) is None


@pytest.mark.slow
def test_near_breakup_in_two_processes(tmp_path):
    circle = prove_existence(standard("0.9712"), jobs=2)
    assert len(theorem.cosets(circle.evidence.points, 2)) == 2
    circle.save(tmp_path / "circle.json")
    assert po.verify(tmp_path / "circle.json", jobs=1).exists
