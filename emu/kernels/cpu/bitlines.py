"""The bitlines of a product that hold an edge: each thread queues them, one in each lane."""

from typing import Any

import numpy as np

from emu.kernels.cpu.analog import tile_origin
from emu.kernels.cpu.lanes import WIDTH, lowest_bit
from emu.kernels.cpu.queue import Lane, Queue, make_queues, queue_of, read_queue
from emu.kernels.cpu.threads import atomic_add
from emu.kernels.crossbar import PLACE_BITS, Circuit, ProductPass
from emu.support.arrays import Array
from emu.support.jit import jit_parallel, jit_piece

_TILES_AT_A_TIME = 1024
"""Threads take turns at this many, so that a hub's dense tiles hold nobody up."""
_U = np.uint64
"""An unsigned index spares Numba's test for a negative one."""
_WORDLINE, _RANK, _COUNT, _MARKS = range(4)
"""The columns of `Queue.listed`."""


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
    queues = make_queues(threads, circuit, task, tables[0].dtype)
    _read(threads, tiles, tables, circuit, task, vectors, sums, queues, np.zeros(1, np.int64))


@jit_piece
def pass_bits(code: int, circuit: Circuit, task: ProductPass) -> int:
    """The part of a weight that this pass holds."""
    return (max(task.sign * code, 0) >> task.first_bit) & (
        (1 << task.slices * circuit.cell_bits) - 1
    )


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
    cursor: Array,
) -> None:
    out, queue = sums[thread % len(sums)], queue_of(queues, thread)
    filled, at = WIDTH, (0, 0, 0, 0, 0)
    while filled == WIDTH:
        filled, rows, at = _fill(tiles, tables[2], circuit, task, vectors, queue, cursor, at)
        is_shared = len(sums) < len(queues[0])
        read_queue(queue, filled, rows, tables, circuit, task, vectors, out, is_shared)


@jit_piece
def _fill(
    tiles: Any,
    stuck_on_slots: Array,
    circuit: Circuit,
    task: ProductPass,
    vectors: Any,
    queue: Queue,
    cursor: Array,
    at: Any,
) -> tuple[int, int, Any]:
    """Queue bitlines from `at` on. Returns how many, their most rows, and where to go on.

    With several vectors a batch is walked twice, first for the bitlines with one cell: lanes that
    are alike wait less for each other.
    """
    start, row, column, code, slots, writes = tiles
    busy, tame_from, size = vectors[1], vectors[4], circuit.size
    (first, stop, tile, cell, walks), every_vector = at, (1 << len(vectors[3])) - 1
    lane, most_rows = 0, 0 if circuit.is_gated else size
    while True:
        if tile == stop:
            walks -= 1
            if walks <= 0:
                first = min(atomic_add(cursor, 0, _TILES_AT_A_TIME), len(slots))
                stop, walks = min(first + _TILES_AT_A_TIME, len(slots)), 1 + (every_vector > 1)
            if first == stop:
                return lane, most_rows, (first, stop, stop, cell, 0)
            tile, cell = first, np.int64(start[first])
        begin, end, slot = start[_U(tile)], start[_U(tile + 1)], slots[_U(tile)]
        top, left = tile_origin(row[_U(begin)], size), tile_origin(column[_U(begin)], size)
        place = top << PLACE_BITS | left
        zeros_count = not circuit.zeros_are_silent and (
            circuit.is_gated or tame_from[np.uint32(top) // np.uint32(size)] > 0
        )
        zeros_count = zeros_count or (len(stuck_on_slots) > 0 and stuck_on_slots[slot])
        one_row = circuit.row_addressed and slot < circuit.static_slots and end - begin == 1
        if circuit.is_gated and cell == begin:
            _list_rows(queue, row, begin, end, top, size)
        while cell < end:
            if lane == WIDTH:
                return lane, most_rows, (first, stop, tile, cell, walks)
            position, head, live = column[_U(cell)], cell, every_vector if zeros_count else 0
            while True:
                source = row[_U(cell)]
                rank = queue.listed[source - top, _RANK] if circuit.is_gated else source - top
                queue.weights[_U(rank), _U(lane)] = pass_bits(code[_U(cell)], circuit, task)
                live |= busy[np.uint32(source)]
                cell += 1
                if cell == end or column[_U(cell)] != position:
                    break
            if not live or (every_vector > 1 and (cell - head == 1) != (walks == 2)):
                for each in range(head, cell):
                    rank = row[each] - top
                    queue.weights[queue.listed[rank, _RANK] if circuit.is_gated else rank, lane] = 0
                continue
            if circuit.is_gated:
                most_rows = max(most_rows, queue.listed[0, _COUNT])
                for rank in range(queue.listed[0, _COUNT]):
                    queue.wordline[rank, lane] = queue.listed[rank, _WORDLINE]
            lanes, to = queue.lanes, _U(lane)
            lanes[Lane.TOP.value, to], lanes[Lane.COLUMN.value, to] = top, position
            lanes[Lane.BITLINE.value, to], lanes[Lane.SLOT.value, to] = position - left, slot
            lanes[Lane.ONLY_ROW.value, to] = row[begin] - top if one_row else -1
            lanes[Lane.VECTORS.value, to], lanes[Lane.ZEROS_COUNT.value, to] = live, zeros_count
            queue.wide[0, to] = place
            queue.wide[1, to] = writes[tile] if len(writes) else place
            lane += 1
        tile += 1


@jit_piece
def _list_rows(queue: Queue, row: Array, begin: int, end: int, top: int, size: int) -> None:
    """The wordlines of a tile that hold an edge, in order, and the rank of each among them."""
    listed, count = queue.listed, 0
    for cell in range(begin, end):
        listed[row[cell] - top >> 5, _MARKS] |= 1 << (row[cell] - top & 31)
    for word in range(size + 31 >> 5):
        marks, listed[word, _MARKS] = listed[word, _MARKS] & 0xFFFFFFFF, 0
        while marks:
            wordline = 32 * word + lowest_bit(marks)
            listed[count, _WORDLINE], listed[wordline, _RANK] = wordline, count
            marks, count = marks & marks - 1, count + 1
    listed[0, _COUNT] = count
