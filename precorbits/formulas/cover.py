"""Cover one period with boxes, each halved until a formula can be enclosed on it."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from flint import arb

from precorbits.arithmetic.precision import around, power_of_two

Enclosure = TypeVar("Enclosure")


class Box(NamedTuple):
    """The interval [place − 1, place + 1]/2^depth, in periods. `serial` boxes came before it."""

    place: int
    depth: int
    serial: int

    def centre(self) -> arb:
        return power_of_two(-self.depth) * self.place

    def ball(self) -> arb:
        return around(self.centre(), power_of_two(-self.depth))


class NoCoverError(Exception):
    """Nothing could be enclosed on `box`, and it may not be halved again."""

    def __init__(self, box: Box) -> None:
        super().__init__(box)
        self.box = box


def cover_period(
    enclose: Callable[[Box], Enclosure | None], *, first_depth: int, deepest: int, most: int
) -> list[Enclosure]:
    """Return `enclose` of boxes whose union is [0, 1]. A box for which it gives None is halved.

    >>> [float(x) for x in cover_period(Box.centre, first_depth=2, deepest=2, most=2)]
    [0.25, 0.75]
    """
    pending = [(place, first_depth) for place in range(1, 2**first_depth, 2)]
    enclosures = []
    for serial, (place, depth) in enumerate(pending):  # halves join the end of the list
        box = Box(place, depth, serial)
        if (enclosure := enclose(box)) is not None:
            enclosures.append(enclosure)
        elif depth > deepest or serial > most:
            raise NoCoverError(box)
        else:
            pending += [(2 * place - 1, depth + 1), (2 * place + 1, depth + 1)]
    return enclosures
