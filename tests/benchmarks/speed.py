"""Time and memory of whole commands, in floors measured in the same run. Prints a Markdown table.

A floor is q times one arb.sin() at 128 bits in a plain Python loop, timed after each command.
A shared machine's speed drifts, so the quickest timing counts. Memory is the peak of the summed
resident sizes of the command and its workers.
docs/reference/performance.md has the results.
"""

import argparse
import json
import math
import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from measuring import measure, sine_seconds

import precorbits as po

KAPPA = "0.971635406"
CRITICAL = f"kappa={KAPPA}"
LONG = "832040/1346269"
HARMONIC = "--map rational-harmonic alpha=3 beta=0.4"
GENERAL = "--map examples/standard-general.toml"
GENERATING = "--generating (X-x)^2/2+kappa/(4*pi^2)*cos(2*pi*x)"
SCAN = "scan golden --map rational-harmonic --vary kappa alpha=0:3:16 beta=0:0.8:16"
BELOW_BREAKUP = (KAPPA, "0.97161", "0.97155", "0.9714", "0.9712", "0.971", "0.9705", "0.97")
SHORT = ("55/89", "610/987", "6765/10946", "75025/121393")


class Case(NamedTuple):
    words: str
    points: int  # in all the orbits; 0 where floors mean nothing
    compared: bool = False  # with an earlier checkout


CASES = [
    Case(f"orbit {LONG} {CRITICAL}", 1346269, compared=True),
    Case(f"orbit {LONG} {HARMONIC} kappa=1.73360453", 1346269),
    Case(f"orbit {LONG} kappa=0.971615", 1346269),
    Case("orbit 75025/121393 kappa=0.971", 121393),
    Case(f"orbit {LONG} {GENERATING} {CRITICAL}", 1346269),
    Case(f"orbit 46368/75025 {GENERAL} {CRITICAL}", 2 * 75025),
    Case(f"orbit 46368/75025 {CRITICAL} --method compound", 75025),
    Case(f"orbit {LONG} {CRITICAL} --save long.json", 1346269),
    Case("verify long.json", 1346269),
    Case(f"orbit 6765/10946 {CRITICAL} --save short.json", 10946),
    Case("verify short.json --independent", 10946),
    Case(f"{SCAN} --max-period 6765", 0, compared=True),
    Case("orbit 55/89 kappa=0.96", 0, compared=True),
    Case(f"orbit 9227465/14930352 {CRITICAL}", 14930352, compared=True),
    Case(f"orbit 63245986/102334155 {CRITICAL}", 102334155),
]


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def commands(options, folder):
    for case in CASES:
        if options.min_period <= case.points <= options.max_period:
            run = measure(case.words, folder)
            floors = f"{run.floors(case.points):,.1f}" if case.points else ""
            beside = ""
            if case.compared and options.earlier:
                earlier = measure(case.words, folder, options.earlier)
                beside = f"{run.seconds / earlier.seconds:.0%} of {earlier.seconds:.1f} s"
            row(f"`{case.words}`", f"{run.seconds:.1f}", floors, f"{run.memory:.2f}", beside)


def peer_texts(python, orbit):
    point = [str(float(orbit.point[name])) for name in "xy"]
    script = Path(__file__).with_name("peers.py")
    printed = subprocess.check_output([python, script, KAPPA, str(orbit.period), *point])
    for name, result in json.loads(printed).items():
        if result is None:
            yield f"{name} fails"
        else:
            error = abs(result["residue"] / float(orbit.residue) - 1)
            digits = min(max(math.floor(-math.log10(error + 1e-17)), 0), 16)
            yield f"{name} {result['seconds']:.2g} s, {digits} digit{'s' * (digits != 1)}"


def warm_calls(options):
    """Time find_orbit at parameters that it has not met, as the peers' own calls are timed."""
    standard = po.load_map("standard")
    for rotation in SHORT:
        orbit = po.find_orbit(standard.with_parameters(kappa=KAPPA), rotation)
        calls = max(2000 // orbit.period, 1)
        began = time.perf_counter()
        for call in range(calls):
            po.find_orbit(standard.with_parameters(kappa=f"{KAPPA}{call + 1:03}"), rotation)
        seconds = (time.perf_counter() - began) / calls
        floors = seconds / sine_seconds() / orbit.period
        peers = "; ".join(peer_texts(options.peers, orbit)) if options.peers else ""
        row(f"`find_orbit` at {rotation}, warm", f"{seconds:.2g}", f"{floors:,.0f}", "", peers)


def plot_against_residue(path, folder):
    from precorbits.plots.figure import figure_at

    sizes, floors = [], []
    for kappa in BELOW_BREAKUP:
        run = measure(f"orbit 75025/121393 kappa={kappa} --json", folder)
        sizes.append(-math.log10(abs(float(json.loads(run.output)["orbits"][0]["residue"]["mid"]))))
        floors.append(run.floors(121393))
    with figure_at(path, (6, 3.5)) as figure:
        axes = figure.subplots()
        axes.plot(sizes, floors, "o-")
        axes.set(xlabel=r"$\log_{10}(1/|R|)$", ylabel="floors, whole command", ylim=(0, None))
        axes.set_title("Period 121,393 at and below breakup")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--min-period", type=float, default=0)
    parser.add_argument("--max-period", type=float, default=2e7)
    parser.add_argument("--earlier", type=Path, metavar="FOLDER", help="a checkout to compare with")
    parser.add_argument("--peers", metavar="PYTHON", help="a Python with pynamicalsys and pyoculus")
    parser.add_argument("--plot", metavar="FILE", help="draw floors against the residue")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for choice in (
            CRITICAL,
            "kappa=0.965",
            f"{GENERAL} {CRITICAL}",
            f"{GENERATING} {CRITICAL}",
        ):
            measure(f"orbit 17711/28657 {choice}", folder)  # fills the caches of compiled code
        if options.earlier:
            measure(f"orbit 6765/10946 {CRITICAL}", folder, options.earlier)
        row("case", "seconds", "floors", "GB", "beside it")
        print("|---" * 5 + "|")
        commands(options, folder)
        if not options.min_period:
            warm_calls(options)
        if options.plot:
            plot_against_residue(options.plot, folder)
        print(f"\n{os.cpu_count()} cores, and a sine of {sine_seconds() * 1e6:.2f} µs")


if __name__ == "__main__":
    main()
