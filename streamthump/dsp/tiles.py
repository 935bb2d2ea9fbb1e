"""Matrix products, a tile at a time: the inner step of the networks and of the banded solve.

    add_wide_tile(out, base, layout, left, left_layout, right, right_layout, depth)

sets a tile of `out` to that of `base`, plus left @ right, where `left` has ROWS rows and `depth`
columns. A wide tile has 24 columns of float32 and a narrow one 16; of float64, half as many.

Each matrix lies in a contiguous array. Its layout is the index of its first value and the step to
the next row; `left_layout` also has the step to the next column. `out` and `base` may be one array.
**No index is checked**, and only kernels can call these.

A tile's sums fit in the processor's registers. numba would keep them in memory, at under half the
speed, so the step is written in LLVM's vector types, which it compiles for any processor.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from streamthump.dsp.compiled import stamp

ROWS = 4
NARROW_TILE, WIDE_TILE = 16, 24  # columns of float32
VECTOR_BYTES = 32
_INDEX, _LANE = cgutils.intp_t, cgutils.int32_t


def _write_step(function: ir.Function, size: int, vectors: int) -> None:
    """For numbers of `size` bytes, and a tile that is so many vectors wide."""
    out, base, at, step, left, *left_layout, right, right_at, right_step, depth = function.args
    code, lanes = ir.IRBuilder(function.append_basic_block()), VECTOR_BYTES // size
    vector = ir.VectorType(out.type.pointee, lanes)
    places = [(row, column) for row in range(ROWS) for column in range(0, vectors * lanes, lanes)]

    def address(data: Any, layout: Any, row: Any, column: Any) -> Any:
        first, row_step, column_step = (*layout, _INDEX(1))[:3]
        offset = code.add(code.mul(row, row_step), code.mul(column, column_step))
        return code.gep(data, [code.add(first, offset)])

    def vector_at(data: Any, layout: Any, row: Any, column: int) -> Any:
        return code.bitcast(address(data, layout, row, _INDEX(column)), vector.as_pointer())

    def in_every_lane(value: Any) -> Any:
        first = code.insert_element(vector(ir.Undefined), value, _LANE(0))
        return code.shuffle_vector(first, first, ir.VectorType(_LANE, lanes)(None))

    sums = [cgutils.alloca_once_value(code, vector(None)) for _ in places]
    with cgutils.for_range(code, depth) as loop:
        for (row, column), total in zip(places, sums, strict=True):
            factor = in_every_lane(code.load(address(left, left_layout, _INDEX(row), loop.index)))
            values = vector_at(right, (right_at, right_step), loop.index, column)
            product = code.fmul(factor, code.load(values, align=size), flags=["contract"])
            code.store(code.fadd(product, code.load(total), flags=["contract"]), total)
    for (row, column), total in zip(places, sums, strict=True):
        source, target = (vector_at(data, (at, step), _INDEX(row), column) for data in (base, out))
        code.store(code.fadd(code.load(source, align=size), code.load(total)), target, align=size)
    code.ret_void()


def _tile_step(vectors: int) -> Any:
    def call(context: Any, code: Any, signature: Any, packed: Any) -> None:
        values = []
        for kind, value in zip(
            signature.args[0], cgutils.unpack_tuple(code, packed[0]), strict=True
        ):
            if isinstance(kind, types.Array):
                values.append(context.make_array(kind)(context, code, value).data)
            else:
                is_layout = isinstance(kind, types.BaseTuple)
                values += cgutils.unpack_tuple(code, value) if is_layout else [value]
        size = signature.args[0][0].dtype.bitwidth // 8
        form = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        function = cgutils.get_or_insert_function(code.module, form, f"tile_{vectors}_{size}")
        if function.is_declaration:
            function.linkage = "internal"
            function.attributes.add("noinline")
            function.attributes.add("optsize")  # unrolled, the loop runs out of registers
            _write_step(function, size, vectors)
        code.call(function, values)

    def add_tile(_: Any, *kinds: Any) -> Any:
        return types.void(types.StarArgTuple.from_types(kinds)), call

    return intrinsic(stamp(add_tile))


add_narrow_tile, add_wide_tile = _tile_step(2), _tile_step(3)
