"""The bitlines of a product that hold an edge: each thread queues them, one in each lane.

Lanes that are alike wait less for each other, so there are several queues. Number n, from 1 on,
is for `lone` cells whose weight needs n slices, and number 0 for all other bitlines.
"""

from typing import Any

import numpy as np

from emu.device.readout import NEVER_TAME
from emu.kernels.cpu.lanes import (
    WIDTH,
    cast,
    highest_bit,
    load,
    load_one,
    lowest_bit,
    store,
    store_one,
)
from emu.kernels.cpu.queue import LANE_ROWS, Lane, Queue, Wide, make_queues, queue_of, read_queue
from emu.kernels.cpu.stages import joins_in_int32
from emu.kernels.cpu.threads import atomic_add, scratch
from emu.kernels.crossbar import PLACE_BITS, Circuit, ProductPass
from emu.support.arrays import Array
from emu.support.jit import jit_compact, jit_parallel, jit_piece, jit_stage

_TILES_AT_A_TIME = 1024
"""Threads take turns at this many, so that a hub's dense tiles hold nobody up."""
_U = np.uint64
"""An unsigned index spares Numba's test for a negative one."""
_WORDLINE, _RANK, _COUNT, _MARKS = range(4)
"""The columns of a gated tile's list of rows."""


def read_bitlines(
    tiles: Any,
    tables: Any,
    circuit: Circuit,
    task: ProductPass,
    vectors: Any,
    sums: Array,
    threads: int,
) -> None:
    """`product` says what the tuples hold. `sums` is [copies, vectors side]."""
    kinds = 1 + task.slices
    queues = make_queues(threads, kinds, circuit, task, tables)
    filled = scratch(threads, kinds // WIDTH + 1, np.int64).reshape(threads, -1)
    walk = np.zeros(1, np.int64), filled, scratch(threads, circuit.size, np.int32)
    _read(threads, tiles, tables, circuit, task, vectors, sums, queues, walk)


@jit_piece
def pass_bits(code: int, circuit: Circuit, task: ProductPass) -> int:
    """The part of a weight that this pass holds."""
    return (max(task.sign * code, 0) >> task.first_bit) & (
        (1 << task.slices * circuit.cell_bits) - 1
    )


@jit_piece
def tame_depth(circuit: Circuit, tables: Any, vectors: Any, row: int, slot: int) -> int:
    """`Readout.tame_from` for a tile. Unless gated, one that is never tame is left to `blanks`."""
    if len(tables[2]) and tables[2][_U(slot)]:
        return NEVER_TAME
    if circuit.zeros_are_silent:
        return 0
    return int(vectors[4][np.uint32(row) // np.uint32(circuit.size)])


@jit_parallel
def _read(
    thread: int,
    tiles: Any,
    tables: Any,
    circuit: Circuit,
    task: ProductPass,
    vectors: Any,
    sums: Array,
    queues: Any,
    walk: Any,
) -> None:
    out, is_shared = sums[thread % len(sums)], len(sums) < len(queues[0])
    cursor, filled, listed = walk[0], walk[1][thread], walk[2][thread]
    waiting, at = (queues[0][thread], queues[1][thread], filled), (0, 0, 0)
    while True:
        kind, at = _pick(tiles, tables, circuit, task, vectors, waiting, cursor, at)
        if not filled[kind]:
            break
        queue = queue_of(queues, thread, kind)
        shape = filled[kind], _fill(tiles, circuit, task, queue, filled[kind], listed), kind > 0
        read_queue(queue, shape, tables, circuit, task, vectors, out, is_shared)
        filled[kind] = 0


@jit_stage
def _pick(
    tiles: Any,
    tables: Any,
    circuit: Circuit,
    task: ProductPass,
    vectors: Any,
    waiting: Any,
    cursor: Array,
    at: Any,
) -> tuple[int, Any]:
    """Queue bitlines from `at` on. Returns a queue to read, and where to go on.

    That queue is full, until the tiles run out; it is empty when all are.
    """
    start, row, column, code, slots, _ = tiles
    (lanes, wide, filled), (tile, stop, cell) = waiting, at
    busy, every_vector, last = vectors[1], (1 << len(vectors[3])) - 1, len(column) - 1
    may_be_lone = joins_in_int32(circuit, task.steps)
    per_bit = 1024 // circuit.cell_bits + 1  # divides, with a shift
    while True:
        if tile == stop:
            tile = min(atomic_add(cursor, 0, _TILES_AT_A_TIME), len(slots))
            stop = min(tile + _TILES_AT_A_TIME, len(slots))
            if tile == stop:
                kind = task.slices
                while kind and not filled[kind]:
                    kind -= 1
                return kind, (tile, stop, cell)
            cell = np.int64(start[tile])
        head, end, live, weight = cell, np.int64(start[_U(tile + 1)]), 0, 0
        depth = tame_depth(circuit, tables, vectors, row[_U(head)], slots[_U(tile)])
        if depth == NEVER_TAME and not circuit.is_gated:
            tile, cell = tile + 1, end
            continue
        while True:
            weight = pass_bits(code[_U(cell)], circuit, task)
            live |= busy[np.uint32(row[_U(cell)])] * (weight > 0)
            cell += 1
            if (end - cell) * (column[_U(min(cell, last))] == column[_U(head)]) == 0:
                break
        is_lone = may_be_lone & (cell - head == 1)
        if depth:
            live = every_vector
            is_lone &= (depth < NEVER_TAME) | (end - start[_U(tile)] == 1)
        kind = is_lone * (1 + (highest_bit(weight | 1) * per_bit >> 10))
        first, lane = kind * LANE_ROWS, filled[_U(kind)]
        store_one(lanes, first + Lane.SOURCE.value, lane, row[_U(head)])
        store_one(lanes, first + Lane.COLUMN.value, lane, column[_U(head)])
        store_one(lanes, first + Lane.SLOT.value, lane, slots[_U(tile)])
        store_one(lanes, first + Lane.CELLS.value, lane, cell - head)
        store_one(lanes, first + Lane.WEIGHT.value, lane, weight)
        store_one(lanes, first + Lane.VECTORS.value, lane, live)
        store_one(lanes, first + Lane.ZEROS_COUNT.value, lane, depth > 0)
        store_one(wide, first + Wide.TILE.value, lane, tile)
        store_one(wide, first + Wide.HEAD.value, lane, head)
        tile += cell == end
        filled[_U(kind)] += live != 0
        if filled[_U(kind)] == WIDTH:
            return kind, (tile, stop, cell)


@jit_compact
def _fill(
    tiles: Any, circuit: Circuit, task: ProductPass, queue: Queue, filled: int, listed: Array
) -> int:
    """Work out the rest of what the lanes hold. Returns the most rows that any has."""
    start, row, _, code, _, writes = tiles
    size, lanes, wide, wordlines = circuit.size, queue.lanes, queue.wide, queue.cells.offset
    source, column = load(lanes, Lane.SOURCE.value), load(lanes, Lane.COLUMN.value)
    top, left = _origins(source, size), _origins(column, size)
    store(lanes, Lane.TOP.value, top)
    store(lanes, Lane.RANK.value, source - top)
    store(lanes, Lane.BITLINE.value, column - left)
    place = cast(top, np.int64) << PLACE_BITS | cast(left, np.int64)
    store(wide, Wide.PLACE.value, place)
    store(wide, Wide.WRITE.value, place)
    for lane in range(filled if len(writes) else 0):
        store_one(wide, Wide.WRITE.value, lane, writes[_U(load_one(wide, Wide.TILE.value, lane))])

    rows, listed_tile = 0 if circuit.is_gated else size, -1
    for lane in range(filled):
        tile, first = load_one(wide, Wide.TILE.value, lane), load_one(lanes, Lane.TOP.value, lane)
        rank = load_one(lanes, Lane.RANK.value, lane)
        if circuit.is_gated:
            if tile != listed_tile:
                _list_rows(listed, row, start[_U(tile)], start[_U(tile + 1)], first, size)
            rows, listed_tile = max(rows, load_one(listed, 0, _COUNT)), tile
            for each in range(load_one(listed, 0, _COUNT)):
                store_one(wordlines, each, lane, load_one(listed, each, _WORDLINE))
            rank = load_one(listed, rank, _RANK)
            store_one(lanes, Lane.RANK.value, lane, rank)
        elif circuit.row_addressed and start[_U(tile + 1)] - start[_U(tile)] == 1:
            is_static = load_one(lanes, Lane.SLOT.value, lane) < circuit.static_slots
            for each in range(size * is_static):
                store_one(wordlines, each, lane, each if each == rank else -1)
        head, cells = load_one(wide, Wide.HEAD.value, lane), load_one(lanes, Lane.CELLS.value, lane)
        if cells == 1:
            store_one(queue.weights, rank, lane, load_one(lanes, Lane.WEIGHT.value, lane))
            continue
        for cell in range(head, head + cells):
            rank = row[_U(cell)] - first
            rank = load_one(listed, rank, _RANK) if circuit.is_gated else rank
            store_one(queue.weights, rank, lane, pass_bits(code[_U(cell)], circuit, task))
    return rows


@jit_piece
def _origins(positions: Any, size: int) -> Any:
    """`tile_origin` for lanes."""
    return cast((cast(positions, np.float64) + 0.5) * (1 / size), np.int32) * size


@jit_piece
def _list_rows(listed: Array, row: Array, begin: int, end: int, top: int, size: int) -> None:
    """The wordlines of a tile that hold an edge, in order, and the rank of each among them."""
    count = 0
    for cell in range(begin, end):
        wordline = row[_U(cell)] - top
        listed[_U(wordline >> 5), _MARKS] |= 1 << (wordline & 31)
    for word in range(size + 31 >> 5):
        marks, listed[word, _MARKS] = listed[word, _MARKS] & 0xFFFFFFFF, 0
        while marks:
            wordline = 32 * word + lowest_bit(marks)
            listed[_U(count), _WORDLINE], listed[_U(wordline), _RANK] = wordline, count
            marks, count = marks & marks - 1, count + 1
    listed[0, _COUNT] = count
