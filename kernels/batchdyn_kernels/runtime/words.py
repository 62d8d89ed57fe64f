"""Machine instructions on whole words: for hashing, and for counting bits."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from batchdyn_kernels.runtime.intrinsics import _address

WORD_BYTES = 8
_WORD, _DOUBLE_WORD = ir.IntType(64), ir.IntType(128)


@intrinsic
def load_word(typing: Any, text: Any, index: Any) -> Any:
    """The bytes from `text[index]` on as one int64, however they are aligned."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        last = builder.add(args[1], _WORD(WORD_BYTES - 1))
        _address(context, builder, signature, (args[0], last))  # for its check of the bounds
        address = _address(context, builder, signature, args)
        return builder.load(builder.bitcast(address, _WORD.as_pointer()), align=1)

    return types.int64(text, types.int64), generate


@intrinsic
def folded_product(typing: Any, one: Any, other: Any) -> Any:
    """The exclusive or of the two halves of a 128-bit product."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        product = builder.mul(*(builder.zext(each, _DOUBLE_WORD) for each in args))
        return builder.trunc(builder.xor(product, builder.lshr(product, _DOUBLE_WORD(64))), _WORD)

    return types.int64(types.int64, types.int64), generate


@intrinsic
def count_ones(typing: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctpop(args[0])

    return types.int64(types.int64), generate


@intrinsic
def either(typing: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """A choice with no branch, for a condition that the processor could not predict."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        choice = builder.select(*args)
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return types.int64(types.boolean, types.int64, types.int64), generate


@intrinsic
def keep_out_of_line(typing: Any) -> Any:
    """Called in a `step`, so that it and its caller do not compete for the registers."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.function.attributes.add("noinline")

    return types.void(), generate
