"""Sixteen bitlines of a product, one in each lane: programmed once, and read for every vector."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from emu.device.random import derive_one
from emu.kernels.cpu.analog import halves
from emu.kernels.cpu.lanes import (
    cast,
    float_bits,
    full,
    gather,
    lane_numbers,
    load,
    load_one,
    look_up,
    lowest_bit,
    mask_bits,
    store,
    total,
    union,
    where,
)
from emu.kernels.cpu.lone import BOUNDS, Ruler, bound, make_ruler, settle
from emu.kernels.cpu.stages import Items, first_entry, items_of, make_items, program, read_steps
from emu.kernels.cpu.threads import add_to, atomic_add, scratch
from emu.kernels.crossbar import Circuit, ProductPass, Tally
from emu.support.arrays import Array
from emu.support.jit import jit_compact, jit_piece


class Lane(IntEnum):
    """The rows of `Queue.lanes`."""

    SOURCE = 0
    """The row of the bitline's first edge, in the whole matrix."""
    COLUMN = 1
    SLOT = 2
    CELLS = 3
    """How many hold an edge."""
    WEIGHT = 4
    """That of the only edge."""
    VECTORS = 5
    """A bit for each vector that can make the bitline read something."""
    ZEROS_COUNT = 6
    """Whether its level-0 cells alone can."""
    TOP = 7
    RANK = 8
    """The first edge's, among the wordlines."""
    BITLINE = 9
    TARGET = 10
    """Where in the output its result goes."""


class Wide(IntEnum):
    """The rows of `Queue.wide`, which are int64."""

    TILE = 0
    HEAD = 1
    """The first edge's cell."""
    PLACE = 2
    WRITE = 3
    RESULT = 4


LANE_ROWS = len(Lane)
"""From one queue's rows to the next's, in both. A thread's queues share all else."""


class Queue(NamedTuple):
    """One thread's waiting bitlines and its scratch, each [rows, WIDTH]."""

    lanes: Array
    wide: Array
    cells: Items
    """Their offsets are the wordlines in order, with -1 for one that is not driven. The currents
    and variances are those of each slice in turn."""
    weights: Array
    """By rank among the wordlines, as are the inputs."""
    inputs: Array
    turns: Items
    fields: Array
    """The input bits that enter in each turn."""
    bounds: Array
    ruler: Ruler


def make_queues(threads: int, kinds: int, circuit: Circuit, task: ProductPass, tables: Any) -> Any:
    """What `queue_of` needs, for all threads."""
    size, dtype = circuit.size, tables[0].dtype
    lanes, weights, inputs, fields, bounds = (
        scratch(threads, rows, np.int32)
        for rows in (kinds * LANE_ROWS, size, size, task.steps, BOUNDS * task.slices)
    )
    cells = make_items(threads, size * task.slices, dtype)
    turns = make_items(threads, task.steps, dtype)
    cells[0][:, :size] = -1 if circuit.is_gated else np.arange(size)[:, None]
    wide = scratch(threads, kinds * LANE_ROWS, np.int64)
    return lanes, wide, cells, weights, inputs, turns, fields, bounds, make_ruler(tables[1])


@jit_piece
def queue_of(queues: Any, thread: int, kind: int) -> Queue:
    q, t, first = queues, thread, kind * LANE_ROWS
    cells, turns = items_of(q[2], t), items_of(q[5], t)
    return Queue(
        q[0][t][first:], q[1][t][first:], cells, q[3][t], q[4][t], turns, q[6][t], q[7][t], q[8]
    )


@jit_compact
def read_queue(
    queue: Queue,
    shape: tuple[int, int, bool],
    tables: Any,
    circuit: Circuit,
    task: ProductPass,
    vectors: Any,
    out: Array,
    is_shared: bool,
) -> None:
    """Read the queue into `out`, and empty it. `shape` is the number of lanes in use, their most
    rows, and whether all are bitlines for `lone`.

    In each round every lane takes its own next vector, and in each turn its own next input step.
    """
    inputs, busy, gain, read_keys, _, tally = vectors
    (filled, rows, are_lone), lanes, size = shape, queue.lanes, circuit.size
    waiting = where(lane_numbers() < filled, load(lanes, Lane.VECTORS.value), 0)
    slices = _program(queue, rows, are_lone, tables, circuit, task)
    clips = underflows = none = full(0, np.int32)
    while union(waiting != 0):
        is_read = where(waiting != 0, -1, none)
        vector = _lowest_bits(waiting) & is_read
        waiting &= waiting - 1
        key = halves(derive_one(gather(read_keys, vector), load(queue.wide, Wide.PLACE.value)))
        x = gather(inputs, load(lanes, Lane.SOURCE.value) * len(read_keys) + vector) & is_read
        has_inputs, turns, planned, result = False, 0, none, full(0, np.int64)
        for part in range(task.slices):
            if not slices >> part & 1:
                continue
            bitline = load(lanes, Lane.BITLINE.value) + (task.first_crossbar + part) * size
            shift, doubted = part * circuit.cell_bits, is_read
            if are_lone:
                read = settle(queue.bounds[part * BOUNDS :], key, bitline, x)
                result += cast(read[0], np.int64) << shift
                clips, underflows, doubted = clips + read[1], underflows + read[2], read[3]
                if not union(doubted & is_read != 0):
                    continue
            if not has_inputs:
                _fetch_inputs(queue, rows, inputs, len(read_keys), vector, is_read)
                has_inputs = True
            live = doubted & _live_bits(queue, rows, (1 << circuit.cell_bits) - 1 << shift)
            if union(live != planned):
                turns, planned = _plan_turns(queue, circuit.dac_bits, live), live
            _sum_turns(queue, rows, part * size, circuit, turns)
            joined, clipped, underflowed = read_steps(
                circuit, tables, task, key, bitline, queue.turns, turns
            )
            result += joined << shift
            clips, underflows = clips + clipped, underflows + underflowed

        if len(gain):
            result *= gather(gain, vector * len(busy) + load(lanes, Lane.TOP.value))
        store(queue.wide, Wide.RESULT.value, result)
        store(lanes, Lane.TARGET.value, vector * len(busy) + load(lanes, Lane.COLUMN.value))
        adding = mask_bits(result != 0)
        while adding:
            lane = lowest_bit(adding)
            adding &= adding - 1
            value = load_one(queue.wide, Wide.RESULT.value, lane)
            add_to(out, load_one(lanes, Lane.TARGET.value, lane), value, is_shared)
    if union(clips | underflows):
        atomic_add(tally, Tally.ADC_CLIPS.value, total(clips))
        atomic_add(tally, Tally.ADC_UNDERFLOWS.value, total(underflows))
    for rank in range(rows):
        store(queue.weights, rank, none)
        store(queue.cells.offset, rank, none + (-1 if circuit.is_gated else rank))


@jit_piece
def _program(
    queue: Queue, rows: int, are_lone: bool, tables: Any, circuit: Circuit, task: ProductPass
) -> int:
    """Draw the cells of the slices that can read something. Returns a bit for each of those."""
    top_level, slices, lanes = (1 << circuit.cell_bits) - 1, 0, queue.lanes
    held = 0 - load(lanes, Lane.ZEROS_COUNT.value)
    for rank in range(rows):
        held |= load(queue.weights, rank)
    any_held = union(held)
    key = halves(derive_one(task.program_key, load(queue.wide, Wide.WRITE.value)))
    slot, column = load(lanes, Lane.SLOT.value), load(lanes, Lane.BITLINE.value)
    for part in range(task.slices):
        shift, first = part * circuit.cell_bits, part * circuit.size
        if not any_held >> shift & top_level:
            continue
        slices |= 1 << part
        for rank in range(rows):
            level = load(queue.weights, rank) >> shift & top_level
            store(queue.cells.entry, rank, level * circuit.quantiles + first_entry(circuit, slot))
        site = slot, full(task.first_crossbar + part, np.int32), column, full(0, np.int32), True
        program(circuit, tables, key, site, queue.cells, rows, first)
        if are_lone:
            lone, bounds = load(lanes, Lane.RANK.value), queue.bounds[part * BOUNDS :]
            bound(circuit, queue.ruler, queue.cells, (first, rows), lone, bounds)
    return slices


@jit_piece
def _fetch_inputs(
    queue: Queue, rows: int, inputs: Array, count: int, vector: Any, is_read: Any
) -> None:
    first = load(queue.lanes, Lane.TOP.value) * count + vector
    for rank in range(rows):
        row = load(queue.cells.offset, rank)
        store(queue.inputs, rank, where(row < 0, first, first + row * count))
    for rank in range(rows):
        x = look_up(inputs, queue.inputs, rank) & is_read
        store(queue.inputs, rank, where(load(queue.cells.offset, rank) < 0, 0, x))


@jit_piece
def _live_bits(queue: Queue, rows: int, weight_bits: int) -> Any:
    """The input bits that drive a cell which can make the bitline read something."""
    every = live = full(0, np.int32)
    for rank in range(rows):
        x = load(queue.inputs, rank)
        every, live = every | x, live | where(load(queue.weights, rank) & weight_bits != 0, x, 0)
    return where(load(queue.lanes, Lane.ZEROS_COUNT.value) != 0, every, live)


@jit_piece
def _lowest_bits(bits: Any) -> Any:
    """A power of two's float32 exponent is the number of its bit."""
    return ((float_bits(cast(bits & (0 - bits), np.float32)) >> 23) - 127) & 31


@jit_piece
def _plan_turns(queue: Queue, dac_bits: int, live: Any) -> int:
    turns = 0
    while union(live != 0):
        step, field = _lowest_bits(live), live & (0 - live)
        if dac_bits > 1:
            step = step * (1024 // dac_bits + 1) >> 10  # step // dac_bits, below 32
            field = where(live != 0, full((1 << dac_bits) - 1, np.int32) << step * dac_bits, 0)
        live ^= live & field
        store(queue.fields, turns, field)
        store(queue.turns.offset, turns, step)
        turns += 1
    return turns


@jit_piece
def _sum_turns(queue: Queue, rows: int, first: int, circuit: Circuit, turns: int) -> None:
    """The current of each turn, the variance of its read noise, and its inputs' sum if needed."""
    cells, dtype = queue.cells, queue.cells.current.dtype
    for turn in range(turns):
        current, variance, drive = full(0, dtype), full(0, np.float32), full(0, dtype)
        field = load(queue.fields, turn)
        if circuit.dac_bits > 1 or circuit.converts_whole:
            shift = load(queue.turns.offset, turn) * circuit.dac_bits & 31
            for rank in range(rows):
                v = (load(queue.inputs, rank) & field) >> shift
                square = cast(v, np.float32) * cast(v, np.float32)
                current += cast(v, dtype) * load(cells.current, first + rank)
                variance += square * load(cells.variance, first + rank)
                drive += cast(v, dtype)
            store(queue.turns.drive, turn, drive)
        else:
            for rank in range(rows):
                is_idle = load(queue.inputs, rank) & field == 0
                current += where(is_idle, 0, load(cells.current, first + rank))
                variance += where(is_idle, 0, load(cells.variance, first + rank))
        store(queue.turns.current, turn, current)
        store(queue.turns.variance, turn, variance)
