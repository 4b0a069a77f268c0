"""Long lists of exact dyadic numbers, packed, since an arb object takes about 100 bytes."""

import re
import struct
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from io import BytesIO
from itertools import count
from operator import sub
from typing import Any, Self

from flint import arb

from precorbits.arithmetic.precision import midpoint, power_of_two
from precorbits.errors import InputError
from precorbits.limits import MAX_BITS, check_memory

_BLOCK = 1 << 15
_AT_ONCE = 1 << 15  # bytes: half of what is read as one integer
_SEGMENT = 1 << 25  # bytes: so many go back to the system when they are freed
_HEXADECIMAL = re.compile(
    r"([+-]?0x[0-9a-f]+)(?:\.([0-9a-f]*))?(?:p([+-]?[0-9]{1,9}))?", re.ASCII | re.IGNORECASE
)
# The group is not possessive: early releases of Python 3.11 would let it end in mid-number.
_AS_WRITTEN = re.compile(r"-?0x[0-9a-f]++p(-[0-9]{1,9})(?:,-?0x[0-9a-f]++p\1)*")


@dataclass(frozen=True)
class Centres:
    """The numbers n_j/2^shift, each n_j stored signed and little-endian in `width` bytes."""

    data: bytes = field(repr=False)
    width: int
    shift: int

    @classmethod
    def from_integers(cls, integers: Sequence[int], shift: int) -> Self:
        width = max(map(int.bit_length, integers), default=0) // 8 + 1
        return cls(pack(integers, width), width, shift)

    @classmethod
    def from_balls(cls, values: Iterable[arb], shift: int) -> Self:
        """Round the midpoints to `shift` binary places."""
        integers = []
        for mantissa, exponent in map(midpoint, values):
            excess = -(exponent + shift)
            integers.append(
                mantissa << -excess if excess <= 0 else (mantissa >> excess - 1) + 1 >> 1
            )
        return cls.from_integers(integers, shift)

    @classmethod
    def from_text(cls, texts: Sequence[object]) -> Self:
        """Read hexadecimal dyadic strings such as '-0x1a3p-8', exactly."""
        mantissas: list[int] = []
        exponents: list[int] = []
        for start in range(0, len(texts), _BLOCK):
            _read_dyadics(texts[start : start + _BLOCK], mantissas, exponents)
        lowest, highest = min(exponents, default=0), max(exponents, default=0)
        shift = max(-lowest, 0)
        bits = max(map(int.bit_length, mantissas), default=0) + highest + shift
        if max(shift, bits) > 2 * MAX_BITS:
            raise InputError(f"A centre needs more than {2 * MAX_BITS:,} bits.")
        check_memory(len(texts) * (bits // 2 + 100), "Reading these centres")
        if lowest != -shift or highest != lowest:
            mantissas = [
                n << exponent + shift for n, exponent in zip(mantissas, exponents, strict=True)
            ]
        return cls.from_integers(mantissas, shift)

    def __len__(self) -> int:
        return len(self.data) // self.width

    def part(self, start: int, stop: int) -> Self:
        """Return the numbers from `start` up to `stop`."""
        return type(self)(self.data[start * self.width : stop * self.width], self.width, self.shift)

    def mapped(self, change: Callable[[int, int], int], shift: int) -> "Centres":
        """Return the numbers change(j, n_j)/2^shift, made a block at a time to spare memory."""
        gathering = Gathering()
        for start in range(0, len(self), _BLOCK):
            integers = self.part(start, start + _BLOCK).integers()
            gathering.add(self.from_integers(list(map(change, count(start), integers)), shift))
        return gathering.joined()

    def truncated(self) -> Self:
        """Return the numbers rounded down to their leading eight bytes, which are quick to read."""
        dropped = self.width - 8
        if dropped <= 0:
            return self
        stream = BytesIO()
        for start in range(0, len(self), _BLOCK):
            part = self.part(start, start + _BLOCK)
            leading = bytearray(8 * len(part))
            for place in range(8):
                leading[place::8] = part.data[dropped + place :: self.width]
            stream.write(leading)
        return type(self)(stream.getvalue(), 8, self.shift - 8 * dropped)

    def integers(self) -> list[int]:
        if self.width == 8:
            return list(struct.unpack(f"<{len(self)}q", self.data))
        data, width, read = self.data, self.width, int.from_bytes
        return [
            read(data[at : at + width], "little", signed=True) for at in range(0, len(data), width)
        ]

    def balls(self) -> list[arb]:
        """Enclose the numbers at the working precision."""
        unit = power_of_two(-self.shift)
        return [unit * integer for integer in self.integers()]

    def ball(self, index: int) -> arb:
        """Enclose one number. A negative index counts from the end."""
        at = range(len(self))[index]
        return self.part(at, at + 1).balls()[0]

    def extreme_differences(
        self, other: Self, places: range | None = None, ahead: int = 0
    ) -> Iterator[arb]:
        """Enclose values of self[j + ahead] − other[j] that include the least and the greatest.

        j runs over `places`, or over the whole of both lists.
        """
        places = range(max(len(self), len(other))) if places is None else places
        shift = max(self.shift, other.shift)
        for start in places[::_BLOCK]:
            stop = min(start + _BLOCK, places.stop)
            ours, theirs = (
                part.integers()
                if part.shift == shift
                else [n << shift - part.shift for n in part.integers()]
                for part in (self.part(start + ahead, stop + ahead), other.part(start, stop))
            )
            if not len(ours) == len(theirs) == stop - start:
                raise IndexError("a list of centres is too short")
            differences = list(map(sub, ours, theirs))
            yield power_of_two(-shift) * min(differences)
            yield power_of_two(-shift) * max(differences)

    def all_advance(self, places: range, ahead: int, beyond: int) -> bool:
        """Say whether n_{j+ahead} − n_j > `beyond` for every j of `places`, exactly.

        A block is read as one long integer, whose alternate entries are subtracted all at once.
        Each then has a slot of twice its w bits, so that nothing carries from one to the next.
        """
        w, length = 8 * self.width, 2 * (_AT_ONCE // self.width + 1)
        beyond = min(max(beyond, -1 << w), 1 << w)  # every difference lies strictly between these
        for start in places[::length]:
            count = min(length, places.stop - start)
            parts = [self.part(at, at + count) for at in (start + ahead, start)]
            if min(start, start + ahead) < 0 or any(len(part) != count for part in parts):
                raise IndexError("a list of centres is too short")
            later, earlier = (int.from_bytes(part.data, "little") for part in parts)
            for odd in (0, 1):
                entries, signs, bias, flags = _slots(w, odd, count, beyond)
                # Flipping its sign bit reads an entry as unsigned, and too large by 2^(w − 1).
                sums = (later & entries ^ signs) + bias - (earlier & entries ^ signs)
                if sums & flags != flags:
                    return False
        return True

    def texts(self) -> list[str]:
        """Spell the numbers as `from_text` reads them."""
        suffix = f"p{-self.shift}"
        return [hex(integer) + suffix for integer in self.integers()]


@lru_cache(maxsize=4)
def _slots(w: int, odd: int, count: int, beyond: int) -> tuple[int, int, int, int]:
    """Return, for alternate entries: their bits; their signs; a bias; and bit w + 1 of each.

    A difference d plus the bias lies in [0, 2^(w + 2)), and has that bit just when d > `beyond`.
    """
    ones = int.from_bytes((1).to_bytes(w // 4, "little") * len(range(odd, count, 2)), "little")
    ones <<= w * odd
    return (ones << w) - ones, ones << w - 1, ones * ((2 << w) - beyond - 1), ones << w + 1


class Gathering:
    """Joins consecutive blocks of centres, in little more memory than the result takes."""

    def __init__(self) -> None:
        self._segments: list[tuple[BytesIO, int, int]] = []  # each with its width and shift
        self._count = self._shift = self._whole_bits = 0

    def _width(self) -> int:
        return (self._whole_bits + self._shift) // 8 + 1

    def add(self, block: Centres) -> None:
        whole_bits = 8 * block.width - 1 - block.shift
        self._whole_bits = max(self._whole_bits, whole_bits) if self._count else whole_bits
        self._count, self._shift = self._count + len(block), max(self._shift, block.shift)
        check_memory(self._count * self._width(), "Holding these centres")
        last = self._segments[-1] if self._segments else None
        if not last or last[1:] != (block.width, block.shift) or last[0].tell() > _SEGMENT:
            self._segments.append((BytesIO(), block.width, block.shift))
        self._segments[-1][0].write(block.data)

    def joined(self) -> Centres:
        """Return them all, and give up the blocks."""
        stream, width, shift = BytesIO(), self._width(), self._shift
        while self._segments:
            segment, own_width, own_shift = self._segments.pop(0)
            segment.seek(0)
            while data := segment.read(_BLOCK * own_width):
                if (own_width, own_shift) != (width, shift):
                    integers = Centres(data, own_width, own_shift).integers()
                    data = pack([n << shift - own_shift for n in integers], width)
                stream.write(data)
        return Centres(stream.getvalue(), width, shift)


def _read_dyadics(texts: Sequence[Any], mantissas: list[int], exponents: list[int]) -> None:
    """Append each number's parts. A block spelt as we write it is checked in one go."""
    joined = ",".join(texts) if set(map(type, texts)) == {str} else ""
    if (written := _AS_WRITTEN.fullmatch(joined)) and joined.count(",") == len(texts) - 1:
        end = -1 - len(written[1])
        mantissas += [int(text[:end], 16) for text in texts]
        exponents += [int(written[1])] * len(texts)
        return
    for text in texts:
        parts = _HEXADECIMAL.fullmatch(text) if isinstance(text, str) else None
        if parts is None:
            raise InputError(f"The centre {str(text)[:40]!r} is not a hexadecimal number.")
        whole, places, exponent = parts.groups("")
        mantissas.append(int(whole + places, 16))
        exponents.append(int(exponent or 0) - 4 * len(places))


def pack(integers: Iterable[int], width: int) -> bytes:
    """Return the integers as `Centres` stores them."""
    return b"".join([integer.to_bytes(width, "little", signed=True) for integer in integers])
