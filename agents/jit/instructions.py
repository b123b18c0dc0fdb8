"""Machine instructions that Numba has no name for. LLVM maps them to whatever the CPU offers."""

from functools import cache
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.registry import cpu_target
from numba.extending import intrinsic
from numba.np.random.generator_core import next_uint64 as next_uint64

_WORD = ir.IntType(64)
_BYTES = ir.VectorType(ir.IntType(8), 64)
_FLAGS = ir.VectorType(ir.IntType(1), 64)
_U64 = types.uint64


def _llvm(builder: Any, name: str, *arguments: Any) -> Any:
    kind = ir.FunctionType(_WORD, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@intrinsic
def count_ones(_: Any, word: Any) -> Any:
    return types.int64(_U64), lambda c, builder, s, args: _llvm(builder, "llvm.ctpop.i64", *args)


@intrinsic
def trailing_zeros(_: Any, word: Any) -> Any:
    """64 for a word of zeros."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _llvm(builder, "llvm.cttz.i64", arguments[0], cgutils.false_bit)

    return types.int64(_U64), generate


@intrinsic
def shift_pair(_: Any, high: Any, low: Any, shift: Any) -> Any:
    """The low word of the 128 bits high:low, shifted right by `shift` mod 64."""
    signature = _U64(_U64, _U64, _U64)
    return signature, lambda c, builder, s, args: _llvm(builder, "llvm.fshr.i64", *args)


def _require_bits(*arrays: Any) -> None:
    for array in arrays:
        if getattr(array, "dtype", None) != types.uint8 or array.layout != "C":
            raise TypeError(f"expected a contiguous array of dtype uint8, not {array}")


def _require_target(array: Any) -> None:
    _require_bits(array)
    if not array.mutable:
        raise TypeError("cannot write into a read-only array")


def _pointer(context: Any, builder: Any, kind: Any, array: Any, start: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [start])


def _block(context: Any, builder: Any, kind: Any, array: Any, start: Any) -> Any:
    return builder.bitcast(_pointer(context, builder, kind, array, start), _BYTES.as_pointer())


@intrinsic
def read_block(_: Any, bits: Any, start: Any) -> Any:
    """bits[start : start + 64] as a word, and a word that marks the entries above 1."""
    _require_bits(bits)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block = builder.load(_block(context, builder, bits, *arguments), align=1)
        tests = (builder.icmp_unsigned(">", block, _BYTES([limit] * 64)) for limit in (0, 1))
        words = [builder.bitcast(test, _WORD) for test in tests]
        return context.make_tuple(builder, signature.return_type, words)

    return types.UniTuple(_U64, 2)(bits, types.int64), generate


@intrinsic
def write_block(_: Any, bits: Any, start: Any, word: Any) -> Any:
    """Spread a word over bits[start : start + 64]."""
    _require_target(bits)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block = builder.zext(builder.bitcast(arguments[2], _FLAGS), _BYTES)
        builder.store(block, _block(context, builder, bits, *arguments[:2]), align=1)

    return types.none(bits, types.int64, _U64), generate


@intrinsic
def move_bytes(_: Any, source: Any, target: Any, start: Any, stop: Any) -> Any:
    """target[start:stop] = source[start:stop], unchecked."""
    _require_bits(source)
    _require_target(target)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, last = arguments[2:]
        reading = _pointer(context, builder, source, arguments[0], first)
        writing = _pointer(context, builder, target, arguments[1], first)
        cgutils.raw_memmove(builder, writing, reading, builder.sub(last, first), 1)

    return types.none(source, target, types.int64, types.int64), generate


SHUFFLE_LIMIT = 1024  # the bits in two AVX-512 registers


@cache
def _cpu_has(feature: str) -> bool:
    return f"+{feature}" in cpu_target.target_context.codegen().magic_tuple()[2].split(",")


def can_shuffle() -> bool:
    return _cpu_has("avx512vbmi")


def can_look_up() -> bool:
    return _cpu_has("avx2")


@intrinsic
def look_up_bits(_: Any, words: Any, octets: Any, masks: Any, output: Any) -> Any:
    """`shuffle_bits` where only `can_look_up`. Each two words are a table of 16 bytes.

    `octets` has 64 entries for each word of `output` and each table. An entry of 128 gives 0.
    """
    _require_bits(octets, masks)
    half, pair = ir.VectorType(ir.IntType(8), 32), ir.VectorType(_WORD, 2)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def load(kind: Any, index: int, start: Any, form: Any) -> Any:
            pointer = _pointer(context, builder, kind, arguments[index], start)
            return builder.load(builder.bitcast(pointer, form.as_pointer()), align=1)

        def length(kind: Any, index: int) -> Any:
            return context.make_array(kind)(context, builder, arguments[index]).nitems

        kind = ir.FunctionType(half, [half, half])
        look_up = cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.avx2.pshuf.b")
        tables = builder.lshr(length(words, 0), _WORD(1))
        found = [cgutils.alloca_once(builder, half) for _ in range(2)]
        with cgutils.for_range(builder, builder.sub(length(output, 3), _WORD(1))) as outer:
            for each in found:
                builder.store(half(None), each)
            with cgutils.for_range(builder, tables) as inner:
                table = load(words, 0, builder.shl(inner.index, _WORD(1)), pair)
                twice = ir.VectorType(ir.IntType(32), 4)([0, 1, 0, 1])
                table = builder.bitcast(builder.shuffle_vector(table, table, twice), half)
                block = builder.add(builder.mul(outer.index, tables), inner.index)
                for i, each in enumerate(found):
                    start = builder.add(builder.shl(block, _WORD(6)), _WORD(32 * i))
                    octet = builder.call(look_up, [table, load(octets, 1, start, half)])
                    builder.store(builder.or_(builder.load(each), octet), each)
            order = ir.VectorType(ir.IntType(32), 64)(list(range(64)))
            both = builder.shuffle_vector(*map(builder.load, found), order)
            chosen = builder.and_(both, load(masks, 2, builder.shl(outer.index, _WORD(6)), _BYTES))
            word = builder.bitcast(builder.icmp_unsigned("!=", chosen, _BYTES(None)), _WORD)
            builder.store(word, _pointer(context, builder, output, arguments[3], outer.index))

    return types.none(words, octets, masks, output), generate


@intrinsic
def shuffle_bits(_: Any, words: Any, octets: Any, masks: Any, output: Any) -> Any:
    """Set bit i of `output` to the bit `masks[i]` of the byte `octets[i]` of `words`.

    It takes two instructions for each word, and compiles only where `can_shuffle`.
    """
    _require_bits(octets, masks)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source = context.make_array(words)(context, builder, arguments[0])
        last, halves = builder.sub(source.nitems, _WORD(1)), []
        for first in (0, 8):
            # Word by word: a wide load would wait for the narrow stores that wrote them.
            half = ir.VectorType(_WORD, 8)(None)
            for i in range(8):
                index = _llvm(builder, "llvm.umin.i64", _WORD(first + i), last)
                word = builder.load(builder.gep(source.data, [index]))
                half = builder.insert_element(half, word, _WORD(i))
            halves.append(builder.bitcast(half, _BYTES))
        name, kind = "llvm.x86.avx512.vpermi2var.qi.512", ir.FunctionType(_BYTES, [_BYTES] * 3)
        permute = cgutils.get_or_insert_function(builder.module, kind, name)
        size = context.make_array(octets)(context, builder, arguments[1]).nitems
        with cgutils.for_range_slice(builder, _WORD(0), size, _WORD(64)) as (start, w):
            where = builder.load(_block(context, builder, octets, arguments[1], start), align=1)
            which = builder.load(_block(context, builder, masks, arguments[2], start), align=1)
            chosen = builder.and_(builder.call(permute, [halves[0], where, halves[1]]), which)
            word = builder.bitcast(builder.icmp_unsigned("!=", chosen, _BYTES(None)), _WORD)
            builder.store(word, _pointer(context, builder, output, arguments[3], w))

    return types.none(words, octets, masks, output), generate


@intrinsic
def call_pointer(_: Any, address: Any, value: Any) -> Any:
    """Call the C function `double (double)` at an address."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()]).as_pointer()
        return builder.call(builder.inttoptr(arguments[0], kind), arguments[1:])

    return types.float64(types.int64, types.float64), generate


@intrinsic
def check_signals(_: Any) -> Any:
    """Run Python's signal handlers, so that Ctrl-C raises KeyboardInterrupt from compiled code."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        python = context.get_python_api(builder)
        kind = ir.FunctionType(ir.IntType(32), [])
        check = cgutils.get_or_insert_function(builder.module, kind, "PyErr_CheckSignals")
        lock = python.gil_ensure()
        raised = builder.call(check, [])
        python.gil_release(lock)
        with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, raised)):
            context.call_conv.return_exc(builder)

    return types.none(), generate
