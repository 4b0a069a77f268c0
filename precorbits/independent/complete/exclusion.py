"""Halve and narrow tubes, until only thin ones are left."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from precorbits.independent.complete.chain import Chain, Tube
from precorbits.independent.complete.krawczyk import contracted
from precorbits.independent.complete.spans import NoSolutionError, common
from precorbits.independent.failures import UnprovedError
from precorbits.independent.sharing import each

_WHOLE = 1 << 64  # widths are measured in these parts of the box
_THIN = _WHOLE >> 48
_HANDS = 64  # into which the tubes are dealt for a round
_TUBES_A_HAND = 400  # that one hand narrows in a round

_Pending = list[tuple[Tube, list[int]]]  # each with the links at which it has changed


def thin_tubes(
    chain: Chain, windings: list[int], most: int, is_settled: Callable[[Tube], bool] | None = None
) -> Iterator[Tube]:
    """Yield tubes that hold every orbit, but for those in tubes that are settled.

    Each orbit is listed from a point with the greatest first coordinate.
    """
    seam = -chain.mod[0] * 4_801 // 10_007
    circle = seam, seam + chain.mod[1]
    boxes = [
        [limit.outer() if limit else circle if k in chain.angles else None for k, limit in row]
        for row in map(enumerate, chain.limits)
    ]
    count = len(boxes)
    pending = [(Tube(boxes, [[None] * len(chain.angles)] * count), list(range(count)))]
    left = most
    while pending:
        hands = [pending[at::_HANDS] for at in range(min(len(pending), _HANDS))]
        work = partial(_explore, chain, windings, is_settled, min(left, _TUBES_A_HAND))
        pending = []
        for thin, rest, narrowed in each(work, hands):
            yield from thin
            pending += rest
            left -= narrowed
        if left <= 0:
            raise UnprovedError("complete", f"it is not shown within {most:,} tubes")


def _explore(
    chain: Chain,
    windings: list[int],
    is_settled: Callable[[Tube], bool] | None,
    most: int,
    hand: _Pending,
) -> tuple[list[Tube], _Pending, int]:
    """Stop at an unsettled thin tube. Return it, what is still pending, and the tubes narrowed."""
    pending, count, narrowed = list(hand), len(chain.links), 0
    while pending and narrowed < most:
        narrowed += 1
        try:
            tube = _narrowed(chain, windings, *pending.pop())
        except NoSolutionError:
            continue
        width, link, place = _choice(chain, tube)
        if width < _THIN:
            if is_settled and is_settled(tube):
                continue
            return [tube], pending, narrowed
        is_turn = place >= chain.size
        row, at = (tube.turns[link], place - chain.size) if is_turn else (tube.boxes[link], place)
        low, high = row[at]
        for half in ((low, (low + high) >> 1), (((low + high) >> 1) + is_turn, high)):
            part = Tube(list(tube.boxes), list(tube.turns))
            (part.turns if is_turn else part.boxes)[link] = [*row[:at], half, *row[at + 1 :]]
            pending.append((part, [(link - 1) % count, link]))
    return [], pending, narrowed


def _choice(chain: Chain, tube: Tube) -> tuple[int, int, int]:
    """Return the width, link and place to halve: the first coarse one, or else the widest."""
    best = 0, 0, 0
    for link, box in enumerate(tube.boxes):
        for place, span in enumerate(box):
            if span and (width := (span[1] - span[0]) * _WHOLE // chain.scales[place]) > best[0]:
                best = width, link, place
        if 10 * best[0] > _WHOLE:
            break
        for place, turns in enumerate(tube.turns[link], chain.size):
            if turns and turns[0] < turns[1]:
                return _WHOLE, link, place
    width, link, place = best
    if chain.advance and place == 1:  # y follows from two x, so halving those does more
        beside = link, (link + 1) % len(tube.boxes)
        gap, link = max((tube.boxes[j][0][1] - tube.boxes[j][0][0], j) for j in beside)
        return (width, link, 0) if 256 * gap * _WHOLE > width * chain.scales[0] else best
    return best


def _narrowed(chain: Chain, windings: list[int], tube: Tube, links: Iterable[int]) -> Tube:
    _propagate(chain, windings, tube, links)
    width = _choice(chain, tube)[0]
    while _THIN <= width < _WHOLE // 16:
        tube = contracted(chain, tube)
        before, width = width, _choice(chain, tube)[0]
        if 4 * width >= 3 * before:
            break
        if width > _WHOLE >> 12:
            _propagate(chain, windings, tube, range(len(tube.boxes)))
    return tube


def _propagate(chain: Chain, windings: list[int], tube: Tube, links: Iterable[int]) -> None:
    """Narrow in place, and go on to the links beside whatever has shrunk by much."""
    count, queue = len(tube.boxes), deque(dict.fromkeys(links))

    def keep(rows: list[list[Any]], at: int, row: list[Any], *beside: int) -> None:
        shrunk = any(
            new and (old is None or 8 * (new[1] - new[0]) < 7 * (old[1] - old[0]))
            for old, new in zip(rows[at], row, strict=True)
            if new != old
        )
        rows[at] = row
        if shrunk:
            queue.extend(link % count for link in beside if link % count not in queue)

    def keep_first_greatest() -> None:
        low, high = tube.boxes[0][0]
        for at in range(len(chain.steps), count, len(chain.steps)):
            span, *rest = tube.boxes[at]
            low = max(low, span[0])
            keep(tube.boxes, at, [common(span, (span[0], high)), *rest], at - 1, at)
        keep(tube.boxes, 0, [(low, high), *tube.boxes[0][1:]], -1, 0)

    def keep_windings() -> None:
        for angle, winding in enumerate(windings):
            column = [row[angle] for row in tube.turns]
            if None not in column:
                least, most = map(sum, zip(*column, strict=True))
                for at, (low, high) in enumerate(column):
                    row = list(tube.turns[at])
                    row[angle] = common(row[angle], (winding - most + high, winding - least + low))
                    keep(tube.turns, at, row, at)

    for _ in range(40 * count):
        if not queue:
            keep_first_greatest()
            keep_windings()
            if not queue:
                return
        link = queue.popleft()
        before, after, turns = chain.narrowed(tube, link)
        after = list(map(common, before, after)) if count == 1 else after
        keep(tube.boxes, link, before, link - 1, link)
        keep(tube.boxes, (link + 1) % count, after, link, link + 1)
        keep(tube.turns, link, turns, link)
    keep_windings()  # a tube may shrink for ever, and never get there above
