"""Matrix products, a tile at a time: the inner step of the networks and of the banded solve.

    add_wide_tile(out, layout, left, left_layout, right, right_layout, depth)

adds left @ right to a tile of `out`, where `left` has ROWS rows and `depth` columns. A wide tile is
three of the processor's vectors wide, and a narrow one two. The `biased` ones add the next row of
`right` as well, as if `left` had one more column, of ones.

Each matrix lies in a contiguous array. Its layout is the index of its first value and the step to
the next row; `left_layout` also has the step to the next column. The rows of `out` may overlap.
**No index is checked**, and only kernels can call these.

A tile's sums fit in the processor's registers. numba would keep them in memory, at under half the
speed, so the step is written in LLVM's vector types, which it compiles for any processor.
"""

from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils, codegen
from numba.extending import intrinsic

from streamthump.dsp.compiled import stamp

ROWS = 4
_ASKED_FOR = vars(config)["CPU_FEATURES"]  # numba sets its options at run time, unseen by mypy
_FEATURES = codegen.get_host_cpu_features() if _ASKED_FOR is None else _ASKED_FOR
VECTOR_BYTES = 64 if "+avx512f" in _FEATURES.split(",") else 32
LANES = VECTOR_BYTES // 4  # of float32; of float64, half as many
NARROW_TILE, WIDE_TILE = 2 * LANES, 3 * LANES  # columns, likewise
_INDEX, _LANE = cgutils.intp_t, cgutils.int32_t


def _write_step(function: ir.Function, size: int, vectors: int, is_biased: bool) -> None:
    """For numbers of `size` bytes, and a tile that is so many vectors wide."""
    out, at, step, left, *left_layout, right, right_at, right_step, depth = function.args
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

    def right_at_row(row: Any, column: int) -> Any:
        return code.load(vector_at(right, (right_at, right_step), row, column), align=size)

    starts = (right_at_row(depth, column) if is_biased else vector(None) for _, column in places)
    sums = [cgutils.alloca_once_value(code, start) for start in starts]
    with cgutils.for_range(code, depth) as loop:
        for (row, column), total in zip(places, sums, strict=True):
            factor = in_every_lane(code.load(address(left, left_layout, _INDEX(row), loop.index)))
            product = code.fmul(factor, right_at_row(loop.index, column), flags=["contract"])
            code.store(code.fadd(product, code.load(total), flags=["contract"]), total)
    for (row, column), total in zip(places, sums, strict=True):
        target = vector_at(out, (at, step), _INDEX(row), column)
        code.store(code.fadd(code.load(target, align=size), code.load(total)), target, align=size)
    code.ret_void()


def _tile_step(vectors: int, is_biased: bool = False) -> Any:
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
        name = f"tile_{vectors}_{size}_{is_biased}"
        function = cgutils.get_or_insert_function(code.module, form, name)
        if function.is_declaration:
            function.linkage = "internal"
            function.attributes.add("noinline")
            function.attributes.add("optsize")  # unrolled, the loop runs out of registers
            _write_step(function, size, vectors, is_biased)
        code.call(function, values)

    def add_tile(_: Any, *kinds: Any) -> Any:
        return types.void(types.StarArgTuple.from_types(kinds)), call

    return intrinsic(stamp(add_tile))


add_narrow_tile, add_wide_tile = _tile_step(2), _tile_step(3)
add_biased_narrow_tile, add_biased_wide_tile = _tile_step(2, True), _tile_step(3, True)
