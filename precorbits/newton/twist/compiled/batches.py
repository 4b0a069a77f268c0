"""A batch of integers as one LLVM vector, so that a running sum stays in the processor's registers.

numba vectorises only an innermost loop, which would take the sum through memory for every term.
The arrays here are contiguous, with BATCH integers to a row. No index is checked.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

BATCH = 64  # points that advance together
_WORDS = ir.VectorType(ir.IntType(64), BATCH)


class _BatchType(types.Type):  # type: ignore[misc]
    pass


_BATCH = _BatchType("Batch")
register_model(_BatchType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _WORDS))


def _address(context: Any, builder: Any, kind: Any, rows: Any, index: Any) -> tuple[Any, Any]:
    """Return where a row is, and its type."""
    row = ir.VectorType(ir.IntType(kind.dtype.bitwidth), BATCH)
    first = builder.bitcast(context.make_array(kind)(context, builder, rows).data, row.as_pointer())
    return builder.gep(first, [index]), row


def _spread(builder: Any, number: Any) -> Any:
    lane = ir.IntType(32)
    first = builder.insert_element(_WORDS(None), number, lane(0))
    return builder.shuffle_vector(first, first, ir.VectorType(lane, BATCH)(None))


def _filled(_: Any, number: Any) -> Any:
    """Return a batch of copies."""
    return _BATCH(types.int64), lambda _c, builder, _s, given: _spread(builder, *given)


def _load(_: Any, rows: Any, index: Any) -> Any:
    """Return rows[index]."""

    def build(context: Any, builder: Any, _: Any, given: Any) -> Any:
        address, _ = _address(context, builder, rows, *given)
        return builder.sext(builder.load(address, align=4), _WORDS)

    return (_BATCH(rows, types.intp), build) if rows.layout == "C" else None


def _store(_: Any, rows: Any, index: Any, batch: Any) -> Any:
    """Set rows[index]."""

    def build(context: Any, builder: Any, _: Any, given: Any) -> None:
        address, row = _address(context, builder, rows, *given[:2])
        builder.store(builder.trunc(given[2], row), address, align=4)

    return (types.void(rows, types.intp, batch), build) if rows.layout == "C" else None


def _operation(name: str) -> Any:
    """Return an operation on two batches, or on a batch and a number."""

    def typed(_: Any, left: Any, right: Any) -> Any:
        def build(_c: Any, builder: Any, _s: Any, given: Any) -> Any:
            other = given[1] if right == _BATCH else _spread(builder, given[1])
            return getattr(builder, name)(given[0], other)

        return _BATCH(left, right if right == _BATCH else types.int64), build

    return intrinsic(typed)


filled, load, store = map(intrinsic, (_filled, _load, _store))
plus, minus, times, shifted_up, shifted_down = map(_operation, ("add", "sub", "mul", "shl", "ashr"))
