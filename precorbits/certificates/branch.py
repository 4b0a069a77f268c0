"""Read the pieces of a saved branch, and prove them again."""

import re
from dataclasses import replace
from fractions import Fraction
from typing import Any

from precorbits import limits, progress
from precorbits.arithmetic.precision import working_precision
from precorbits.arithmetic.text import decimal_ball
from precorbits.certificates.definition import read_orbit_centres
from precorbits.certificates.fields import (
    check_fields,
    check_saved,
    damaged,
    read_hints,
    read_list,
    read_pin,
)
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.map import TwistMap
from precorbits.proof.branch.interval import varied_name
from precorbits.proof.branch.piece import Piece, ProvedPiece, prove_piece
from precorbits.proof.branch.theorem import check_chain
from precorbits.proof.branch.tube import bound_tube, varied_parameter
from precorbits.proof.general.branch import PieceProver
from precorbits.proof.general.spectrum import dissipative_word
from precorbits.results.branch import Branch, proved_branch
from precorbits.results.general_branch import general_branch
from precorbits.workers import in_order

MOST_KNOTS = 9
_BALLS_A_POINT = 30
_WORTH_A_PROCESS = 10_000  # pieces times points
_SHARE = re.compile(r"[0-9]{1,300}(/[1-9][0-9]{0,299})?")
_CLAIMS = ("kind", "stability", "ordered", "negated", "morse_index", "residue", "point")
_GENERAL_CLAIMS = ("stability", "residue", "trace", "point")


def verify_branch(owner: Map, rotation: Rotation, entry: Any, jobs: int = 1) -> Branch:
    """Prove a certificate's entry again from its pieces. The caller compares the claims."""
    if isinstance(owner, GeneralMap):
        return _verify_general(owner, rotation, entry)
    assert isinstance(owner, TwistMap)
    return _verify_twist(owner, rotation, entry, jobs)


def _verify_twist(twist: TwistMap, rotation: Rotation, entry: Any, jobs: int) -> Branch:
    varied_parameter(twist)
    pieces, bits, method = _read_entry(entry, _CLAIMS, twist, rotation)
    needed = _BALLS_A_POINT * (rotation.period + 20) * (100 + bits // 8)
    limits.check_memory(needed, f"A branch of period {rotation.period:,} at {bits:,} bits")
    jobs = max(1, min(jobs, len(pieces), len(pieces) * rotation.period // _WORTH_A_PROCESS))
    proved = []
    with progress.task("Proving", len(pieces)) as advance:
        for result in in_order(_prove, ((twist, rotation, piece, bits) for piece in pieces), jobs):
            proved.append(result)
            advance(1)
    return proved_branch(twist, rotation, proved, bits, method)


def _verify_general(map: GeneralMap, rotation: Rotation, entry: Any) -> Branch:
    varied_name(map)
    pieces, bits, method = _read_entry(entry, _GENERAL_CLAIMS, map, rotation)
    proved = []
    with working_precision(bits), progress.task("Proving", len(pieces)) as advance:
        prover = PieceProver(map, rotation)
        for piece in pieces:
            proved.append(prover.prove(piece))
            advance(1)
    branch = general_branch(map, rotation, proved, bits, method)
    # A file may say less than we would: that a hyperbolic branch is one of saddles.
    roots = [piece.spectrum.multipliers for piece in proved]
    word = entry.get("stability")
    if word and all(each and dissipative_word(each) == word for each in roots):
        return replace(branch, stability=word)
    return branch


def _read_entry(
    entry: Any, claims: tuple[str, ...], owner: Map, rotation: Rotation
) -> tuple[list[Piece], int, str]:
    """Return pieces that cover the interval, the precision and the method."""
    check_saved(entry, "a branch", "pieces")
    check_fields(entry, "a branch", ("certified", "precision_bits", "pieces"), (*claims, "method"))
    bits, method = read_hints(entry)
    pieces = [_read_piece(table, owner, rotation) for table in read_list(entry, "pieces")]
    check_chain(pieces)
    return pieces, bits, method


def _prove(task: tuple[TwistMap, Rotation, Piece, int]) -> ProvedPiece:
    twist, rotation, piece, bits = task
    with working_precision(bits):
        tube = bound_tube(twist, rotation, piece.start, piece.stop, piece.knots)
        return prove_piece(twist, rotation, piece, tube)


def _read_piece(table: Any, owner: Map, rotation: Rotation) -> Piece:
    """A general map's pieces are straight, and have no pin."""
    pin, most = (("pin",), MOST_KNOTS) if isinstance(owner, TwistMap) else ((), 2)
    check_fields(table, "a piece", ("from", "to", "radius", *pin, "centres"))
    shares = [table["from"], table["to"]]
    if not all(isinstance(share, str) and _SHARE.fullmatch(share) for share in shares):
        raise damaged('"from" and "to" must be fractions in quotes, such as "1/4".')
    if not isinstance(table["centres"], list) or not 2 <= len(table["centres"]) <= most:
        count = f"2 to {most}" if most > 2 else "2"
        raise damaged(f'the "centres" of a piece must be {count} lists.')
    knots = tuple(read_orbit_centres(knot, owner, rotation) for knot in table["centres"])
    decimal_ball(table["radius"])
    place = read_pin(table, rotation.period)
    return Piece(Fraction(shares[0]), Fraction(shares[1]), knots, table["radius"], place)
