"""Greene's criterion in floats: what the residues of the convergents say of a circle, and how soon.

Near breakup log|R| is nearly linear in the period. Its slope says which side the map is on, and
the period at which that will be plain.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import inf, log

from precorbits.errors import NotFoundError
from precorbits.seeding.barriers.minimizers import Minimizers

_SMALL, _LARGE = 0.02, 2.0  # beside 0.2554, the critical residue of a noble circle
_WORD = 5.5  # the period of the first word to stick, times the slope
_LONGEST_CYCLE = 8  # of partial quotients


class Trend:
    """The sizes of the residues of the convergents, as far as they have been looked at."""

    def __init__(self, minimizers: Minimizers, convergents: Sequence[Fraction]) -> None:
        self.minimizers, self.convergents = minimizers, list(convergents)
        self.sizes: list[float] = []

    @property
    def periods(self) -> list[int]:
        return [each.denominator for each in self.convergents[: len(self.sizes)]]

    @property
    def next_period(self) -> float:
        later = self.convergents[len(self.sizes) :]
        return later[0].denominator if later else inf

    def extend(self) -> None:
        """Look at one more convergent. One whose orbit is not found is left out."""
        try:
            self.sizes.append(self.minimizers[self.convergents[len(self.sizes)]].size)
        except NotFoundError:
            del self.convergents[len(self.sizes)]

    @property
    def falls(self) -> bool:
        """Whether the circle seems to exist. One small residue may be an accident."""
        if len(self.sizes) < 2:
            return False
        before, last = self.sizes[-2:]
        confirmed = before < _SMALL or self.next_period > 10 * self.minimizers.probed
        return confirmed and last < _SMALL / 4 and last <= before

    @property
    def grows(self) -> bool:
        """Whether the circle seems to be broken."""
        return len(self.sizes) > 2 and _LARGE < self.sizes[-2] <= self.sizes[-1]

    @property
    def is_steady(self) -> bool:
        """Whether enough convergents are known for their slope to mean something."""
        return len(self.sizes) >= 8

    @property
    def slope(self) -> float:
        """Estimate d log|R|/dq, between convergents at like places of the continued fraction."""
        last = len(self.sizes) - 1
        periods = [each.denominator for each in self.convergents]

        def unlikeness(back: int) -> float:
            pairs = [(at, at + 1) for at in (last - 1, last, last + 1) if at + 1 < len(periods)]
            ratios = (
                periods[a] / periods[b] - periods[a - back] / periods[b - back] for a, b in pairs
            )
            return round(sum(map(abs, ratios)), 2)

        back = min(range(1, min(_LONGEST_CYCLE + 1, last)), key=unlikeness, default=0)
        if not back:
            return 0.0
        now, before = (log(max(self.sizes[at], 1e-30)) for at in (last, last - back))
        return (now - before) / (periods[last] - periods[last - back])

    @property
    def word_period(self) -> float:
        """Forecast the period of a badly ordered orbit, as if the residues grew at this rate."""
        return _WORD / abs(self.slope) if self.slope else 0.0

    def falling(self) -> list[tuple[int, float]]:
        """Return periods and residues: those seen, then more, as if they fell at this rate."""
        rows = [(period, -size) for period, size in zip(self.periods, self.sizes, strict=True)]
        period, residue = rows[-1]
        while self.slope and not self.falls and residue < -(_SMALL**2):
            stride = round(1 / abs(self.slope)) + 1
            period, residue = period + stride, residue / 2.718
            rows.append((period, residue))
        return rows

    def settle(self) -> None:
        """Extend until the side is plain, or the next period would be slow."""
        while not (self.falls or self.grows) and self.next_period <= self.minimizers.probed:
            self.extend()
