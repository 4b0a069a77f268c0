"""Find and prove branches of orbits over a parameter interval, subdividing it as needed."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from precorbits import progress
from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import (
    fraction,
    largest,
    magnitude,
    power_of_two,
    working_precision,
)
from precorbits.arithmetic.text import decimal_above, decimal_ball
from precorbits.errors import BudgetError, HypothesisError, NotFoundError, NotProvedError
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.twist.arb_chain import ArbChain
from precorbits.newton.twist.control import Settled, double_precision, inverse_norm
from precorbits.orbits.certify import refined_centres
from precorbits.orbits.room import check_mean
from precorbits.orbits.twist import Guess, Options, check_kinds, seeds_for
from precorbits.proof.branch.piece import Piece, ProvedPiece, prove_piece
from precorbits.proof.branch.tube import Tube, bound_tube
from precorbits.proof.radii import InequalityError
from precorbits.proof.twist.order import ShorterPeriodError
from precorbits.results.branch import ROOM, Branch, proved_branch
from precorbits.seeding.twist.branch_path import (
    SHORTEST,
    Station,
    continued,
    map_at,
    obstacle,
    place,
    scout,
)
from precorbits.seeding.twist.resolution import check_arb_memory

_DEGREE = 4
_RADIUS_OVER_Y = 16
_LOOSEST = 1 / 32  # relative error of the residue: the rest is room for other verifiers
_OVERSHOOT = 1 / 50  # of the residue's range, by which its written enclosure may pass an end
_FINEST = 2.0**-12  # relative error that is good enough, however narrow the range
_BUDGET = 600_000  # pieces times their cost in points: about five minutes
_COST_OF_A_PIECE = 50  # points


class _Knot(NamedTuple):
    station: Station
    centres: Centres


def find_branches(
    twist: TwistMap, rotation: Rotation, options: Options, guess: Guess | None = None
) -> list[Branch]:
    """Return proved branches, through the orbits that are found at the interval's lower end."""
    first = map_at(twist, Fraction(0))
    check_arb_memory(3 * rotation.period, max(options.prec or 0, 256))
    check_mean(first, options.prec or 0)
    seeds, method = seeds_for(first, rotation, options, guess)
    branches = [_Walk(twist, rotation, seed, options.prec).branch(method) for seed in seeds]
    check_kinds([branch.morse_index for branch in branches], options, guess)
    return branches


class _Walk:
    """Proves pieces from left to right. Their width halves on failure, and doubles with ease."""

    def __init__(
        self, twist: TwistMap, rotation: Rotation, seed: Settled, prec: int | None
    ) -> None:
        self.twist, self.rotation, self.prec = twist, rotation, prec
        old = seed.chain
        self.seed = seed._replace(chain=ArbChain(old.twist, old.winding, old.balls(), old.bits))
        residues = scout(twist, self.seed, prec)
        self.least, self.most = min(residues), max(residues)
        with working_precision(64):
            laps = (abs(rotation.windings[0]) + 2) * twist.period()
            self.whole_bits = max(magnitude(laps), 0) + 2 + old.strength().lost
            self.small_bits = max(-magnitude(twist.period()), 0)
            places = max(self._places(self.seed), 64 + self.small_bits)
            centres, self.pin = refined_centres(self.seed, rotation, places, power_of_two(-48))
        self.bits, self.cut = prec or 0, rotation.period - self.pin
        with working_precision(places + self.whole_bits):
            # Every knot starts from the point that is nearest 0 at the lower end, on its lift.
            pairs = zip(centres.balls(), self._from_first(self.seed), strict=True)
            self.turns = [round(fraction(x / twist.period() - u)) for x, u in pairs]

    def branch(self, method: str) -> Branch:
        knot = self._knot(Station(Fraction(0), self.seed))
        pieces: list[ProvedPiece] = []
        width = Fraction(1, 4)
        with progress.task("Proving pieces", 1000) as advance:
            while (here := knot.station.share) < 1:
                width = min(width, 1 - here)
                try:
                    knots = self._knots(knot, width)
                    proved, strain = self._piece(knots)
                except (NotFoundError, NotProvedError, HypothesisError) as error:
                    self._check_hope(error, knot.station, width)
                    width /= 2
                    continue
                pieces.append(proved)
                knot = knots[-1]
                advance(int(1000 * (here + width)) - int(1000 * here))
                width *= 2 if strain < 0.12 else 1
                self._check_budget(here, width, len(pieces))
        return proved_branch(self.twist, self.rotation, pieces, self.bits, method)

    def _check_hope(self, error: Exception, last: Station, width: Fraction) -> None:
        """Raise if halving the piece cannot help."""
        if isinstance(error, BudgetError):
            raise error
        if width >= SHORTEST:
            return
        if isinstance(error, HypothesisError | ShorterPeriodError):
            raise error
        if self.prec is not None:
            where = place(self.twist, last.share, SHORTEST)
            raise NotProvedError(
                f"Not proved at {self.prec} bits, from {where} on.",
                "Drop --prec, or raise it.",
            ) from error
        raise obstacle(self.twist, last, width) from error

    def _check_budget(self, here: Fraction, width: Fraction, done: int) -> None:
        """Pieces often grow on the way, so a forecast counts only when it is far too large."""
        cost, forecast = self.rotation.period + _COST_OF_A_PIECE, int((1 - here) / width)
        spent = done * cost / _BUDGET
        if spent > 1 or (spent > 0.02 and forecast * cost > 30 * _BUDGET):
            raise BudgetError(
                f"Not proved: {done:,} pieces reach only {place(self.twist, here, width)}, and at "
                f"that pace the rest needs {forecast:,} more. Pieces are short where the residue "
                "is tiny or the period long, and where a pivot passes zero for every pin.",
                "Take a narrower interval, or a shorter period.",
            )

    def _knots(self, first: _Knot, width: Fraction) -> list[_Knot]:
        knots = [first]
        for k in range(1, _DEGREE + 1):
            behind = [knot.station for knot in knots]
            share = first.station.share + width * k / _DEGREE
            knots.append(self._knot(continued(self.twist, behind, share, self.prec)))
        return knots

    def _piece(self, knots: list[_Knot]) -> tuple[ProvedPiece, float]:
        """Prove the piece through these knots, and return its strain too."""
        start, stop = knots[0].station.share, knots[-1].station.share
        centres = tuple(knot.centres for knot in knots)
        settled = [knot.station.found for knot in knots]
        bits = self.prec or max(each.shift for each in centres) + self.whole_bits
        self.bits = max(self.bits, bits)
        pins, period = [self.pin], self.rotation.period
        if any(found.step.negatives or found.step.sway > 2 for found in settled):
            # A pivot may pass through zero here, and with another pin it will do so elsewhere.
            pins += [(self.pin + shift) % period for shift in (1, period // 2, -1)]
        failure = NotProvedError("The piece leaves too little room.")
        with working_precision(bits):
            tube = bound_tube(self.twist, self.rotation, start, stop, centres)
            norm = min(inverse_norm(found.chain, found.step) for found in settled)
            norm /= settled[0].chain.strength().twist  # a chain's equations are scaled by that
            for pin in dict.fromkeys(pins):
                try:
                    proved = self._with_radius(Piece(start, stop, centres, "", pin), tube, norm)
                except NotProvedError as error:
                    failure = error
                    continue
                if (strain := self._strain(proved)) <= 1:
                    self.pin = pin
                    return proved, strain
        raise failure

    def _with_radius(self, piece: Piece, tube: Tube, norm: arb) -> ProvedPiece:
        for _ in range(2):  # the norm is at first only an estimate
            wanted = _RADIUS_OVER_Y * norm * tube.defect + power_of_two(-self.bits)
            if not wanted < self.twist.period():
                break
            piece = piece._replace(radius=decimal_above(wanted))
            try:
                proved = prove_piece(self.twist, self.rotation, piece, tube)
                bounds = proved.bounds
                if decimal_ball(piece.radius) >= _RADIUS_OVER_Y * bounds.Y:
                    return proved
            except InequalityError as error:
                bounds = error.bounds
            norm = 3 * bounds.Y / (2 * tube.defect)
        raise NotProvedError("The centres are too far from a branch.")

    def _strain(self, proved: ProvedPiece) -> float:
        """Return the largest share of its allowance that one of the piece's errors takes."""
        with working_precision(self.bits):
            shares = [proved.bounds.Z2 * decimal_ball(proved.piece.radius) / _LOOSEST]
            for form in proved.residues:
                values, error = form.range(), form.centre.rad() + form.slope.rad()
                size = values.abs_lower()
                inside = min(values.lower() - self.least, self.most - values.upper(), key=arb.mid)
                free = (inside.max(0) + _OVERSHOOT * (self.most - self.least)) / ROOM
                shares += [error / (size * _LOOSEST), error / free.max(size * _FINEST)]
            return float(largest(shares))

    def _places(self, found: Settled) -> int:
        """Return the binary places at which the knots' own defect is harmless."""
        if self.prec is not None:
            return max(self.prec - self.whole_bits, 1)
        norm = max(magnitude(inverse_norm(found.chain, found.step)), 0)
        return 2 * norm + 64 + self.small_bits

    def _from_first(self, found: Settled) -> Sequence[arb]:
        points = found.chain.balls()
        return points[self.cut :] + points[: self.cut]

    def _knot(self, station: Station) -> _Knot:
        with working_precision(64):
            places = self._places(station.found)
        chain = station.found.chain
        double_precision(chain, places + self.whole_bits, station.found.step)
        with working_precision(places + 2 * self.whole_bits + self.small_bits):
            mod = self.twist.period()
            pairs = zip(self._from_first(station.found), self.turns, strict=True)
            return _Knot(station, Centres.from_balls([(u + n) * mod for u, n in pairs], places))
