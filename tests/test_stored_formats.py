"""Whatever a release stored must open in every later one. Never write these fixtures again."""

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


def test_map_files_of_format_1():
    twist = po.load_map(FIXTURES / "map-format-1-twist.toml")
    assert twist.parameters == {"k": "0.6", "eps": "1/50"}
    assert twist.definition()["force"] == "k*sin(x) + eps*sin(2*x + 1)"
    assert len(po.load_map(FIXTURES / "map-format-1-general.toml").definition()["step"]) == 2
