"""The crossbar product, fused: only bitlines that can read something are emulated.

`bitlines` reads those that hold an edge, and `blanks` the others, where they can err. The sums are
integers, so neither order nor threads change them.
"""

import numpy as np
import torch

from emu.kernels.cpu.bitlines import pass_bits, read_bitlines
from emu.kernels.cpu.blanks import read_blanks
from emu.kernels.crossbar import Circuit, Crossbars, ProductPass, ProductVectors, Stored, Visits
from emu.kernels.runtime import Runtime
from emu.support.arrays import Array
from emu.support.jit import jit


def product(
    stored: Stored,
    visits: Visits,
    crossbars: Crossbars,
    task: ProductPass,
    vectors: ProductVectors,
    tally: torch.Tensor,
    runtime: Runtime,
) -> None:
    """See `reference.product`."""
    circuit, threads = crossbars.circuit, runtime.threads
    start, row, column, code = (tensor.numpy() for tensor in stored)
    inputs, gain, read_keys, tame_from, out = (tensor.numpy() for tensor in vectors)
    if circuit.is_exact:
        _integer_product(
            row, column, code, circuit, task, inputs * gain if len(gain) else inputs, out
        )
        return
    # Threads that share an output fight over its cache lines; copies pay while they are small.
    copies = min(threads, len(code) // (2 * out.shape[1] + 1))
    sums = np.zeros((copies, out.size), np.int64) if copies > 1 else out.reshape(1, -1)
    tiles = start, row, column, code, visits.slot.numpy(), visits.write.numpy()
    tables = tuple(each.numpy() for each in crossbars.tables)
    arrays = *_by_row(inputs), gain.ravel(), read_keys, tame_from, tally.numpy()
    read_bitlines(tiles, tables, circuit, task, arrays, sums, threads)
    if not circuit.is_gated and (circuit.stuck_on_below or not circuit.zeros_are_silent):
        read_blanks(tiles, tables, circuit, task, arrays, sums, threads)
    for copy in sums if copies > 1 else ():
        out += copy.reshape(out.shape)


@jit
def _by_row(inputs: Array) -> tuple[Array, Array]:
    """The inputs as flat int32 [side, vectors], and for each row a bit for each that is not 0."""
    count, side = inputs.shape
    placed, busy = np.empty(side * count, np.int32), np.empty(side, np.int32)
    for row in range(side):
        bits = 0
        for vector in range(count):
            placed[row * count + vector] = inputs[vector, row]
            bits |= (inputs[vector, row] != 0) << vector
        busy[row] = bits
    return placed, busy


@jit
def _integer_product(
    row: Array,
    column: Array,
    code: Array,
    circuit: Circuit,
    task: ProductPass,
    inputs: Array,
    out: Array,
) -> None:
    for vector in range(len(inputs)):
        x, sums = inputs[vector], out[vector]
        for cell in range(len(code)):
            weight = pass_bits(code[cell], circuit, task)
            sums[np.uint32(column[cell])] += weight * x[np.uint32(row[cell])]
