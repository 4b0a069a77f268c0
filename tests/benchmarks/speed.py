"""Time and memory of whole commands, in floors measured in the same run. Prints Markdown tables.

A floor is q times one arb.sin() at 128 bits in a plain Python loop, timed on either side of each
command, since a shared machine's speed drifts. Memory is the peak of the summed resident sizes of
the command and its workers. docs/reference/performance.md has the results.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil
from flint import arb, ctx

HERE = Path(__file__).parent
KAPPA = "0.971635406"
CRITICAL = f"kappa={KAPPA}"
LADDER = ["55/89", "610/987", "6765/10946", "75025/121393", "832040/1346269", "9227465/14930352"]
HARMONIC = "--map rational-harmonic alpha=3 beta=0.4"
TWO_HARMONICS = "--potential -k*(cos(x)+sin(2*x+1)/8) --mod 2*pi k=0.489365157"
LONG = "832040/1346269"
CASES = [
    f"orbit {LONG} {CRITICAL} --jobs 1",
    f"orbit {LONG} {CRITICAL} --kind minimax",
    f"orbit {LONG} {HARMONIC} kappa=1.73360453",
    f"orbit {LONG} {TWO_HARMONICS}",
    f"orbit {LONG} {CRITICAL} --save long.json",
    "verify long.json",
    f"orbit 6765/10946 {CRITICAL} --save short.json",
    "verify short.json --independent",
    f"orbit 6765/10946 {HARMONIC} kappa=1.715",
    "orbit 1/100000 kappa=0.9",
    "orbit 46368/75025 kappa=1.2",
    "orbit 55/89 kappa=0.96",
    "orbit 55/89 kappa=0.96 --method compound",
    "orbit 55/89 kappa=0.96 --digits 10000",
    "--help",
]


class Run(NamedTuple):
    seconds: float
    sine: float  # seconds, just before and just after
    memory: float  # GB
    output: str
    errors: str


def sine_seconds():
    """Return the mean time of a sine over about half a second."""
    with ctx.workprec(128):
        points = [(2 * arb.pi() * step / 100_000).mid() for step in range(100_000)] * 10
        began = time.perf_counter()
        for point in points:
            point.sin()
        return (time.perf_counter() - began) / len(points)


def measure(words, folder, program=("-m", "precorbits")):
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        before = sine_seconds()
        began, peak = time.perf_counter(), 0
        process = psutil.Popen(
            [sys.executable, *program, *words.split()], cwd=folder, stdout=output, stderr=errors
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
        run = Run(seconds, (before + sine_seconds()) / 2, peak / 1e9, output.read(), errors.read())
    if process.returncode:
        sys.exit(f"precorbits {words} failed: {run.errors}")
    return run


def staged(words, folder):
    run = measure(f"{words} --json", folder, [HERE.resolve() / "staged.py"])
    return run, json.loads(run.errors.splitlines()[-1]), json.loads(run.output)["orbits"][0]


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    print()
    row(*cells)
    print("|" + "---|" * len(cells))


def peer_cells(python, period, orbit):
    point = [orbit["point"][name]["mid"] for name in "xy"]
    printed = subprocess.check_output([python, HERE / "peers.py", KAPPA, str(period), *point])
    for result in json.loads(printed).values():
        if result is None:
            yield "fails"
        else:
            error = abs(result["residue"] / float(orbit["residue"]["mid"]) - 1)
            digits = min(max(math.floor(-math.log10(error + 1e-17)), 0), 16)
            yield f"{digits} digits, {result['seconds']:.2g} s"


def periods(options, folder):
    peers = ["pynamicalsys", "pyoculus"] if options.peers else []
    header(
        "period", "seconds", "sine (µs)", "floors", "GB", "seeding", "refinement", "proof", *peers
    )
    measured = []
    for rotation in LADDER:
        period = int(rotation.split("/")[1])
        if period > options.max_period:
            break
        run, stages, orbit = staged(f"orbit {rotation} {CRITICAL}", folder)
        shares = [
            f"{sum(stages[name]) / run.seconds:.0%}" for name in ("seeding", "refinement", "proof")
        ]
        others = list(peer_cells(options.peers, period, orbit)) if peers else []
        floors = run.seconds / run.sine / period
        row(
            f"{period:,}",
            f"{run.seconds:.1f}",
            f"{run.sine * 1e6:.2f}",
            f"{floors:,.1f}",
            f"{run.memory:.2f}",
            *shares,
            *others,
        )
        measured.append((period, run.seconds, run.sine, run.memory))
    return measured


def cases(options, folder):
    header("command", "seconds", "sine (µs)", "floors", "GB")
    for words in CASES:
        long = LONG in words or "long.json" in words
        if not long or options.max_period >= 1346269:
            run = measure(words, folder)
            floors = f"{run.seconds / run.sine / 1346269:.1f}" if long else ""
            row(
                f"`{words}`",
                f"{run.seconds:.2f}",
                f"{run.sine * 1e6:.2f}",
                floors,
                f"{run.memory:.2f}",
            )
    levels = staged("orbit 55/89 kappa=0.96 --digits 10000", folder)[1]["levels"]
    print(f"\n10,000 digits: {len(levels)} levels cost {sum(levels) / levels[-1]:.2f} of the last.")


def plot(measured, path):
    from precorbits.plots.figure import figure_at

    period, seconds, sines, memory = zip(*measured, strict=True)
    with figure_at(path, (8, 3.3)) as figure:
        left, right = figure.subplots(1, 2)
        left.loglog(period, seconds, "o-", label="precorbits, proved")
        left.loglog(
            period[2:], [q * min(sines) for q in period[2:]], ":", color="0.4", label="one floor"
        )
        left.set(xlabel="period q", ylabel="seconds, whole command")
        left.legend(frameon=False)
        right.loglog(period, memory, "o-")
        right.set(xlabel="period q", ylabel="peak memory (GB)")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--max-period", type=float, default=2e7)
    parser.add_argument("--peers", metavar="PYTHON", help="a Python with pynamicalsys and pyoculus")
    parser.add_argument("--plot", metavar="FILE")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        measure(f"orbit 6765/10946 {CRITICAL}", folder)  # fills numba's cache
        print(f"{os.cpu_count()} cores")
        measured = periods(options, folder)
        cases(options, folder)
    if options.plot:
        plot(measured, options.plot)


if __name__ == "__main__":
    main()
