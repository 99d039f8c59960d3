"""The currents of a tile's bitlines, which share their inputs: only driven rows are added up.

A tile's list holds, for each vector in turn, the steps that drive a row, and then -1. A step has
its number, how many rows it drives, and those rows, filled up to fours with row C, which carries
nothing.
"""

from typing import Any, NamedTuple

import numpy as np

from emu.device.random import HALF_TABLE, probabilities
from emu.kernels.cpu.analog import zero_code
from emu.kernels.cpu.lanes import (
    WIDTH,
    bit_count,
    cast,
    full,
    gather,
    lane_numbers,
    load,
    magnitude,
    mask_bits,
    maximum,
    minimum,
    store,
    store_at,
    union,
    where,
)
from emu.kernels.cpu.stages import Items
from emu.kernels.cpu.threads import scratch
from emu.kernels.crossbar import Circuit
from emu.support.arrays import Array
from emu.support.jit import jit_stage

_TWO_SIGMA_HIGH = HALF_TABLE + int(np.searchsorted(probabilities()[:HALF_TABLE], 0.023))
_SET_BITS = np.argsort(~np.arange(256)[:, None] >> np.arange(WIDTH) & 1, kind="stable")
_U = np.uint64


class Driven(NamedTuple):
    """A thread's list, with what it needs to make and to use one."""

    listed: Array
    inputs: Array
    """Scratch for one vector's, sixteen wordlines to a row."""
    set_bits: Array
    """int32 [256, WIDTH]: the places of the bits that each byte has set, and then others."""
    loudest: float
    """The square of the largest read draw, with a margin for float32 rounding."""
    is_loud: bool
    """Whether so few steps lie near enough to 0 that the test is not worth making."""


def make_driven(threads: int, circuit: Circuit, tables: Any, vectors: int, steps: int) -> Driven:
    """The first two fields have an axis for the threads in front."""
    size, loudest = circuit.size, -float(tables[1][0])
    listed = scratch(threads, vectors * (steps * (size + 6) // WIDTH + 1), np.int32)
    # A guess, from a bitline that has a third of its rows driven and errs by two sigma.
    g = float(tables[0][_TWO_SIGMA_HIGH % circuit.quantiles])
    error = abs(g - circuit.off) + loudest * (g if circuit.read_follows_cell else circuit.on)
    is_loud = error * (size / 3) ** 0.5 * (2**circuit.dac_bits - 1) > circuit.adc_step / 2
    inputs, set_bits = scratch(threads, size // WIDTH + 1, np.int32), _SET_BITS.astype(np.int32)
    return Driven(listed.reshape(threads, -1), inputs, set_bits, 1.01 * loudest**2, is_loud)


@jit_stage
def list_driven(circuit: Circuit, vectors: Any, driven: Driven, top: int, only: int) -> None:
    """`only` is the one wordline that is driven, or -1."""
    size, bits, count, listed = circuit.size, circuit.dac_bits, len(vectors[3]), driven.listed
    at = 0
    for vector in range(count):
        every, step = full(0, np.int32), 0
        for first in range(0, size, WIDTH):
            row = lane_numbers() + first
            x = gather(vectors[0], (minimum(row, size - 1) + top) * count + vector)
            x = where(row < size if only < 0 else row == only, x, 0)
            store(driven.inputs, first // WIDTH, x)
            every |= x
        live = union(every) & 0xFFFFFFFF
        while live >> step * bits:
            field, end = (1 << bits) - 1 << step * bits & live, at + 2
            for first in range(0, size, 8):
                x = load(driven.inputs, first // WIDTH)
                byte = mask_bits(x & field != 0) >> first % WIDTH & 0xFF
                store_at(listed, end, load(driven.set_bits, byte) + first)
                end += bit_count(byte)
            listed[_U(at)], listed[_U(at + 1)] = step, end - at - 2
            store_at(listed, end, full(size, np.int32))
            at, step = at + 2 + (end - at + 1 & -4) if field else at, step + 1
        listed[_U(at)], at = -1, at + 1


@jit_stage
def sum_steps(
    circuit: Circuit,
    vectors: Any,
    driven: Driven,
    place: tuple[int, int, int],
    cells: Items,
    steps: Items,
    is_read: Any,
) -> tuple[int, int]:
    """Keep the sums of the steps that may read something.

    `place` is the tile's first row, the vector, and where its steps are listed. Returns how many
    are kept, and where the next vector's are listed.
    """
    (top, vector, at), listed, kept = place, driven.listed, 0
    inputs, count, dtype = vectors[0], len(vectors[3]), cells.current.dtype
    while listed[_U(at)] >= 0:
        step, drive, first = listed[_U(at)], int(np.int64(listed[_U(at + 1)])), at + 2
        current, variance, at = full(0, dtype), full(0, np.float32), first + (drive + 3 & -4)
        if circuit.dac_bits == 1:
            while first < at:
                for fourth in range(4):
                    current += load(cells.current, np.uint32(listed[_U(first + fourth)]))
                    variance += load(cells.variance, np.uint32(listed[_U(first + fourth)]))
                first += 4
        else:
            last, drive = first + drive, 0
            for entry in range(first, last):
                row = listed[_U(entry)]
                x = inputs[_U((top + row) * count + vector)] & 0xFFFFFFFF
                v = x >> step * circuit.dac_bits & (1 << circuit.dac_bits) - 1
                current, drive = current + load(cells.current, row) * v, drive + v
                variance += full(v, np.float32) * v * load(cells.variance, row)
        store(steps.offset, kept, full(step, np.int32))
        store(steps.current, kept, current)
        store(steps.variance, kept, variance)
        is_doubted = driven.is_loud
        if circuit.converts_whole:
            store(steps.drive, kept, cast(is_read, dtype) & drive)
            is_doubted |= union(zero_code(circuit, full(drive, dtype), dtype) > circuit.adc_top)
        if not is_doubted:
            room = maximum(0.499 * circuit.adc_step - magnitude(cast(current, np.float32)), 0)
            is_doubted = mask_bits(room * room <= variance * driven.loudest) != 0
        kept += is_doubted
    return kept, at + 1
