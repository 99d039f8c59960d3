"""`list_pairs` and `and_count` fused, a block of edges at a time on every thread."""

from typing import Any

import torch

from emu.kernels.cpu.and_count import new_tallies, on_host, read_pairs
from emu.kernels.cpu.valid_pairs import Buffers, buffers_of, list_pairs, mark_used, pair_buffers
from emu.kernels.runtime import Runtime
from emu.kernels.slices import Amplifier, Mram, SliceIndex, Used, Window
from emu.support.arrays import Array
from emu.support.jit import jit_parallel

_BLOCK_EDGES = 512
_BLOCK_PAIRS = 2048


def and_edges(
    mram: Mram, index: SliceIndex, window: Window, used: Used, tally: torch.Tensor, runtime: Runtime
) -> None:
    """See `reference.and_edges`."""
    tallies, buffers = new_tallies(runtime), pair_buffers(index, _BLOCK_PAIRS, runtime.threads)
    row_marks, column_marks, pairs = on_host(used)
    pairs[window.mark] += _read_edges(
        len(tallies), mram.amplifier, on_host(mram.tables), on_host(index), *window,
        row_marks, column_marks, buffers, tallies,
    )  # fmt: skip
    tally += torch.from_numpy(tallies.sum(0)[: len(tally)])


@jit_parallel
def _read_edges(
    thread: int,
    amplifier: Amplifier,
    tables: Any,
    index: Any,
    start: int,
    stop: int,
    mark: int,
    row_marks: Array,
    column_marks: Array,
    buffers: Buffers,
    tallies: Array,
) -> int:
    pairs, stride = 0, len(tallies) * _BLOCK_EDGES
    own = buffers_of(buffers, thread)
    row, column = own.rows, own.columns
    for block in range(start + thread * _BLOCK_EDGES, stop, stride):
        edge, end = block, min(block + _BLOCK_EDGES, stop)
        while edge < end:
            edge, found = list_pairs(index, edge, end, own)
            read_pairs(amplifier, tables, row[:found], column, column, column, tallies[thread])
            mark_used(row_marks, row[:found], mark)
            mark_used(column_marks, column[:found], mark)
            pairs += found
    return pairs
