"""Sixteen bitlines of a product, one in each lane: programmed once, and read for every vector."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from emu.device.random import derive_one
from emu.kernels.cpu.analog import conduct, convert, halves, quantile, read_noise
from emu.kernels.cpu.lanes import (
    cast,
    float_bits,
    full,
    gather,
    lane_numbers,
    load,
    lowest_bit,
    mask_bits,
    store,
    total,
    union,
    where,
)
from emu.kernels.cpu.threads import add_to, atomic_add, scratch
from emu.kernels.crossbar import MAX_STEPS, Circuit, ProductPass, Tally
from emu.support.arrays import Array
from emu.support.jit import jit_piece


class Lane(IntEnum):
    """The rows of `Queue.lanes`."""

    TOP = 0
    COLUMN = 1
    BITLINE = 2
    SLOT = 3
    ONLY_ROW = 4
    """The one wordline that is driven, or -1."""
    VECTORS = 5
    """A bit for each vector that can make the bitline read something."""
    ZEROS_COUNT = 6
    """Whether its level-0 cells alone can."""
    TARGET = 7
    """Where in the output its result goes."""


class Queue(NamedTuple):
    """One thread's waiting bitlines and its scratch, each [rows, WIDTH]."""

    lanes: Array
    wide: Array
    """The place, the write, and the result."""
    wordline: Array
    """The rows that may be driven, in order, and then -1. The next four go by their rank here."""
    weights: Array
    inputs: Array
    conductance: Array
    """For each slice in turn, as is `power`."""
    power: Array
    turns: Array
    """For each turn: the input bits that enter, the lowest one's place, and the step."""
    scatter: Array
    listed: Array
    """Not in lanes: the rows of the gated tile that is being queued."""


def make_queues(threads: int, circuit: Circuit, task: ProductPass, current: Any) -> Any:
    """The fields of a `Queue`, for all threads."""
    size, cells = circuit.size, circuit.size * task.slices
    fields: list[tuple[int, Any]] = [(len(Lane), np.int32), (3, np.int64), *3 * [(size, np.int32)]]
    fields += [(cells, current), (cells, np.float32), (3 * task.steps, np.int32)]
    fields += [(task.steps, np.float32), (size, np.int32)]
    queues = tuple(scratch(threads, *field) for field in fields)
    queues[2][:, :size] = -1 if circuit.is_gated else np.arange(size)[:, None]
    return queues


@jit_piece
def queue_of(queues: Any, thread: int) -> Queue:
    q, t = queues, thread
    return Queue(
        q[0][t], q[1][t], q[2][t], q[3][t], q[4][t], q[5][t], q[6][t], q[7][t], q[8][t], q[9][t]
    )


@jit_piece
def read_queue(
    queue: Queue,
    filled: int,
    rows: int,
    tables: Any,
    circuit: Circuit,
    task: ProductPass,
    vectors: Any,
    out: Array,
    is_shared: bool,
) -> None:
    """Read the first `filled` lanes, of up to `rows` rows, into `out`, and empty the queue.

    In each round every lane takes its own next vector, and in each turn its own next input step.
    """
    inputs, busy, gain, read_keys, _, tally = vectors
    dtype, lanes, size = tables[0].dtype, queue.lanes, circuit.size
    waiting = where(lane_numbers() < filled, load(lanes, Lane.VECTORS.value), 0)
    slices = _program(queue, rows, tables, circuit, task)
    clips = underflows = full(0, np.int32)
    while union(waiting != 0):
        is_read = waiting != 0
        vector = where(is_read, _lowest_bits(waiting), 0)
        waiting &= waiting - 1
        key = halves(derive_one(gather(read_keys, vector), load(queue.wide, 0)))
        _fetch_inputs(queue, rows, circuit, inputs, len(read_keys), vector, is_read)
        turns, planned, result = 0, full(0, np.int32), full(0, np.int64)
        for part in range(task.slices):
            if not slices >> part & 1:
                continue
            live = _live_bits(queue, rows, (1 << circuit.cell_bits) - 1 << part * circuit.cell_bits)
            if union(live != planned):
                turns, planned = _plan_turns(queue, circuit.dac_bits, live), live
            bitline = load(lanes, Lane.BITLINE.value) + (task.first_crossbar + part) * size
            # Apart from the sums, the long chains of multiplies overlap.
            for turn in range(turns if circuit.has_read_noise else 0):
                counter = bitline * MAX_STEPS + load(queue.turns, 3 * turn + 2)
                store(queue.scatter, turn, gather(tables[1], quantile(key, counter)))
            joined = full(0, np.int64)
            for turn in range(turns):
                current, variance, drive = _sum_rows(queue, rows, part * size, circuit, turn)
                if circuit.has_read_noise:
                    current += read_noise(variance, load(queue.scatter, turn), dtype)
                code, clipped, underflowed = convert(circuit, current, drive, dtype)
                joined += cast(code, np.int64) << cast(load(queue.turns, 3 * turn + 1), np.int64)
                clips = where(clipped, clips + 1, clips)
                underflows = where(underflowed, underflows + 1, underflows)
            result += joined << part * circuit.cell_bits

        if len(gain):
            result *= gather(gain, vector * len(busy) + load(lanes, Lane.TOP.value))
        store(queue.wide, 2, result)
        store(lanes, Lane.TARGET.value, vector * len(busy) + load(lanes, Lane.COLUMN.value))
        adding = mask_bits(result != 0)
        while adding:
            lane = lowest_bit(adding)
            adding &= adding - 1
            add_to(out, lanes[Lane.TARGET.value, lane], queue.wide[2, lane], is_shared)
    if union(clips | underflows):
        atomic_add(tally, Tally.ADC_CLIPS.value, total(clips))
        atomic_add(tally, Tally.ADC_UNDERFLOWS.value, total(underflows))
    for rank in range(rows):
        store(queue.weights, rank, full(0, np.int32))
        if circuit.is_gated:
            store(queue.wordline, rank, full(-1, np.int32))


@jit_piece
def _program(queue: Queue, rows: int, tables: Any, circuit: Circuit, task: ProductPass) -> int:
    """Draw the cells of the slices that can read something. Returns a bit for each of those."""
    top_level, slices = (1 << circuit.cell_bits) - 1, 0
    held = 0 - load(queue.lanes, Lane.ZEROS_COUNT.value)
    for rank in range(rows):
        held |= load(queue.weights, rank)
    key = halves(derive_one(task.program_key, load(queue.wide, 1)))
    for part in range(task.slices):
        shift, crossbar = part * circuit.cell_bits, full(task.first_crossbar + part, np.int32)
        if not union(held) >> shift & top_level:
            continue
        slices |= 1 << part
        site = load(queue.lanes, Lane.SLOT.value), crossbar
        bitline = load(queue.lanes, Lane.BITLINE.value) + crossbar * circuit.size
        for rank in range(rows):
            level, row = load(queue.weights, rank) >> shift & top_level, load(queue.wordline, rank)
            net, power = conduct(circuit, tables, level, key, site, bitline, row)
            store(queue.conductance, part * circuit.size + rank, net)
            store(queue.power, part * circuit.size + rank, power)
    return slices


@jit_piece
def _fetch_inputs(
    queue: Queue, rows: int, circuit: Circuit, inputs: Array, count: int, vector: Any, is_read: Any
) -> None:
    first = load(queue.lanes, Lane.TOP.value) * count + vector
    only = load(queue.lanes, Lane.ONLY_ROW.value)
    for rank in range(rows):
        driven, index = is_read, first + rank * count
        if circuit.is_gated or circuit.row_addressed:
            row = load(queue.wordline, rank)
            driven = is_read & (row >= 0) & ((only < 0) | (only == row))
            index = where(driven, first + row * count, 0)
        store(queue.inputs, rank, where(driven, gather(inputs, index), 0))


@jit_piece
def _live_bits(queue: Queue, rows: int, weight_bits: int) -> Any:
    """The input bits that drive a cell which can make the bitline read something."""
    every = live = full(0, np.int32)
    for rank in range(rows):
        x = load(queue.inputs, rank)
        every, live = every | x, where(load(queue.weights, rank) & weight_bits != 0, live | x, live)
    return where(load(queue.lanes, Lane.ZEROS_COUNT.value) != 0, every, live)


@jit_piece
def _lowest_bits(bits: Any) -> Any:
    """A power of two's float32 exponent is the number of its bit."""
    return ((float_bits(cast(bits & (0 - bits), np.float32)) >> 23) - 127) & 31


@jit_piece
def _plan_turns(queue: Queue, dac_bits: int, live: Any) -> int:
    turns = 0
    while union(live != 0):
        step = shift = _lowest_bits(live)
        field = live & (0 - live)
        if dac_bits > 1:
            step = shift * (1024 // dac_bits + 1) >> 10  # shift // dac_bits, for shifts below 32
            shift = step * dac_bits
            field = where(live != 0, full((1 << dac_bits) - 1, np.int32) << shift, 0)
        live ^= live & field
        store(queue.turns, 3 * turns, field)
        store(queue.turns, 3 * turns + 1, shift & 31)
        store(queue.turns, 3 * turns + 2, step)
        turns += 1
    return turns


@jit_piece
def _sum_rows(
    queue: Queue, rows: int, first: int, circuit: Circuit, turn: int
) -> tuple[Any, Any, Any]:
    """The current of one turn, the variance of its read noise, and its inputs' sum if needed."""
    field, dtype = load(queue.turns, 3 * turn), queue.conductance.dtype
    current, variance, drive = full(0, dtype), full(0, np.float32), full(0, dtype)
    if circuit.dac_bits > 1 or circuit.converts_whole:
        for rank in range(rows):
            v = (load(queue.inputs, rank) & field) >> load(queue.turns, 3 * turn + 1)
            current += cast(v, dtype) * load(queue.conductance, first + rank)
            variance += cast(v, np.float32) * cast(v, np.float32) * load(queue.power, first + rank)
            drive += cast(v, dtype)
    elif rows == 8:  # With GraphR's size as a constant, LLVM unrolls the loop.
        current, variance = _sum_driven_rows(queue, field, first, 8)
    else:
        current, variance = _sum_driven_rows(queue, field, first, rows)
    return current, variance, drive


@jit_piece
def _sum_driven_rows(queue: Queue, bit: Any, first: int, rows: int) -> tuple[Any, Any]:
    current, variance = full(0, queue.conductance.dtype), full(0, np.float32)
    for rank in range(rows):
        driven = load(queue.inputs, rank) & bit != 0
        current = where(driven, current + load(queue.conductance, first + rank), current)
        variance = where(driven, variance + load(queue.power, first + rank), variance)
    return current, variance
