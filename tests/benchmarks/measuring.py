"""Time a command beside Arb's sine, and watch its memory."""

import os
import sys
import tempfile
import time
from contextlib import suppress
from typing import NamedTuple

import psutil
from flint import arb, ctx


class Run(NamedTuple):
    seconds: float
    sine: float  # seconds
    memory: float  # GB
    output: str

    def floors(self, points):
        return self.seconds / self.sine / points


_sines = []


def sine_seconds():
    """Time a million sines, and return the least mean so far: a slow moment would flatter us."""
    with ctx.workprec(128):
        points = [(2 * arb.pi() * step / 100_000).mid() for step in range(100_000)] * 10
        began = time.perf_counter()
        for point in points:
            point.sin()
        _sines.append((time.perf_counter() - began) / len(points))
    return min(_sines)


def measure(words, folder, source=None):
    """Run `precorbits WORDS`; from the checkout `source`, if one is given."""
    environment = os.environ | ({} if source is None else {"PYTHONPATH": str(source)})
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        began, peak = time.perf_counter(), 0
        process = psutil.Popen(
            [sys.executable, "-m", "precorbits", *words.split()],
            env=environment,
            cwd=folder,
            stdout=output,
            stderr=errors,
        )
        family = [process]
        for tick in range(10**9):
            if process.poll() is not None:
                break
            with suppress(psutil.Error):
                if tick % 20 == 0:
                    family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.01)
        seconds = time.perf_counter() - began
        output.seek(0)
        errors.seek(0)
        run = Run(seconds, sine_seconds(), peak / 1e9, output.read())
        if process.returncode:
            sys.exit(f"precorbits {words} failed: {errors.read()}")
    return run
