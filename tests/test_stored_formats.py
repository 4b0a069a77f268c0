"""Whatever a release stored must open in every later one. Never write these fixtures again."""

import gzip
import json
import pickle
import subprocess
import sys

import pytest

import precorbits as po
from tests.support import ROOT

FIXTURES = ROOT / "tests" / "fixtures"


@pytest.mark.parametrize(
    ("name", "rotation", "stabilities"),
    [
        ("twist.json", "3/5", ["hyperbolic", "elliptic"]),
        ("typed.json.gz", "-2/5", ["hyperbolic"]),
        ("branch.json", "1/2", ["hyperbolic"]),
        ("general.json", "2", ["saddle"]),
    ],
)
def test_certificates_of_format_1(name, rotation, stabilities):
    orbits = po.verify(FIXTURES / f"certificate-format-1-{name}", independent=True)
    assert [orbit.stability for orbit in orbits] == stabilities
    assert orbits[0].rotation == rotation


def test_certificates_of_a_force_and_of_a_period():
    both = po.verify(FIXTURES / "certificate-format-2-force.json", independent=True)
    assert abs(float(both.flux) - 0.245035581412764070) < 1e-8
    listing = po.verify(FIXTURES / "certificate-format-2-period.json", independent=True)
    assert [orbit.rotation for orbit in listing] == ["0/1", "1/1"]


def test_a_certificate_with_later_functions():
    (orbit,) = po.verify(FIXTURES / "certificate-format-2-functions.json", independent=True)
    assert "besselj" in str(orbit.map) and orbit.stability == "hyperbolic"


def test_map_files_of_format_1():
    twist = po.load_map(FIXTURES / "map-format-1-twist.toml")
    assert twist.parameters == {"k": "0.6", "eps": "1/50"}
    assert twist.definition()["force"] == "k*sin(x) + eps*sin(2*x + 1)"
    assert len(po.load_map(FIXTURES / "map-format-1-general.toml").definition()["step"]) == 2


def released_results():
    """Return one pickled result of each kind, and the JSON that its release gave for it."""
    stored = [(FIXTURES / f"results-c484518.{form}.gz").read_bytes() for form in ("pickle", "json")]
    return pickle.loads(gzip.decompress(stored[0])), json.loads(gzip.decompress(stored[1]))


def assert_holds(now, then):
    """A later release may add fields, and must keep the others as they were."""
    if isinstance(then, dict):
        for name, part in then.items():
            assert_holds(now[name], part)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    else:
        assert now == then


def test_released_pickles_open_whole():
    results, documents = released_results()
    for name, result in results.items():
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
        if name in documents:
            assert_holds(result.to_json(), documents[name])
    assert results["twist_map"] == po.load_map("standard", {"kappa": "0.9"})
    assert results["error"].claim == "radius"


@pytest.mark.parametrize("name", ["orbits", "general_orbit", "branch"])
def test_released_pickles_still_save_certificates(name, tmp_path):
    result = released_results()[0][name]
    result.save(tmp_path / "again.json")
    rotation = result.to_json()["rotation"]
    assert po.verify(tmp_path / "again.json", independent=True)[0].rotation == rotation


def test_released_pickles_open_in_a_process_that_has_imported_nothing():
    script = "import pickle, sys; print(len(pickle.load(sys.stdin.buffer)))"
    stored = gzip.decompress((FIXTURES / "results-c484518.pickle.gz").read_bytes())
    assert subprocess.check_output([sys.executable, "-c", script], input=stored).strip() == b"17"


@pytest.mark.parametrize(
    ("name", "stability"), [("torus", "attracting"), ("general-branch", "attracting")]
)
def test_general_certificates_of_format_2(name, stability):
    (orbit,) = po.verify(FIXTURES / f"certificate-format-2-{name}.json", independent=True)
    assert orbit.stability == stability
