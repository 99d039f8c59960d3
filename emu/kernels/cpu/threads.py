"""What the threads of a kernel need: atomic updates, and scratch memory of their own."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from emu.kernels.cpu.lanes import WIDTH
from emu.support.arrays import Array
from emu.support.jit import jit_piece

_CACHE_LINE = 64
_SPARE_ROWS = 16
"""Between one thread's rows and the next's, so that neither prefetches the other's."""


def _atomic(operation: str) -> Any:
    def update(_: Any, array: Any, index: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            data = context.make_array(array)(context, builder, values[0]).data
            address = builder.gep(data, [values[1]])
            return builder.atomic_rmw(operation, address, values[2], "monotonic")

        return array.dtype(array, types.intp, array.dtype), generate

    return intrinsic(update)


atomic_add = _atomic("add")
"""(flat array, index, value) -> the value before."""
atomic_min = _atomic("min")


@jit_piece
def add_to(sums: Array, index: int, value: int, is_shared: bool) -> None:
    if is_shared:
        atomic_add(sums, index, value)
    else:
        sums[np.uint64(index)] += value


def scratch(threads: int, rows: int, dtype: Any) -> Array:
    """Zeros [threads, rows or more, WIDTH], with each row on cache lines of its own."""
    rows += _SPARE_ROWS
    size = threads * rows * WIDTH * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    skip = -raw.ctypes.data % _CACHE_LINE
    aligned: Array = raw[skip : skip + size].view(dtype)
    return aligned.reshape(threads, rows, WIDTH)
