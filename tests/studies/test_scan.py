"""`scan`: its values, its file, and what happens when a run is cut short."""

import csv
import io
import pickle
import shutil
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import flint
import numpy
import pytest

import precorbits as po
from precorbits.files.lock import sole_writer
from precorbits.studies.scan import verb
from precorbits.studies.scan.csv_file import Table
from precorbits.studies.scan.plan import checked_plan
from precorbits.studies.scan.verb import scan

TESTS = Path(__file__).parents[1]
FIXTURE = TESTS / "fixtures" / "scan-format-1.csv"
HARMONIC = po.load_map("rational-harmonic")
SETTINGS = {"vary": "kappa", "grid": {"alpha": "0:3:2", "beta": [0, "0.4"]}, "max_period": 89}
# The last of these is outside the map's domain, so the fixture holds failed rows too.
FIXTURE_SETTINGS = SETTINGS | {"grid": {"alpha": "0:pi:2", "beta": [0, "1/3", 2]}}


def reference(name, rotation):
    with (TESTS / "reference" / "critical.csv").open() as stream:
        rows = [list(row.values()) for row in csv.DictReader(stream)]
    (row,) = [row for row in rows if row[0] == name and rotation in row]
    return float(row[-1])


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    path = tmp_path_factory.mktemp("scan") / "surface.csv"
    return scan(HARMONIC, out=path, **SETTINGS), path.read_bytes()


@pytest.fixture
def computed(monkeypatch):
    """List the cells that get computed. Each is computed once in all, to keep the tests quick."""
    calls, real = [], verb.critical_cell

    def recorded(map, *args, **settings):
        calls.append((map.parameters.get("alpha"), map.parameters.get("beta")))
        key = repr((map, args, settings))
        if key not in _RESULTS:
            _RESULTS[key] = real(map, *args, **settings)
        return _RESULTS[key]

    monkeypatch.setattr(verb, "critical_cell", recorded)
    return calls


_RESULTS = {}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "surface.csv"


def test_the_values_are_those_of_the_reference(finished):
    rows = list(csv.DictReader(io.StringIO(finished[1].decode())))
    assert list(rows[0])[:5] == ["alpha", "beta", "kappa", "error", "status"]
    assert [(row["alpha"], row["beta"]) for row in rows] == [
        (alpha, beta) for alpha in "03" for beta in ("0", "0.4")
    ]
    # With beta = 0 it is the standard map, whatever alpha is.
    for at, name in ((0, "standard"), (2, "standard"), (3, "rational-harmonic")):
        row = rows[at]
        assert (row["status"], row["rotation"], row["previous.rotation"]) == (
            "ok",
            "55/89",
            "34/55",
        )
        assert float(row["crossing.mid"]) == pytest.approx(reference(name, "55/89"), abs=1e-11)
        assert abs(float(row["kappa"]) - reference(name, "golden")) < float(row["error"]) < 0.1


def test_the_result(finished):
    surface = finished[0]
    assert pickle.loads(pickle.dumps(surface)) == surface
    assert "4 done, 0 failed" in repr(surface)
    crossings = surface.to_numpy("crossing")
    assert crossings[1, 1] == pytest.approx(reference("rational-harmonic", "55/89"))
    assert float(surface.cells[0].crossing) == pytest.approx(reference("standard", "55/89"))


def test_the_callers_precision_neither_matters_nor_changes(finished, monkeypatch):
    monkeypatch.setattr(flint.ctx, "prec", 17)
    alone = scan(HARMONIC, **SETTINGS | {"grid": {"α": [3], "beta": ["2/5"]}})
    assert (alone.cells[0], flint.ctx.prec) == (finished[0].cells[3], 17)


def test_a_file_cut_anywhere_loses_only_its_last_line(finished, path):
    surface, content = finished
    cells = [*surface.cells[:1], replace(surface.cells[1], status='failed: κ, "π" ≠ 3')]
    table = Table(surface.plan, path)
    table.write(cells)
    content = path.read_bytes()
    for length in range(len(content)):
        path.write_bytes(content[:length])
        whole = max(content[: length + 1].count(b"\n") - 1, 0)
        assert list(table.read().values()) == cells[:whole]


def test_only_the_rest_is_computed(finished, path, computed):
    header, first, second, third, last = finished[1].splitlines(keepends=True)
    path.write_bytes(header + last + first + last + second[:-9])
    assert scan(HARMONIC, out=path, **SETTINGS) == finished[0]
    assert computed == [("0", "0.4"), ("3", "0")]
    assert path.read_bytes() == header + first + second + third + last
    assert list(path.parent.iterdir()) == [path]


def test_rows_are_on_the_disk_when_a_run_is_interrupted(finished, path, computed, monkeypatch):
    recorded = verb.critical_cell

    def interrupted(*args, **settings):
        if len(computed) == 2:
            assert path.read_bytes().count(b"\n") == 3
            raise KeyboardInterrupt
        return recorded(*args, **settings)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(verb, "critical_cell", interrupted)
        scan(HARMONIC, out=path, **SETTINGS)
    scan(HARMONIC, out=path, **SETTINGS)
    assert (path.read_bytes(), len(computed)) == (finished[1], 4)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"max_period": 144}, "longest period"),
        ({"rotation": "silver"}, "rotation number"),
        ({"residue": "-0.25"}, "another residue"),
        ({"grid": {"alpha": "0:3:2", "beta": [0, "0.40000000000000000001"]}}, "another grid"),
        ({"grid": {"alpha": "0:3:2"}, "map": HARMONIC.with_parameters(beta=0)}, "column 'beta'"),
        ({"map": po.twist_map(force="kappa*sin(x + alpha)*(1 + beta)", mod="2*pi")}, "another map"),
        ({"vary": "beta", "grid": {"alpha": "0:3:2", "kappa": [0, "0.4"]}}, "other settings"),
    ],
)
def test_other_settings_are_refused(finished, path, change, cause):
    path.write_bytes(finished[1])
    with pytest.raises(po.InputError, match=cause):
        scan(**{"map": HARMONIC, "out": path} | SETTINGS | change)
    assert path.read_bytes() == finished[1]


def test_a_fixed_parameter_is_a_setting(path, computed):
    line = SETTINGS | {"grid": {"beta": [0]}, "out": path}
    scan(HARMONIC.with_parameters(alpha="0.5"), **line)
    scan(HARMONIC.with_parameters(alpha="1/2"), **line | {"max_period": 100})
    assert len(computed) == 1
    with pytest.raises(po.InputError, match=r"another value of alpha \(0.5, not 0.6\)"):
        scan(HARMONIC.with_parameters(alpha="0.6"), **line)


def resaved(content, delimiter=",", number=str, columns=list, **options):
    def cell(text):
        try:
            return text if "/" in text or not Fraction(text) else number(text)
        except ValueError:
            return text

    rows = csv.reader(io.StringIO(content.decode()))
    saved = io.StringIO()
    csv.writer(saved, delimiter=delimiter, **options).writerows(map(cell, columns(r)) for r in rows)
    return saved.getvalue()


@pytest.mark.parametrize(
    "save",
    [
        lambda content: resaved(content).encode("utf-8-sig"),
        lambda content: resaved(content, "\t").encode("utf-16"),
        lambda content: resaved(content, ";", lambda text: text.replace(".", ",").upper()).encode(),
        lambda content: resaved(content, quoting=csv.QUOTE_ALL).rstrip().encode(),
        lambda content: resaved(content, columns=reversed).encode(),
        lambda content: content.replace(b"\n", b",,\n,,,\n"),
    ],
)
def test_a_file_saved_again_without_loss_is_read(finished, path, computed, save):
    path.write_bytes(save(finished[1]))
    scan(HARMONIC, out=path, **SETTINGS)
    assert (path.read_bytes(), computed) == (finished[1], [])


@pytest.mark.parametrize(
    ("save", "cause"),
    [
        (
            lambda c: resaved(c, number=lambda text: f"{float(text):.9g}").encode(),
            "Line 2 .* round",
        ),
        (lambda c: c.replace(b",55/89,", b",May-89,"), "dates"),
        (lambda c: b"My scan\n" + c, "above the header"),
        (lambda c: c.replace(b"\n", b",note\n"), "column 'note'"),
        (lambda c: c.replace(b"scan-format=1", b"scan-format=2"), "Upgrade"),
        (lambda c: b"my only copy of something else", "not the header of a scan"),
    ],
)
def test_a_changed_or_foreign_file_is_refused_and_kept(finished, path, save, cause):
    path.write_bytes(content := save(finished[1]))
    with pytest.raises(po.InputError, match=cause):
        scan(HARMONIC, out=path, **SETTINGS)
    assert path.read_bytes() == content


def test_format_1_stays_readable(path, computed):
    """Never write this fixture again: users' files look like it."""
    shutil.copy(FIXTURE, path)
    surface = scan(HARMONIC, out=path, **FIXTURE_SETTINGS)
    assert computed == []
    assert [cell.point for cell in surface.failures] == [("0", "2"), ("pi", "2")]
    assert surface.to_numpy("crossing")[:, 0] == pytest.approx(reference("standard", "55/89"))


def test_a_failed_cell_is_a_row_with_its_reason(path, computed):
    surface = scan(HARMONIC, out=path, **SETTINGS | {"grid": {"alpha": [0], "beta": [2, 0]}})
    failed, done = csv.DictReader(io.StringIO(path.read_text(encoding="utf-8")))
    assert (failed["kappa"], done["status"]) == ("", "ok")
    assert failed["status"].startswith("failed: ") and len(failed["status"]) > 30
    assert numpy.isnan(surface.to_numpy()).tolist() == [[True, False]]


def test_a_request_that_no_cell_can_meet_is_bad_input(path):
    radians = po.twist_map(force="k*sin(x + a)")
    with pytest.raises(po.InputError, match="period"):
        scan(radians, vary="k", grid={"a": "0:1:3"}, out=path)
    assert list(path.parent.iterdir()) == []


def test_a_second_run_on_one_file_is_refused(path):
    link = path.with_name("link.csv")
    link.symlink_to(path)
    with sole_writer(path), pytest.raises(po.InputError, match="Another scan"):
        scan(HARMONIC, out=link, **SETTINGS)
    assert not path.exists()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"grid": {}}, "one or two"),
        ({"grid": {"alpha": "0:3:2"}}, "beta needs one value"),
        ({"grid": {"alpha": "0:3:2", "kappa": "0:1:2"}}, "both varied"),
        ({"grid": {"alpha": "0:3", "beta": [0]}}, "not a grid"),
        ({"grid": {"alpha": ["0.5", "1/2"], "beta": [0]}}, "all different"),
        ({"grid": {"alpha": 3, "beta": [0]}}, "list of values"),
        ({"grid": {"alpha": "0:3:2000", "beta": "0:1:2000"}}, "limit"),
        ({"vary": "kapa"}, "Did you mean kappa"),
        ({"rotation": "5/8"}, "rational"),
        ({"residue": "low"}, "residue"),
        ({"max_period": 0}, "max_period"),
        ({"jobs": 0}, "jobs"),
        ({"scheduler": 8786}, "address"),
        ({"scheduler": "bogus://127.0.0.1:1"}, "Dask"),
        ({"out": "surface.csv.gz"}, "plain CSV"),
    ],
)
def test_bad_requests(change, cause):
    with pytest.raises(po.InputError, match=cause):
        scan(HARMONIC, **SETTINGS | change)


def test_grid_values_are_decimals_that_stay_apart(finished, path):
    grid = {"alpha": ["pi"], "beta": ["1/3", "1/3 + 1e-20"]}
    plan = checked_plan(HARMONIC, "golden", "kappa", grid, 89, "-0.25")
    Table(plan, path).write(replace(finished[0].cells[0], point=point) for point in plan.points())
    rows = list(csv.DictReader(io.StringIO(path.read_text())))
    assert [row["alpha"] for row in rows] == ["3.14159265358979"] * 2
    assert Fraction(rows[1]["beta"]) - Fraction(rows[0]["beta"]) == Fraction(1, 10**20)
