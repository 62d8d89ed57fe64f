"""Machine instructions that Numba does not expose: prefetching, atomic updates, vector compares."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from batchdyn_kernels.runtime.numba_internals import cgutils

# Far enough ahead to hide a miss to memory.
PREFETCH_DISTANCE = 48
# The 32-bit words that `alike_words` compares at once.
WINDOW = 8


def address_of(
    context: Any, builder: Any, array_type: Any, value: Any, index: Any, checked: bool = True
) -> Any:
    """For an intrinsic's code: the address of an array's item, by an index of 64 bits."""
    array = context.make_array(array_type)(context, builder, value)
    if checked and context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, index, array.nitems)
    return builder.gep(array.data, [index])


def _address(context: Any, builder: Any, signature: Any, args: Any, checked: bool = True) -> Any:
    """The address of `args[0][args[1]]`."""
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    return address_of(context, builder, signature.args[0], args[0], index, checked)


def _prefetch(for_writing: bool) -> Any:
    """An intrinsic `(array, index)` that starts to load `array[index]`. Any index is harmless."""

    def define(typing: Any, array: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            # -1 marks what is absent. It may lie on an unmapped page, which costs a walk each time.
            position, zero = args[1], args[1].type(0)
            position = builder.select(builder.icmp_signed("<", position, zero), zero, position)
            address = _address(context, builder, signature, (args[0], position), checked=False)
            word = cgutils.int32_t
            prototype = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
            function = cgutils.get_or_insert_function(builder.module, prototype, "llvm.prefetch.p0")
            # The second-level cache can wait for more misses at once than the first.
            to_second_level, as_data = word(2), word(1)
            pointer = builder.bitcast(address, cgutils.voidptr_t)
            builder.call(function, [pointer, word(int(for_writing)), to_second_level, as_data])

        return types.void(array, index), generate

    return intrinsic(define)


prefetch = _prefetch(for_writing=False)
# Also takes the line from the other cores, for which an atomic update would otherwise wait.
prefetch_to_write = _prefetch(for_writing=True)


def _atomic(operation: str) -> Any:
    """An intrinsic `(array, index, value)` that returns what `array[index]` held before."""

    def define(typing: Any, array: Any, index: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            operand = context.cast(builder, args[2], value, array.dtype)
            address = _address(context, builder, signature, args)
            return builder.atomic_rmw(operation, address, operand, "monotonic")

        return array.dtype(array, index, value), generate

    return intrinsic(define)


atomic_add = _atomic("add")
atomic_min = _atomic("min")
atomic_swap = _atomic("xchg")


@intrinsic
def compare_and_swap(typing: Any, array: Any, index: Any, expected: Any, value: Any) -> Any:
    """Store `value` if `array[index]` holds `expected`. Return what it held.

    Unlike the other atomics, it publishes the thread's earlier writes along with the value.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        old = context.cast(builder, args[2], expected, array.dtype)
        new = context.cast(builder, args[3], value, array.dtype)
        address = _address(context, builder, signature, args)
        return builder.extract_value(builder.cmpxchg(address, old, new, "acq_rel", "acquire"), 0)

    return array.dtype(array, index, expected, value), generate


def _count_zeros(instruction: str) -> Any:
    """An intrinsic `(word)` that counts the zero bits at one end of it."""

    def define(typing: Any, word: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(args[0], cgutils.false_bit)

        return word(word), generate

    return intrinsic(define)


leading_zeros = _count_zeros("ctlz")
trailing_zeros = _count_zeros("cttz")


@intrinsic
def alike_words(typing: Any, words: Any, index: Any, pattern: Any, ignored: Any) -> Any:
    """For a `WINDOW` of words: bit i says if `words[index + i]` is `pattern`, but for some bits."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array, first = args[0], args[1]
        vector = ir.VectorType(cgutils.int32_t, WINDOW)
        zeros = ir.Constant(vector, None)

        def in_each_lane(value: Any) -> Any:
            word = builder.trunc(value, vector.element)
            one = builder.insert_element(zeros, word, vector.element(0))
            return builder.shuffle_vector(one, one, zeros)

        last = builder.add(first, first.type(WINDOW - 1))
        _address(context, builder, signature, (array, last))  # for its check of the bounds
        address = _address(context, builder, signature, (array, first))
        window = builder.load(builder.bitcast(address, vector.as_pointer()), align=4)
        differences = builder.xor(window, in_each_lane(args[2]))
        differences = builder.and_(differences, in_each_lane(builder.not_(args[3])))
        flags = builder.icmp_unsigned("==", differences, zeros)
        return builder.zext(builder.bitcast(flags, ir.IntType(WINDOW)), first.type)

    return types.int64(words, *[types.int64] * 3), generate


@intrinsic
def all_ones_if(typing: Any, condition: Any) -> Any:
    """-1 or 0, as a mask. Unlike a product or a choice, the compiler cannot make it a branch."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = ir.IntType(64)
        # An empty piece of assembly code, valid on any processor, hides where the value came from.
        opaque = ir.InlineAsm(ir.FunctionType(word, [word]), "", "=r,0")
        return builder.call(opaque, [builder.sext(args[0], word)])

    return types.int64(types.boolean), generate
