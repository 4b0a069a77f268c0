"""`precorbits scan` as a user runs it: with processes, with Dask, and killed half way."""

import json
import subprocess
import sys
import time

import psutil
import pytest
from click.testing import CliRunner

from precorbits.cli.main import precorbits

HARMONIC = ["scan", "golden", "--map", "rational-harmonic", "--vary", "κ", "--max-period", "34"]
SURFACE = [*HARMONIC, "alpha=0:3:3", "beta=0:0.4:2"]


def run(*words):
    return CliRunner().invoke(precorbits, list(map(str, words)), catch_exceptions=False)


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    path = tmp_path_factory.mktemp("scan") / "serial.csv"
    assert run(*SURFACE, "--jobs", 1, "--out", path).exit_code == 0
    return path.read_bytes()


def test_a_finished_file_gives_json_and_a_picture(serial, tmp_path):
    table, picture = tmp_path / "surface.csv", tmp_path / "surface.svg"
    table.write_bytes(serial)
    document = json.loads(run(*SURFACE, "--out", table, "--plot", picture, "--json").stdout)
    assert document["grid"] == {"alpha": ["0", "1.5", "3"], "beta": ["0", "0.4"]}
    critical = document["cells"][2]["critical"]  # beta = 0, the standard map
    assert abs(float(critical["estimate"]) - 0.9716354) < float(critical["error"])
    assert "13/21 against 21/34" in picture.read_text()


def test_a_failed_cell_gives_status_1_and_a_whole_table(tmp_path):
    picture = tmp_path / "curve.png"
    result = run(*HARMONIC, "alpha=1", "beta=0:2:2", "--jobs", 1, "--plot", picture)
    assert result.exit_code == 1
    assert "1 of 2 cells failed. The first, at beta=2, failed: " in result.stderr
    assert " ok\n" in result.stdout and picture.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "words",
    [["alpha=1", "beta=0"], ["alpha=0:1:2"], ["alpha=0:1:2", "beta=0", "kappa=1"], ["b=0:1:2"]],
)
def test_bad_input(words):
    assert run(*HARMONIC, *words).exit_code == 2


def test_after_a_kill_the_same_command_finishes_the_rest(serial, tmp_path):
    path = tmp_path / "killed.csv"
    words = [*SURFACE, "--jobs", "2", "--out", str(path)]
    with subprocess.Popen(
        [sys.executable, "-m", "precorbits", *words], stderr=subprocess.DEVNULL
    ) as first:
        while first.poll() is None and not (path.exists() and path.read_bytes().count(b"\n") > 1):
            time.sleep(0.005)
        first.kill()
    assert run(*words).exit_code == 0
    assert path.read_bytes() == serial


def test_a_lost_worker_is_replaced(serial, tmp_path):
    path = tmp_path / "lost.csv"
    words = [*SURFACE, "--out", str(path), "--jobs"]
    command = [sys.executable, "-m", "precorbits", *words, "2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as first:
        workers = []
        while len(workers) < 2:
            time.sleep(0.005)
            children = psutil.Process(first.pid).children()
            workers = [child for child in children if "spawn_main" in " ".join(child.cmdline())]
        workers[0].kill()
        errors = first.communicate()[1]
    assert (first.returncode, errors, path.read_bytes()) == (0, "", serial)


def test_a_dask_cluster_writes_the_same_file(serial, tmp_path):
    distributed = pytest.importorskip("distributed")
    path = tmp_path / "dask.csv"
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=2,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
        local_directory=str(tmp_path),
    ) as cluster:
        assert run(*SURFACE, "--scheduler", cluster.scheduler_address, "--out", path).exit_code == 0
    assert path.read_bytes() == serial
