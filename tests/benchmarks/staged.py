"""Run the command line, and write the seconds of each stage to standard error as JSON."""

import atexit
import json
import sys
import time


def timed(module, name, seconds):
    """Record how long each call of a function of the product takes."""
    function = getattr(module, name)

    def wrapper(*arguments, **options):
        began = time.perf_counter()
        try:
            return function(*arguments, **options)
        finally:
            seconds.append(time.perf_counter() - began)

    setattr(module, name, wrapper)


if __name__ == "__main__":
    from precorbits.cli.main import main
    from precorbits.newton.twist import control
    from precorbits.orbits import certify, twist

    stages = {"seeding": [], "refinement": [], "proof": [], "levels": []}
    timed(twist, "seed_orbits", stages["seeding"])
    timed(certify, "refined_centres", stages["refinement"])
    timed(certify, "twist_orbit", stages["proof"])
    timed(control, "converge", stages["levels"])
    atexit.register(lambda: print(json.dumps(stages), file=sys.stderr))
    main()
