"""Branches of a general map's orbits, as docs/proofs/general-branch.md states them."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial, reduce
from typing import Any

from precorbits.independent import document as read
from precorbits.independent.arithmetic.intervals import Interval, largest
from precorbits.independent.arithmetic.spectrum import dot
from precorbits.independent.claims import check_radius, checked
from precorbits.independent.failures import UndefinedError, UnprovedError
from precorbits.independent.sharing import each
from precorbits.independent.theorems.general.condensing import inverse_norm
from precorbits.independent.theorems.general.cycle import regular
from precorbits.independent.theorems.general.orbit import GeneralMap
from precorbits.independent.theorems.general.stability import Passage, spectrum
from precorbits.independent.theorems.general.steps import Box
from precorbits.independent.theorems.pieces import check_joined, read_shares

_CLAIMS = ("stability", "residue", "trace", "point")
_MOST_HALVINGS = 6


class GeneralBranch(GeneralMap):
    """A general map with an interval for one parameter."""

    def __init__(self, document: dict[str, Any]) -> None:
        super().__init__(document)
        self.parameter, self.ends = self.definition.only_range()

    def prove(self, entry: object) -> dict[str, Any]:
        """Prove that one continuous branch lies along the pieces, and return what is true of it."""
        required = ("certified", "precision_bits", "pieces")
        table = read.fields(entry, "a branch", required, (*_CLAIMS, "method"))
        bits = read.working_bits(table)
        pieces = [
            read.fields(piece, "a piece", ("from", "to", "radius", "centres"))
            for piece in read.listed(table["pieces"], "pieces")
        ]
        shares = [read_shares(piece) for piece in pieces]
        radii = [read.decimal(piece["radius"], "radius", bits) for piece in pieces]
        knots = [
            [self.read_rows(knot, bits) for knot in read.listed(piece["centres"], "knots", 2, 2)]
            for piece in pieces
        ]
        check_joined(shares, [[[z for row in rows for z in row] for rows in two] for two in knots])

        claims = {name: table[name] for name in _CLAIMS if table.get(name) is not None}
        spans = [
            ((start, first), (stop, last), radius)
            for (start, stop), (first, last), radius in zip(shares, knots, radii, strict=True)
        ]
        found = each(partial(_prove_piece, self, bits, claims), spans)
        parts = [facts for piece in found for facts in piece]
        proved: dict[str, Any] = {
            name: reduce(Interval.hull, (facts[name] for facts in parts))
            for name in ("residue", "trace")
            if all(name in facts for facts in parts)
        }
        proved["point"] = {
            name: reduce(Interval.hull, (facts["point"][name] for facts in parts))
            for name in self.names
        }
        words = set.intersection(*(facts.get("stability", set()) for facts in parts))
        return proved | {"stability": words}


_End = tuple[Fraction, list[Box]]  # a share of the interval, and the centres there


def _prove_piece(
    map: GeneralBranch, bits: int, claims: dict[str, Any], piece: tuple[_End, _End, Interval]
) -> list[dict[str, Any]]:
    return list(_Path(map, bits, claims).prove(*piece))


class _Path:
    """The theorem on straight paths between knots."""

    def __init__(self, map: GeneralBranch, bits: int, claims: dict[str, Any]) -> None:
        self.map, self.bits, self.claims = map, bits, claims
        self.low, self.high = (map.formulas.value(end, bits) for end in map.ends)
        self.mod = map.mod(bits)
        self.apply = map.linearisation(bits, [map.parameter])

    def prove(
        self, first: _End, last: _End, radius: Interval, halvings: int = 0
    ) -> Iterator[dict[str, Any]]:
        """Yield facts for parts of a piece. A part that does not bear out the claims is halved."""
        pairs = zip(first[1], last[1], strict=True)
        rows = [[(a + b) / 2 for a, b in zip(*pair, strict=True)] for pair in pairs]
        try:
            facts = self._stretch(first, rows, last, radius)
            for name, claimed in self.claims.items():
                checked(name, claimed, facts.get(name))
        except (UndefinedError, UnprovedError):
            if halvings == _MOST_HALVINGS:
                raise
            middle = (first[0] + last[0]) / 2, rows
            yield from self.prove(first, middle, radius, halvings + 1)
            yield from self.prove(middle, last, radius, halvings + 1)
        else:
            yield facts

    def _on(self, rows: list[Box], value: Interval) -> tuple[Any, ...]:
        """Return each T, each DT with ∂T/∂λ as a further column, and each det DT."""
        n = len(self.map.names)
        return tuple(zip(*(self.apply([*row[:n], value, *row[n:]]) for row in rows), strict=True))

    def _stretch(
        self, first: _End, middles: list[Box], last: _End, radius: Interval
    ) -> dict[str, Any]:
        map, mod, n = self.map, self.mod, len(self.map.names)
        low, high = (
            self.low + (self.high - self.low) * Interval.of(end[0], self.bits)
            for end in (first, last)
        )
        pairs = [list(zip(*rows, strict=True)) for rows in zip(first[1], last[1], strict=True)]
        paths = [[a.hull(b) for a, b in row] for row in pairs]
        strides = [[(b - a) / 2 for a, b in row[:n]] + [(high - low) / 2] for row in pairs]

        images = self._on(middles, (low + high) / 2)[0]
        turns = map.turns_round(middles, images, mod)
        gaps, slopes = map.gaps(middles, images, turns, mod), self._on(paths, low.hull(high))[1]
        defect = largest(
            abs(gaps[j][k]) + abs(dot(slopes[j][k], stride) - strides[(j + 1) % len(strides)][k])
            for j, stride in enumerate(strides)
            for k in range(n)
        )
        boxes = [map.widened(row, radius) for row in paths]
        images, slopes, _ = self._on(boxes, low.hull(high))
        with regular():
            error = (inverse_norm(_square(slopes)) * defect).size()
        check_radius(error, radius)
        map.check_turns(map.gaps(boxes, images, turns, mod), mod)
        map.check_period(paths, mod, error)

        boxes = [map.widened(row, error) for row in paths]
        _, slopes, determinants = self._on(boxes, low.hull(high))
        point = dict(zip(map.names, boxes[0][:n], strict=True))
        return spectrum(Passage.of(_square(slopes), determinants), map.forms) | {"point": point}


def _square(matrices: Any) -> Any:
    """Drop the row and the column of the parameter."""
    return tuple([row[:-1] for row in matrix[:-1]] for matrix in matrices)
