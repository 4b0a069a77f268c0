"""Proved values for the numbers that the paper prints differently."""

from flint import arb, ctx
from settings import read_settings

import precorbits as po


def harmonic(kappa: str, alpha: str = "3", beta: str = "0.4") -> po.Map:
    return po.load_map("rational-harmonic", {"kappa": kappa, "alpha": alpha, "beta": beta})


def standard(kappa: str) -> po.Map:
    return po.load_map("standard", {"kappa": kappa})


# The place, the map, the rotation, the kind, and the printed x where it is in question.
CASES = (
    ("phase tracking", harmonic("0.4", "2.5", "0.37"), "55/89", "minimizing", None),
    ("phase tracking", harmonic("0.4", "2.5", "0.37"), "55/89", "minimax", None),
    ("phase tracking", harmonic("0.9", "2.5", "0.37"), "55/89", "minimax", None),
    ("reoccurrence", harmonic("2.25"), "21/34", "minimizing", None),
    ("reoccurrence", harmonic("1.8", "pi", "0.5"), "21/34", "minimizing", None),
    ("Table 2", harmonic("1.715"), "55/89", "minimizing", "4.42076348408883988105e-3"),
    ("Table 2", harmonic("1.715"), "987/1597", "minimizing", "2.88969724223810721485e-4"),
    ("Table 2", harmonic("1.715"), "2584/4181", "minimizing", "5.70811191353601822914e-3"),
    ("Table 2", harmonic("1.715"), "6765/10946", "minimizing", "1.236939703348994242e-2"),
    ("critical kappa", standard("0.971635046"), "46368/75025", "minimizing", None),
    ("critical kappa", standard("0.971635406"), "46368/75025", "minimizing", None),
    ("critical kappa", harmonic("1.73360453"), "832040/1346269", "minimizing", None),
)


def nearest_point(orbit: po.Orbit, printed: str) -> arb:
    """Return the orbit's x, modulo 1, that is nearest the printed one."""
    with ctx.workprec(orbit.precision_bits):
        reduced = (x - round(float(x)) for x, _ in orbit.points())
        return min(reduced, key=lambda x: abs(float(x) - float(printed)))


def main() -> None:
    settings = read_settings(__doc__)
    for place, chosen, rotation, kind, printed in CASES[:6] if settings.quick else CASES:
        orbit = po.find_orbit(chosen, rotation, kind=kind, digits=12)
        values = " ".join(f"{name}={text}" for name, text in chosen.parameters.items())
        line = f"{place}: {kind} {rotation} at {values}: R = {orbit.residue.str(8, radius=False)}"
        if printed is not None:
            line += f", x = {nearest_point(orbit, printed).str(8, radius=False)}"
        print(line, flush=True)


if __name__ == "__main__":
    main()
