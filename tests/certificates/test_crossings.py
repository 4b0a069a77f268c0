"""Greene's crossings as certificates: both verifiers accept true ones, and reject changed ones."""

import gzip
import json
import pickle

import pytest

import precorbits as po
from tests.independent.verdicts import replaced, save, verdicts
from tests.support import ROOT, run

REQUESTS = {
    "force": "--force k*sin(x)+k^2*cos(x)^2/9 --zero-mean --mod 2pi",
    "generating": "--generating (X-x)^2/2+k*cos(x) --mod 2pi",
    "general": "--map {}/kicked.toml",
}
KICKED = """variables = ["x", "y"]
angles = ["x"]
mod = "2*pi"
integrable = {k = 0}
[[step]]
y = "y - k*sin(x)"
x = "x + y_new"
"""


@pytest.fixture(scope="module", params=REQUESTS)
def saved(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("crossings")
    (folder / "kicked.toml").write_text(KICKED)
    words = f"greene golden --vary k --max-period 5 {REQUESTS[request.param].format(folder)}"
    document = save(words.split(), folder / "saved.json")
    return document | {"crossings": document["crossings"][-1:]}


@pytest.fixture
def statuses(tmp_path):
    return lambda document: verdicts(document, tmp_path / "changed.json")[0]


def test_changed_crossings(saved, statuses):
    assert statuses(saved) == (0, 0)
    first, last = saved["crossings"][0]["ends"]
    changes = {
        ("rotation",): "2/5",
        ("certified",): False,
        ("parameter",): {"mid": first["value"], "rad": "1e-40"},
        ("ends", 1, "value"): "1.5",
        ("ends", 1, "centres"): first["centres"],
        ("ends", 0, "radius"): "1e-200",
    }
    for path, value in changes.items():
        assert statuses(replaced(saved, ("crossings", 0, *path), value)) == (1, 1), path
    assert statuses(saved | {"threshold": "-0.2554"}) == (1, 1)
    assert statuses(replaced(saved, ("crossings", 0, "ends"), [last, first])) == (2, 2)


def test_ends_on_different_branches(saved, statuses, tmp_path):
    """The minimizing and the minimax orbit are proved, and no branch between them has R = 0.01."""
    (tmp_path / "map.json").write_text(json.dumps(saved))
    owner, ends = po.verify(tmp_path / "map.json").map, []
    kinds = {} if "variables" in saved["map"] else {"kind": "both"}
    for value, positive in (("0.9", False), ("0.900000000001", True)):
        orbits = po.find_orbits(owner.with_parameters(k=value), "3/5", **kinds)
        next(each for each in orbits if (each.residue > 0) == positive).save(tmp_path / "end.json")
        (orbit,) = json.loads((tmp_path / "end.json").read_text())["orbits"]
        ends.append({"value": value, "pin": orbit.get("pin", 0)})
        ends[-1] |= {name: orbit[name] for name in ("radius", "centres")}
    entry = saved["crossings"][0] | {"ends": ends, "parameter": {"mid": "0.9", "rad": "0.1"}}
    assert statuses(saved | {"threshold": "0.01", "crossings": [entry]}) == (1, 1)


def test_an_orbit_that_strays_far_between_its_ends(statuses):
    """The fixed point is x = 0 at both ends, with R = k/4. In between, the last term moves it."""
    ends = [{"value": k, "radius": "1e-20", "pin": 0, "centres": ["0x0p0"]} for k in ("1", "1.001")]
    entry = {"rotation": "0/1", "certified": True, "parameter": {"mid": "1", "rad": "1"}}
    document = {"format": 2, "parameters": {}, "vary": "k", "threshold": "0.2501"}
    document["crossings"] = [entry | {"precision_bits": 128, "ends": ends}]
    for size, status in ((1, 0), (10**9, 1)):
        force = f"k*sin(x) + {size}*(k - 1)*(k - 1.001)*cos(x)"
        table = {"force": force, "mod": "2*pi", "zero_mean": False}
        assert statuses(document | {"map": table}) == (status, status)
    # At the second size H is invertible on the ball, and only the ball is too small.
    for size, status in ((1, 0), (400_000, 1)):
        formula = f"(X - x)^2/2 + k*cos(x) - {size}*(k - 1)*(k - 1.001)*sin(x)"
        table = {"generating": formula, "mod": "2*pi"}
        assert statuses(document | {"map": table}) == (status, status)


@pytest.mark.parametrize(
    ("slope", "status"), [("1.5 - k", 0), ("1.6 - k", 1), ("0.4996 - sign(k - 1.0005)/1000", 1)]
)
def test_a_general_crossing_is_one_of_the_trace(slope, status, statuses):
    """The trace is slope + 1/2, and the determinant is not 1. The last jumps over the threshold."""
    ends = [
        {"value": k, "radius": "1e-20", "pin": 0, "centres": [["0x0p0"] * 2]}
        for k in ("1", "1.001")
    ]
    entry = {"rotation": "1", "certified": True, "parameter": {"mid": "1", "rad": "1"}}
    step = {"x": f"({slope})*x + y", "y": "y/2"}
    document = {"format": 2, "parameters": {}, "vary": "k", "threshold": "0.2501"}
    document["map"] = {"variables": ["x", "y"], "angles": [], "mod": "1", "step": [step]}
    document["crossings"] = [entry | {"precision_bits": 128, "ends": ends}]
    assert statuses(document) == (status, status)


def test_a_resumed_run_saves_every_row(tmp_path, monkeypatch):
    from precorbits.studies.greene import verb

    words = ["greene", "golden", "--vary", "kappa", "--max-period", 13, "--out", tmp_path / "a.csv"]
    with monkeypatch.context() as patch:
        patch.setattr(verb, "extrapolate", lambda *_: (_ for _ in ()).throw(KeyboardInterrupt))
        assert run(*words).exit_code == 130
    assert run(*words, "--save", tmp_path / "a.json").exit_code == 0
    assert [rotation for rotation, _ in po.verify(tmp_path / "a.json").links] == [
        "3/5",
        "5/8",
        "8/13",
    ]
    assert run("greene", "golden", "kappa=1", "--save", tmp_path / "b.json").exit_code == 2


def test_a_released_pickle_saves(tmp_path):
    stored = pickle.loads(
        gzip.decompress((ROOT / "tests/fixtures/results-c484518.pickle.gz").read_bytes())
    )
    study = next(each for each in stored.values() if hasattr(each, "extrapolated"))
    study.save(tmp_path / "old.json")
    links = po.verify(tmp_path / "old.json", independent=True).links
    assert all(
        link.span.overlaps(row.parameter)
        for (_, link), row in zip(links, study.convergents, strict=True)
    )


def test_the_stored_format():
    path = ROOT / "tests/fixtures/certificate-format-2-crossings.json"
    assert len(po.verify(path, independent=True).links) == 3
