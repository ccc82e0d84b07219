"""Vectors of `LANES` floats or 64-bit words as Numba values, one lane for each path.

Numba's loop vectoriser stops at 256 bits and gives up on small changes. These types map straight
to LLVM's vectors, which it splits to fit any processor. Nothing here names an instruction set.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from roughvol.engine.simd.jit import allocating, inline, target_features
from roughvol.support.validation import Array

# Four registers: enough independent work to hide the latency of a multiply-add, and few enough
# to leave registers for the rest. No path depends on it.
LANES = 32 if "+avx512f" in target_features() else 16
Vector: TypeAlias = Any
intrinsic: Any = extending.intrinsic


class _VectorType(types.Type):
    def __init__(self, scalar: Any, element: ir.Type) -> None:
        self.scalar = scalar
        self.llvm = ir.VectorType(element, LANES)
        super().__init__(name=f"{scalar}x{LANES}")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, vector.llvm)


_FLOATS = _VectorType(types.float64, ir.DoubleType())
_WORDS = _VectorType(types.uint64, ir.IntType(64))
_BY_SCALAR = {types.float64: _FLOATS, types.uint64: _WORDS}


def _widen(context: Any, builder: Any, kinds: Any, values: Any, to: _VectorType) -> list[Any]:
    """The values as vectors: a scalar goes into every lane."""
    first_lane = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
    vectors = []
    for kind, value in zip(kinds, values, strict=True):
        if not isinstance(kind, _VectorType):
            scalar = context.cast(builder, value, kind, to.scalar)
            one = builder.insert_element(to.llvm(ir.Undefined), scalar, ir.IntType(32)(0))
            value = builder.shuffle_vector(one, one, first_lane)
        vectors.append(value)
    return vectors


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    signature = ir.FunctionType(_FLOATS.llvm, [_FLOATS.llvm] * len(arguments))
    function = cgutils.get_or_insert_function(builder.module, signature, f"{name}.v{LANES}f64")
    return builder.call(function, arguments)


def _define_operator(function: Any, on_floats: str | None, on_words: str | None) -> None:
    instructions = {_FLOATS: on_floats, _WORDS: on_words}

    def result_type(left, right):  # type: ignore[no-untyped-def]  # Numba forbids annotations.
        return next((kind for kind in (left, right) if instructions.get(kind)), None)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = _widen(context, builder, signature.args, values, signature.return_type)
        return getattr(builder, instructions[signature.return_type] or "")(*vectors)

    type_callable(function)(lambda context: result_type)
    for pair in ((_VectorType,) * 2, (_VectorType, types.Number), (types.Number, _VectorType)):
        lower_builtin(function, *pair)(lower)


_define_operator(operator.add, "fadd", "add")
_define_operator(operator.iadd, "fadd", "add")
_define_operator(operator.sub, "fsub", "sub")
_define_operator(operator.mul, "fmul", None)
_define_operator(operator.truediv, "fdiv", None)
_define_operator(operator.lshift, None, "shl")
_define_operator(operator.rshift, None, "lshr")
_define_operator(operator.and_, None, "and_")
_define_operator(operator.or_, None, "or_")
_define_operator(operator.xor, None, "xor")


def _on_floats(kinds: tuple[Any, ...], emit: Callable[..., Any]) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_widen(context, builder, signature.args, values, _FLOATS))

    return _FLOATS(*kinds), lower


@intrinsic
def _splat(typing: Any, x: Any) -> Any:
    return _on_floats((x,), lambda builder, vector: vector)


@intrinsic
def _fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    return _on_floats((a, b, c), lambda builder, *v: _call(builder, "llvm.fmuladd", *v))


@intrinsic
def _sqrt(typing: Any, x: Any) -> Any:
    return _on_floats((x,), lambda builder, vector: _call(builder, "llvm.sqrt", vector))


@intrinsic
def _absolute(typing: Any, x: Any) -> Any:
    return _on_floats((x,), lambda builder, vector: _call(builder, "llvm.fabs", vector))


@intrinsic
def _if_less(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return _on_floats(
        (a, b, then, otherwise),
        lambda builder, x, y, *choices: builder.select(builder.fcmp_ordered("<", x, y), *choices),
    )


@intrinsic
def _lane_sum(typing: Any, x: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, width = values[0], LANES
        while width := width // 2:  # Add the upper half of the lanes that count to the lower half.
            upper = [width + lane % width for lane in range(LANES)]
            places = ir.VectorType(ir.IntType(32), LANES)(upper)
            vector = builder.fadd(vector, builder.shuffle_vector(vector, vector, places))
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float64(x), lower


@intrinsic
def _reinterpret(typing: Any, x: Any) -> Any:
    other = _WORDS if x == _FLOATS else _FLOATS
    return other(x), lambda context, builder, _, values: builder.bitcast(values[0], other.llvm)


def _element(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    """The address at a flat index. An opaque pointer does not know its elements' type."""
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(data, [index], source_etype=context.get_data_type(kind.dtype))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    start = _element(context, builder, kind, values[0], builder.mul(row, row.type(LANES)))
    if hasattr(start.type, "pointee"):  # While Numba's pointers are typed, the types must match.
        return builder.bitcast(start, ir.PointerType(_BY_SCALAR[kind.dtype].llvm))
    return start


@intrinsic
def _load(typing: Any, array: Any, row: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values)
        return builder.load(address, align=8, typ=signature.return_type.llvm)

    return (_BY_SCALAR[array.dtype](array, row), lower) if array.layout == "C" else None


@intrinsic
def _store(typing: Any, array: Any, row: Any, x: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=8)

    fits = array.layout == "C" and x == _BY_SCALAR[array.dtype]
    return (types.void(array, row, x), lower) if fits else None


@intrinsic
def _prefetch(typing: Any, array: Any, index: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = builder.bitcast(_element(context, builder, array, *values), cgutils.voidptr_t)
        options = [cgutils.int32_t(n) for n in (0, 2, 1)]  # As for a read, into L2, as data.
        kind = ir.FunctionType(ir.VoidType(), [address.type, *(n.type for n in options)])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *options])

    return types.void(array, types.intp), lower


@intrinsic
def _align_stack(typing: Any) -> Any:
    """Keep one aligned byte on the stack. Only then does LLVM align the vectors that it spills."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        byte = cgutils.alloca_once(builder, cgutils.int8_t)
        byte.align = 64
        # No instruction, but a use of the byte that the optimiser cannot remove.
        builder.asm(ir.FunctionType(ir.VoidType(), [byte.type]), "", "r", [byte], side_effect=True)

    return types.void(), lower


# Compiled code calls these without the first argument, which type checkers cannot know.
splat: Callable[[float], Vector] = _splat  # A number in every lane.
fma: Callable[[Vector, Vector, Vector], Vector] = _fma  # a * b + c
sqrt: Callable[[Vector], Vector] = _sqrt
absolute: Callable[[Vector], Vector] = _absolute
if_less: Callable[[Vector, Vector, Vector, Vector], Vector] = _if_less  # c if a < b else d
lane_sum: Callable[[Vector], float] = _lane_sum
reinterpret: Callable[[Vector], Vector] = _reinterpret  # The same bits, as floats or as words.
# These two see a C-contiguous array as rows of LANES values. They do not check bounds.
load: Callable[[Any, int], Vector] = _load
store: Callable[[Any, int, Vector], None] = _store
# Asks for the cache line at a flat index. An index outside the array does no harm.
prefetch: Callable[[Array, int], None] = _prefetch


def polynomial(
    function: Callable[[Array], Array], low: float, high: float, degree: int
) -> Callable[[Vector], Vector]:
    """Compile the Chebyshev interpolant of `function` on [low, high]."""

    def emit(builder: Any, x: Any) -> Any:
        fit = np.polynomial.Chebyshev.interpolate(function, degree, [low, high])
        powers = fit.convert(kind=np.polynomial.Polynomial).coef
        terms = [_FLOATS.llvm([float(value)] * LANES) for value in powers]
        # Horner's rule on the even and the odd powers apart: two chains that run side by side.
        square = builder.fmul(x, x)
        halves = []
        for half in (terms[1::2], terms[::2]):
            total = half.pop()
            while half:
                total = _call(builder, "llvm.fmuladd", total, square, half.pop())
            halves.append(total)
        return _call(builder, "llvm.fmuladd", halves[0], x, halves[1])

    compiled: Any = intrinsic(lambda typing, x: _on_floats((x,), emit))
    return compiled


@inline
def at_most(x: Vector, bound: Vector) -> Vector:
    """min(x, bound); a NaN in x stays."""
    return if_less(bound, x, bound, x)


@inline
def at_least(x: Vector, bound: Vector) -> Vector:
    """max(x, bound); a NaN in x stays."""
    return if_less(x, bound, bound, x)


@allocating
def scratch(rows: int) -> Array:
    """Zeroed rows that start on a cache line. A vector across two lines loads at half speed.

    For the same reason, this aligns the stack of the loop that calls it.
    """
    _align_stack()
    raw = np.zeros(rows * LANES + 8)
    skip = (8 - np.intp(raw.ctypes.data) // 8 % 8) % 8
    return raw[skip : skip + rows * LANES]
