"""Find and prove branches of a general map's orbits over an interval of one parameter."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from flint import arb, arb_mat

from precorbits import progress
from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import ball, largest, power_of_two, working_precision
from precorbits.arithmetic.text import decimal_ball
from precorbits.errors import BudgetError, NotFoundError, NotProvedError
from precorbits.formulas.values import parse_interval
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import parse_rotation
from precorbits.newton.general.listing import centres_of
from precorbits.newton.general.refinement import estimate_monodromy, refine_points
from precorbits.proof.branch.interval import parameter_at, varied_name
from precorbits.proof.branch.piece import Piece
from precorbits.proof.general.branch import GeneralPiece, PieceProver
from precorbits.proof.general.theorem import points_of
from precorbits.proof.twist.order import ShorterPeriodError
from precorbits.results.general_branch import ROOM, GeneralBranch, general_branch
from precorbits.results.orbit import Orbit

_SHORTEST = Fraction(1, 2**26)  # share of the interval
_BUDGET = 1_500_000  # pieces times their cost in numbers: about five minutes
_COST_OF_A_PIECE = 20  # numbers
_OVERSHOOT = Fraction(1, 50)  # of a range, by which its written enclosure may pass an end
_FINEST = Fraction(1, 2**12)  # relative error that is good enough, however narrow the range
_MOST_HALVINGS = 12  # of a proved piece, to sharpen the claims


class _Knot(NamedTuple):
    share: Fraction
    centres: Centres


def find_general_branches(
    map: GeneralMap, orbits_of: Callable[[GeneralMap], list[Orbit]]
) -> tuple[list[GeneralBranch], tuple[str, ...]]:
    """Return proved branches, through the orbits that are found at the interval's lower end.

    An orbit that does not last the interval is left out, with a note; if none lasts, that raises.
    """
    name = varied_name(map)
    with working_precision(128):
        map.check_hypotheses({name: parameter_at(map, Fraction(0))})
    orbits = orbits_of(map.with_parameters({name: str(parse_interval(map.parameters[name])[0])}))
    branches, failures = [], []
    for orbit in orbits:
        with working_precision(orbit.precision_bits):
            try:
                branches.append(_Walk(map, orbit).branch())
            except BudgetError:
                raise  # the others would take as long
            except NotProvedError as error:
                failures.append(error)
    if not branches:
        raise failures[0]
    return branches, tuple(f"{error.cause} It is left out." for error in failures)


class _Walk:
    """Proves pieces from left to right, and then halves those that blur the claims."""

    def __init__(self, map: GeneralMap, orbit: Orbit) -> None:
        self.map, self.orbit = map, orbit
        self.name, self.bits = varied_name(map), orbit.precision_bits
        self.rotation = parse_rotation(orbit.rotation, len(map.angles))
        self.prover = PieceProver(map, self.rotation)
        self.most_pieces = _BUDGET // (len(orbit.centres) * map.width // 2 + _COST_OF_A_PIECE)

    def branch(self) -> GeneralBranch:
        before = knot = _Knot(Fraction(0), self.orbit.centres)
        pieces: list[GeneralPiece] = []
        width, streak = Fraction(1, 4), 0
        with progress.task("Proving pieces", 1000) as advance:
            while knot.share < 1:
                width = min(width, 1 - knot.share)
                try:
                    ahead = self._knot(before, knot, knot.share + width)
                    pieces.append(self._piece(knot, ahead))
                except (NotFoundError, NotProvedError) as error:
                    if width < _SHORTEST:
                        raise self._obstacle(pieces, knot, error) from None
                    width, streak = width / 2, 0
                    continue
                advance(int(1000 * ahead.share) - int(1000 * knot.share))
                before, knot, streak = knot, ahead, streak + 1
                width *= 1 if streak % 4 else 2
                self._check_budget(len(pieces), knot.share)
        with progress.task("Sharpening") as advance:
            pieces = self._sharpened(pieces, advance)
        return general_branch(self.map, self.rotation, pieces, self.bits, self.orbit.method)

    def _knot(self, first: _Knot, second: _Knot, share: Fraction) -> _Knot:
        """Refine the points that the line through two knots has at this share."""
        span = second.share - first.share
        weight = ball((share - first.share) / span) if span else arb(0)
        older, newer = (points_of(self.map, knot.centres) for knot in (first, second))
        expected = [
            [(a + weight * (b - a)).mid() for a, b in zip(old, new, strict=True)]
            for old, new in zip(older, newer, strict=True)
        ]
        value = {self.name: parameter_at(self.map, share)}
        points = refine_points(self.map, self.rotation, expected, bits=self.bits, overrides=value)
        return _Knot(share, centres_of(self.map, points, self.bits, value))

    def _piece(self, first: _Knot, last: _Knot) -> GeneralPiece:
        knots = first.centres, last.centres
        return self.prover.prove(Piece(first.share, last.share, knots, "", 0))

    def _sharpened(
        self, pieces: list[GeneralPiece], advance: progress.Advance
    ) -> list[GeneralPiece]:
        for _ in range(_MOST_HALVINGS):
            advance(1)
            blurred = _blurred(pieces)
            if not any(blurred) or len(pieces) + sum(blurred) > self.most_pieces:
                break
            pieces = [
                part
                for proved, halve in zip(pieces, blurred, strict=True)
                for part in (self._halves(proved) if halve else [proved])
            ]
        return pieces

    def _halves(self, proved: GeneralPiece) -> list[GeneralPiece]:
        start, stop, knots, _, _ = proved.piece
        first, last = _Knot(start, knots[0]), _Knot(stop, knots[1])
        try:
            middle = self._knot(first, last, (start + stop) / 2)
            return [self._piece(first, middle), self._piece(middle, last)]
        except (NotFoundError, NotProvedError):
            return [proved]

    def _place(self, share: Fraction) -> str:
        return f"{self.name} = {parameter_at(self.map, share).str(8, radius=False)}"

    def _check_budget(self, done: int, share: Fraction) -> None:
        """Pieces often grow on the way, so a forecast counts only when it is far too large."""
        if done > self.most_pieces or (
            done > self.most_pieces / 50 and done / share > 5 * self.most_pieces
        ):
            raise BudgetError(
                f"Not proved: {done:,} pieces reach only {self._place(share)}, and at that pace "
                f"the interval needs {int(done / share):,}. Pieces are short where the period is "
                "long or a multiplier is near 1.",
                "Take a narrower interval, or a shorter period.",
            )

    def _obstacle(self, pieces: list[GeneralPiece], last: _Knot, error: Exception) -> Exception:
        start = ", ".join(
            f"{name} = {float(value):.6g}" if not value.contains(0) else f"{name} = 0"
            for name, value in self.orbit.point.items()
        )
        subject = f"the {self.rotation} branch from {start}"
        knots = [_Knot(proved.piece.start, proved.piece.knots[0]) for proved in pieces]
        gaps = [self._gap(knot) for knot in [*knots[:: len(knots) // 8 + 1], last]]
        if isinstance(error, ShorterPeriodError) or 50 * gaps[-1] < largest(gaps):
            return NotProvedError(
                f"Not proved: {subject} meets a bifurcation near {self._place(last.share)}, where "
                "a multiplier tends to 1. That place is an estimate.",
                "End the interval before it, or look past it with `precorbits follow`.",
            )
        return NotProvedError(
            f"Not proved: {subject} is lost at {self._place(last.share)}. The map may not be "
            "smooth there, or the orbit too sensitive to the parameter.",
            "Take a narrower interval, or a shorter period.",
        )

    def _gap(self, knot: _Knot) -> arb:
        """Estimate |det(M − I)|, which vanishes where a multiplier is 1."""
        points = points_of(self.map, knot.centres)
        value = {self.name: parameter_at(self.map, knot.share)}
        monodromy: arb_mat = estimate_monodromy(
            self.map, self.rotation, points, bits=self.bits, overrides=value
        )
        return abs((monodromy - 1).det()).mid()


def _blurred(pieces: list[GeneralPiece]) -> list[bool]:
    """Say which pieces widen a claim much beyond its true range, or leave its word undecided."""
    traces = [proved.central.trace.mid() for proved in pieces]
    least, most = min(traces), max(traces)
    size = min(abs(2 - least), abs(2 - most), key=arb.mid)  # a small residue keeps its digits
    spare = (most - least) * ball(_OVERSHOOT) + size * ball(_FINEST)
    columns = list(
        zip(*([value.mid() for value in proved.point] for proved in pieces), strict=True)
    )
    travel = largest(max(column) - min(column) for column in columns)
    reach = travel * ball(_OVERSHOOT) + (1 + largest(pieces[0].point)) * power_of_two(-12)
    words = {proved.central.stability for proved in pieces}
    word = words.pop() if len(words) == 1 else None

    def is_blurred(proved: GeneralPiece) -> bool:
        middle, error = proved.spectrum.trace.mid(), ROOM * proved.spectrum.trace.rad()
        sharp = middle - error > least - spare and middle + error < most + spare
        sharp &= ROOM * decimal_ball(proved.piece.radius) < reach
        return not sharp or (word is not None and proved.spectrum.stability is None)

    return [is_blurred(proved) for proved in pieces]
