"""Read the pieces of a saved branch, and prove them again."""

import re
from dataclasses import replace
from fractions import Fraction
from typing import Any

from precorbits import limits, progress
from precorbits.arithmetic.precision import working_precision
from precorbits.arithmetic.text import decimal_ball
from precorbits.certificates.fields import (
    check_fields,
    damaged,
    read_centres,
    read_hints,
)
from precorbits.errors import ClaimError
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


def verify_branch(twist: TwistMap, rotation: Rotation, entry: Any, jobs: int = 1) -> Branch:
    """Prove a certificate's entry again from its pieces. The caller compares the claims."""
    varied_parameter(twist)
    tables, bits, method = _read_entry(entry, _CLAIMS)
    pieces = [_read_piece(table, rotation) for table in tables]
    check_chain(pieces)
    needed = _BALLS_A_POINT * (rotation.period + 20) * (100 + bits // 8)
    limits.check_memory(needed, f"A branch of period {rotation.period:,} at {bits:,} bits")
    jobs = max(1, min(jobs, len(pieces), len(pieces) * rotation.period // _WORTH_A_PROCESS))
    proved = []
    with progress.task("Proving", len(pieces)) as advance:
        for result in in_order(_prove, ((twist, rotation, piece, bits) for piece in pieces), jobs):
            proved.append(result)
            advance(1)
    return proved_branch(twist, rotation, proved, bits, method)


def verify_general_branch(map: GeneralMap, rotation: Rotation, entry: Any) -> Branch:
    """The same for a general map, whose pieces are straight and have no pin."""
    varied_name(map)
    tables, bits, method = _read_entry(entry, _GENERAL_CLAIMS)
    pieces = [_read_piece(table, rotation, map.width) for table in tables]
    check_chain(pieces)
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


def _read_entry(entry: Any, claims: tuple[str, ...]) -> tuple[list[Any], int, str]:
    """Return the pieces' tables, the precision and the method."""
    if isinstance(entry, dict) and "pieces" not in entry:
        raise damaged("a branch has no 'pieces'. They come from --save; --json leaves them out.")
    check_fields(entry, "a branch", ("certified", "precision_bits", "pieces"), (*claims, "method"))
    bits, method = read_hints(entry)
    if not isinstance(entry["pieces"], list) or not entry["pieces"]:
        raise damaged('"pieces" must be a list of one or more.')
    return entry["pieces"], bits, method


def _prove(task: tuple[TwistMap, Rotation, Piece, int]) -> ProvedPiece:
    twist, rotation, piece, bits = task
    with working_precision(bits):
        tube = bound_tube(twist, rotation, piece.start, piece.stop, piece.knots)
        return prove_piece(twist, rotation, piece, tube)


def _read_piece(table: Any, rotation: Rotation, width: int | None = None) -> Piece:
    """`width` is how many numbers each centre of a general map has."""
    pin, most = (("pin",), MOST_KNOTS) if width is None else ((), 2)
    check_fields(table, "a piece", ("from", "to", "radius", *pin, "centres"))
    shares = [table["from"], table["to"]]
    if not all(isinstance(share, str) and _SHARE.fullmatch(share) for share in shares):
        raise damaged('"from" and "to" must be fractions in quotes, such as "1/4".')
    if not isinstance(table["centres"], list) or not 2 <= len(table["centres"]) <= most:
        count = f"2 to {most}" if most > 2 else "2"
        raise damaged(f'the "centres" of a piece must be {count} lists.')
    knots = tuple(read_centres(knot, width) for knot in table["centres"])
    if any(len(knot) != rotation.period * (width or 1) for knot in knots):
        raise ClaimError("rotation", f"the number of centres is not the period of {rotation}")
    decimal_ball(table["radius"])
    place = limits.check_whole_number("pin", table.get("pin", 0), 0, rotation.period - 1)
    return Piece(Fraction(shares[0]), Fraction(shares[1]), knots, table["radius"], place)
