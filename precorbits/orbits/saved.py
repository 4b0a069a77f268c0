"""Bring earlier results back: a certificate proved again, or a guess in any form."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from precorbits.arithmetic.precision import fraction
from precorbits.errors import InputError
from precorbits.files.guesses import guess_points
from precorbits.files.writing import PathLike
from precorbits.maps.base import Map
from precorbits.maps.rotations import Rotation, parse_rotation
from precorbits.maps.twist.map import TwistMap
from precorbits.orbits.room import check_numpy_fits
from precorbits.orbits.twist import Guess
from precorbits.results.entries import Orbits, Proved
from precorbits.results.orbit import Orbit

if TYPE_CHECKING:
    from precorbits.certificates.verification import Verified

_SNIFFED_BYTES = 1 << 16


def verify(certificate: PathLike, *, independent: bool = False, jobs: int = 1) -> "Verified":
    """Prove every claim of a saved certificate, and return the result that saved it.

    With `independent`, the second verifier must accept it too. Raises ClaimError, which names the
    claim, if one does not follow, and InputError if the file is damaged or of a later format.
    """
    from precorbits.certificates.verification import verify_in_arb

    result = verify_in_arb(certificate, jobs)
    if independent:
        from precorbits.certificates.second_opinion import verify_independently

        verify_independently(certificate, jobs)
    return result


def read_guess(guess: object, target: Map, wanted: Rotation | int) -> Guess:
    """Return rows of exact numbers; or, between twist maps, the orbit itself.

    An orbit must have the rotation that is wanted, or else the period. Or it is the parent of
    that orbit, with half the period.
    """
    period = wanted if isinstance(wanted, int) else wanted.period
    if isinstance(guess, str | os.PathLike) and _is_certificate(Path(guess)):
        guess = verify(guess)
    if isinstance(guess, Orbits):
        if not guess:
            raise InputError("The guess is a list with no orbit in it.", "Give another guess.")
        guess = guess[0]
    if isinstance(guess, Proved) and not isinstance(guess, Orbit):
        raise InputError("A branch over an interval is no guess.", "Give an orbit at one value.")
    if not isinstance(guess, Orbit):
        return guess_points(guess, target.variables)
    if guess.map.variables != target.variables or period not in (guess.period, 2 * guess.period):
        half = f" or {period // 2}" * (period % 2 == 0)
        raise InputError(
            f"The guess has period {guess.period}, in {', '.join(guess.map.variables)}.",
            f"It must have period {period}{half}, in {', '.join(target.variables)}.",
        )
    laps = period // guess.period
    windings = parse_rotation(guess.rotation, len(guess.map.angles)).windings
    offered = Rotation(tuple(laps * winding for winding in windings), period)
    if wanted not in (period, offered):
        which = "The guess's double" if laps == 2 else "The guess"
        raise InputError(f"{which} has rotation {offered}, not {wanted}.")
    if laps == 2:
        check_numpy_fits()
        from precorbits.orbits.doubling import guess_at_double

        return guess_at_double(guess, target)
    if isinstance(target, TwistMap) and isinstance(guess.map, TwistMap):
        return guess
    return [
        dict(zip(target.variables, map(fraction, point), strict=True)) for point in guess.points()
    ]


def _is_certificate(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            start = stream.read(_SNIFFED_BYTES)
    except (OSError, ValueError):
        return False
    if start.startswith(b"\x1f\x8b"):
        import zlib

        try:
            start = zlib.decompressobj(wbits=31).decompress(start, _SNIFFED_BYTES)
        except zlib.error:
            return False
    return start.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")
