"""Tasks outlive their workers, a bounded number of times."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool

import pytest

from precorbits import workers
from precorbits.errors import PrecorbitsError
from precorbits.studies.scan.pools import on_cluster


def test_windows_gets_no_more_processes_than_it_can_wait_for(monkeypatch):
    with workers.process_pool(128) as pool:  # this imports what depends on the real platform
        assert pool._max_workers == (61 if sys.platform == "win32" else 128)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        with pytest.raises(ValueError, match="61"):
            ProcessPoolExecutor(128, multiprocessing.get_context("spawn"))
        with workers.process_pool(128) as pool:
            assert pool._max_workers == 61


def breaking_pools(monkeypatch, losses):
    """Task 5 breaks its pool so many times. Return the list of the pools' sizes."""
    sizes = []

    class Pool:
        _processes = None

        def __init__(self, jobs, *_, **__):
            sizes.append(jobs)

        def submit(self, work, task):
            future = Future()
            if task == 5 and len(sizes) <= losses:
                future.set_exception(BrokenProcessPool())
            else:
                future.set_result(work(task))
            return future

        def shutdown(self, **_):
            pass

    monkeypatch.setattr(workers, "_Pool", Pool)
    monkeypatch.setattr(workers, "processes_that_fit", lambda jobs: jobs)
    return sizes


def test_results_keep_their_order_across_broken_pools(monkeypatch):
    sizes = breaking_pools(monkeypatch, 3)
    assert list(workers.in_order(str, range(40), 4)) == list(map(str, range(40)))
    assert sizes == [4, 4, 2, 1]


def test_a_task_that_always_kills_its_worker_ends_the_run(monkeypatch):
    sizes, done = breaking_pools(monkeypatch, 1000), []
    with pytest.raises(PrecorbitsError, match="out of memory"):
        done.extend(workers.as_finished(int, range(10), 2))
    assert sorted(done) == [0, 1, 2, 3, 4, 6, 7, 8, 9] and len(sizes) == 4


def test_a_script_without_a_main_guard_is_told_so_at_once(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("from precorbits.workers import *\nprint('run')\nlist(in_order(abs, [1], 2))")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=False)
    assert "__main__" in done.stderr.splitlines()[-1] and done.stdout.count("run") == 2


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    ) as running:
        yield running


@pytest.mark.parametrize("losses", [2, 3])
def test_a_cell_is_submitted_again_when_dask_gives_it_up(cluster, losses):
    from distributed import Future, KilledWorker

    real, seen, done = Future.result, [], []

    def result(future):
        value = real(future)
        seen.append(value)
        if value == 1 and seen.count(1) <= losses:
            raise KilledWorker("cell", next(iter(cluster.scheduler.workers.values())), 3)
        return value

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Future, "result", result)
        results = on_cluster(abs, range(4), cluster.scheduler_address)
        if losses == 2:
            assert sorted(results) == [0, 1, 2, 3]
        else:
            with pytest.raises(PrecorbitsError, match=r"3 times.*memory") as caught:
                done.extend(results)
            assert sorted(done) == [0, 2, 3] and "version" not in str(caught.value)
    assert seen.count(1) == 3


SCHEDULER = """
import sys, distributed
cluster = distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False,
    protocol="tcp://", host="127.0.0.1", dashboard_address="127.0.0.1:0")
print(cluster.scheduler_address, flush=True)
sys.stdin.read()
"""


def test_a_scheduler_that_dies_is_one_line(capfd, caplog):
    pytest.importorskip("distributed")

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", SCHEDULER], text=True, **pipes) as scheduler:
        try:
            results = on_cluster(time.sleep, [0] + [0.2] * 500, scheduler.stdout.readline().strip())
            next(results)
        finally:
            scheduler.kill()
        with pytest.raises(PrecorbitsError, match=r"scheduler at .* was lost.*rows are kept"):
            list(results)
    assert not capfd.readouterr().err and not caplog.records


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot block a signal")
def test_ctrl_c_spares_a_worker_that_is_still_starting():
    with workers.process_pool(1) as pool:
        answer = pool.submit(abs, -7)
        (worker,) = pool._processes
        os.kill(worker, signal.SIGINT)
        assert answer.result() == 7
    assert signal.SIGINT not in signal.pthread_sigmask(signal.SIG_BLOCK, ())
