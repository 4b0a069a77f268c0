"""A request past a limit is refused before the work, and one within it is not."""

import json
import os
import subprocess
import sys

import pytest

from precorbits import limits
from precorbits.errors import BudgetError

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS")

# Work that was not refused meets the limit on CPU time, and fails the test.
CAPPED = """
import json, resource, sys
resource.setrlimit(getattr(resource, sys.argv[1]), (int(sys.argv[2]),) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
from click.testing import CliRunner
from precorbits.cli.main import precorbits
results = [CliRunner().invoke(precorbits, line.split()) for line in sys.argv[3:]]
print(json.dumps([[(each.exit_code, each.output) for each in results], "numba" in sys.modules]))
"""
MEAN = "--force k*sin(2*pi*x) --zero-mean --digits 60000"
SHARP = "--force k*sin(2*pi*x)/(1-0.999*cos(2*pi*x)) --zero-mean --digits 40000"
HUGE = "--max-period 100000000"
SCAN = "scan golden --map rational-harmonic --vary kappa alpha=0:1:2 beta=0.3"


def capped(cap, lines, kind="RLIMIT_AS"):
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, kind, str(cap), *lines],
        capture_output=True,
        text=True,
        check=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    return json.loads(done.stdout)


@linux_only
@pytest.mark.parametrize("kind", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_every_command_refuses_before_the_work(kind, tmp_path):
    refusals = {
        "orbit 9227465/14930352 kappa=0.9716": "period 14,930,352",
        "orbit 9227465/14930352 kappa=0.9716 --method compound": "period 14,930,352",
        "orbit 514229/832040 kappa=0.9716 --arithmetic arb": "in Arb",
        "orbit 6765/10946 kappa=0.9..0.91 --prec 500000": "500,000 bits",
        f"greene golden --vary kappa {HUGE}": "period 63,245,986",
        "greene golden --vary kappa --max-period 1000000 --digits 100": "in Arb",
        f"greene golden kappa=0.9716 {HUGE}": "period 63,245,986",
        f"greene golden --map nontwist --vary b a=0.615 {HUGE}": "period 63,245,986",
        f"{SCAN} {HUGE} --jobs 2 --out {tmp_path / 'scan.csv'}": "period 63,245,986",
        "follow 1/2 39088169/63245986 kappa=0.9:1:3": "period 63,245,986",
        "follow 1/2 kappa=1:2:8001 --digits 100000": "8,001 rows",
        "circle golden --vary kappa --max-modes 1048576": "1,048,576 modes",
        f"orbit 1/2 {MEAN} k=0.1": "55,000 digits",
        f"greene golden {MEAN} k=0.1": "55,000 digits",
        f"follow 1/2 {MEAN} k=0.1:0.2:3": "55,000 digits",
        f"circle golden {MEAN} k=0.01": "55,000 digits",
        f"orbit 1/2 {SHARP} k=0.001": "mean",
    }
    results, loaded_numba = capped(10**9, refusals, kind)
    for (line, words), (status, output) in zip(refusals.items(), results, strict=True):
        assert status == 1 and words in output and output.count("\n") == 1, (line, output)
    assert not loaded_numba and not list(tmp_path.iterdir())


@linux_only
def test_an_orbit_is_found_in_arb_where_numba_would_not_fit():
    [(status, output)], loaded_numba = capped(300 * 10**6, ["orbit 2584/4181 kappa=0.9716"])
    assert status == 0 and not loaded_numba, output


@linux_only
def test_numpy_is_not_loaded_where_it_would_end_the_process():
    lines = ["circle golden kappa=0.3", "orbit 1/3 --map nontwist a=0.615 b=0.4"]
    for status, output in capped(150 * 10**6, lines)[0]:
        assert status == 1 and "too little memory" in output


@linux_only
@pytest.mark.slow
def test_work_that_nearly_fills_the_cap_is_done_whatever_the_jobs():
    lines = ["orbit 514229/832040 kappa=0.971635406 --jobs 16"] * 2
    assert [status for status, _ in capped(600 * 10**6, lines)[0]] == [0, 0]


@pytest.fixture
def machine(monkeypatch):
    """1000 MB, of which the process takes as many as the list says."""
    used = [300]
    monkeypatch.setattr(limits, "_granted", 0)
    monkeypatch.setattr(limits, "_overhead", limits._Bytes(0, 0, 0))
    monkeypatch.setattr(limits, "_caps", lambda: limits._Bytes(*[10**9] * 3))
    monkeypatch.setattr(limits, "_in_use", lambda: limits._Bytes(*[used[0] * 10**6] * 3))
    return used


def test_the_process_is_counted_but_work_under_way_is_not_counted_twice(machine):
    limits.check_memory(650 * 10**6, "This")
    machine[0] = 900
    limits.check_memory(650 * 10**6, "This")
    for machine[0] in (300, 900):
        with pytest.raises(BudgetError, match=r"750 MB.*700 MB"):
            limits.check_memory(750 * 10**6, "This")


def test_jobs_give_way_to_the_work(machine):
    assert limits.processes_that_fit(64, 200 * 10**6) == 2
    assert limits.threads_that_fit(4) == 4
    limits.check_memory(650 * 10**6, "This")
    assert limits.threads_that_fit(4) == limits.processes_that_fit(4) == 1


@pytest.mark.parametrize(
    ("own", "file"),
    [("0::/jobs/7/step", "jobs/7/memory.max"), ("4:memory:/a", "memory/a/memory.limit_in_bytes")],
)
def test_the_limit_of_a_control_group_or_its_parent_counts(own, file, tmp_path, monkeypatch):
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text("123456789\n")
    (tmp_path / "memory.max").write_text("max\n")
    (tmp_path / "own").write_text(own + "\n")
    monkeypatch.setattr(limits, "_CONTROL_GROUPS", tmp_path)
    monkeypatch.setattr(limits, "_OWN_GROUPS", tmp_path / "own")
    assert limits._container_cap.__wrapped__() == 123456789
