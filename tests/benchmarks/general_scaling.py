"""Time and memory of a general map's orbits at one period and at ten times that period.

Run `python tests/benchmarks/general_scaling.py`; add `--long` for the long orbits of each family.
Each case runs in a fresh process. Time is CPU time for seeding, refining and proving every orbit
found, and memory is the rise of the peak resident size above that of a short orbit.
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import precorbits as po

EXAMPLES = Path(__file__).parents[2] / "examples"
STANDARD = EXAMPLES / "standard-general.toml"
CRITICAL = {"kappa": "0.971635406"}

# 987 and 10946 are golden convergents, 11.09 times apart. The second pair is far past breakup.
PAIRS = [
    (STANDARD, CRITICAL, "610/987", "6765/10946"),
    (STANDARD, {"kappa": "0.5"}, "1/1000", "1/10000"),
]
TOKAMAP = Path(__file__).parents[1] / "reference/maps/tokamap-implicit.toml"
LONG = [
    (STANDARD, CRITICAL, "46368/75025"),
    (STANDARD, {"kappa": "0.96"}, "6765/10946"),
    (STANDARD, {"kappa": "0.5"}, "3/4001"),
    (EXAMPLES / "alternating.toml", {"kappa": "0.47"}, "2584/4181"),
    ("nontwist", {"a": "0.686", "b": "0.33"}, "2584/4181"),
    (TOKAMAP, {"K": "4.8"}, "2584/4181"),
    ("froeschle", {"kappa1": "0.3", "kappa2": "0.3", "epsilon": "0.02"}, "4410/7739,5842/7739"),
]


def peak_megabytes():
    unit = 1e6 if sys.platform == "darwin" else 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit


def measure(name, parameters, rotation):
    defined = po.load_map(name, parameters)
    po.find_orbits(defined, ",".join(["1/3"] * len(defined.angles)))  # imports and caches
    before, start = peak_megabytes(), time.process_time()
    orbits = po.find_orbits(defined, rotation)
    seconds, megabytes = time.process_time() - start, peak_megabytes() - before
    print(
        f"{defined.name} {parameters} {rotation}: {len(orbits)} orbits, {seconds:.1f} s, "
        f"{megabytes:.0f} MB, {orbits[0].precision_bits} bits",
        flush=True,
    )
    return orbits[0].period, seconds, megabytes


def main():
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for name, parameters, *rotations in PAIRS:
            short, long = (pool.submit(measure, name, parameters, r).result() for r in rotations)
            period, seconds, memory = (b / a for a, b in zip(short, long, strict=True))
            print(f"  period ×{period:.1f}: time ×{seconds:.1f}, memory ×{memory:.1f}", flush=True)
        for case in LONG if "--long" in sys.argv else []:
            pool.submit(measure, *case).result()


if __name__ == "__main__":
    main()
