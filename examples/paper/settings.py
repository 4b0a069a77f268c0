"""The options that every script in this folder takes."""

import argparse
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path


@dataclass(frozen=True)
class Settings:
    """`quick` asks for a run of seconds in place of the paper's. Results go in the folder `out`."""

    quick: bool
    out: Path


def read_settings(description: str | None) -> Settings:
    """Read --quick and --out from the command line, and make the folder."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="run a small version, in seconds")
    parser.add_argument(
        "--out", type=Path, default=Path(), metavar="DIR", help="folder for results (default: .)"
    )
    arguments = parser.parse_args()
    try:
        arguments.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"cannot make the folder {arguments.out}: {error.strerror}")
    return Settings(arguments.quick, arguments.out)


def golden_convergent(index: int) -> Fraction:
    """Return the paper's rotation number [N]: [5] is 5/8, and [11] is 89/144."""
    numerator, denominator = 0, 1
    for _ in range(index):
        numerator, denominator = denominator, numerator + denominator
    return Fraction(numerator, denominator)
