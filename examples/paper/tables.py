"""Tables 1 and 2: the point nearest x = 0 and the residue of each hyperbolic golden orbit."""

import csv

from flint import arb, ctx
from settings import golden_convergent, read_settings

import precorbits as po

STANDARD = po.load_map("standard", {"kappa": "0.96"})
HARMONIC = po.load_map("rational-harmonic", {"kappa": "1.715", "alpha": "3", "beta": "0.4"})
COLUMNS = ["rotation", "method", "x", "error", "residue"]


def closing_error(orbit: po.Orbit, winding: int) -> arb:
    """Return the paper's E = |T^q(z) − z − (p, 0)| at the middle of the proved point."""
    with ctx.workprec(2 * orbit.precision_bits):
        force = orbit.map.evaluator(1)
        x, y = start = orbit.point["x"].mid(), orbit.point["y"].mid()
        for _ in range(orbit.period):
            y = (y - force(x)[0]).mid()
            x = (x + y).mid()
        return abs(x - start[0] - winding).max(abs(y - start[1]))


def proved_row(chosen: po.Map, index: int) -> list[str]:
    rotation = golden_convergent(index)
    orbit = po.find_orbit(chosen, rotation, digits=28)
    x, error = text(orbit.point["x"], 21), text(closing_error(orbit, rotation.numerator), 2)
    return [str(rotation), "proved", x, error, text(orbit.residue, 8)]


def parameterized_row(chosen: po.Map, index: int) -> list[str]:
    """Stop before Newton-Gauss. The error and the residue are then the estimates Ẽ and R̃."""
    rotation = golden_convergent(index)
    track = po.track_phase(po.parameterize(chosen, rotation))
    seed = track.seeds[0]
    x = min((point - round(float(point)) for point in seed.points), key=abs)
    residue = text(seed.residue, 5) if track.resolved else "not resolved"
    return [str(rotation), "parameterization", text(x, 8), text(seed.error, 2), residue]


def text(value: arb, digits: int) -> str:
    return value.str(digits, radius=False)


def write_table(title: str, rows, path) -> None:
    """Print the rows as they come, and write them as CSV."""
    print(title)
    with path.open("w", newline="") as stream:
        for part in ([COLUMNS], rows):
            for row in part:
                print("{:<12}{:<18}{:<30}{:<10}{}".format(*row), flush=True)
                csv.writer(stream, lineterminator="\n").writerow(row)


def main() -> None:
    settings = read_settings(__doc__)
    first = (proved_row(STANDARD, index) for index in range(5, 10 if settings.quick else 17))
    write_table("Table 1: standard map, kappa = 0.96", first, settings.out / "table_1.csv")
    second = (
        row(HARMONIC, index)
        for index in range(6, 9 if settings.quick else 21, 2)
        for row in (parameterized_row, proved_row)
    )
    title = "\nTable 2: rational harmonic map, kappa = 1.715, alpha = 3, beta = 0.4"
    write_table(title, second, settings.out / "table_2.csv")


if __name__ == "__main__":
    main()
