"""Whatever is wrong with numba's cache, a kernel runs, and the cache heals where it can."""

import errno
import os
from contextlib import nullcontext

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from precorbits import progress
from precorbits.newton.twist.compiled.double_double import kernel
from precorbits.newton.twist.compiled.threads import each


def triple(x):
    return 3 * x


def was_cached(value=14):
    compiled = kernel(triple)
    assert compiled(value) == 3 * value
    return bool(compiled.stats.cache_hits)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda old: old[:-40], lambda _: b"text"])
def test_a_damaged_file_is_written_afresh(folder, suffix, damage):
    assert not was_cached()
    (path,) = folder.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [was_cached(), was_cached()] == [False, True]


def test_damaged_machine_code_is_never_run(folder):
    was_cached()
    (path,) = folder.rglob("*.nbc")
    path.write_bytes(flipped(path.read_bytes()))
    assert [was_cached(), was_cached()] == [False, True]


def test_an_index_that_points_at_other_code_is_a_miss(folder):
    was_cached(), was_cached(0.5)
    first, second = sorted(folder.rglob("*.nbc"))
    second.write_bytes(first.read_bytes())
    assert not was_cached(0.5)


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_disk_that_takes_nothing(folder, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    was_cached()
    next(folder.rglob("*.nbi")).write_bytes(b"")
    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", refuse)
    assert [was_cached(), was_cached()] == [False, False]


@pytest.mark.parametrize("jobs", [1, 2])
def test_only_a_compilation_is_shown(jobs, monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    shown = []
    bars = progress.long_stages_to(lambda label, _: shown.append(label) or nullcontext(int))
    with progress.reported_to(bars):
        for _ in range(2):
            assert each(kernel(triple), [[1], [2]], jobs) == [3, 6]
    assert shown == ["Compiling, for this and later runs"]
