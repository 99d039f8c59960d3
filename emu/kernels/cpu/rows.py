"""The add-op read, fused: a lane takes one active row of a tile, and goes along its columns."""

from typing import Any, NamedTuple

import numpy as np
import torch

from emu.device.cells import FRACTION_BITS, STEP
from emu.device.random import derive_one
from emu.kernels.cpu.analog import convert, halves, tile_origin
from emu.kernels.cpu.lanes import (
    WIDTH,
    bit_count,
    cast,
    full,
    gather,
    lane_numbers,
    load,
    lowest_bit,
    mask_bits,
    maximum,
    minimum,
    store,
    total,
    union,
    where,
)
from emu.kernels.cpu.stages import (
    Items,
    begin_reading,
    first_entry,
    items_of,
    make_items,
    program,
    read_current,
)
from emu.kernels.cpu.threads import atomic_add, atomic_min, scratch
from emu.kernels.crossbar import (
    PLACE_BITS,
    Circuit,
    Crossbars,
    RowPass,
    RowVectors,
    Stored,
    Tally,
    Visits,
)
from emu.kernels.runtime import Runtime
from emu.support.arrays import Array
from emu.support.jit import jit_parallel, jit_piece

_VISITS_AT_A_TIME = 512
_UNREAD, _BLANK = -(2**62), 1 - 2**62
"""In place of a code: a cell that need not be read, and one without an edge that must."""
_TALLY, _SOURCE, _WORDLINE, _LEFT, _SLOT, _PLACE, _WRITE, _BLANKS, _CODES = range(9)
"""The rows of `Work.lanes`. `_BLANKS` is what `_UNREAD` stands for in each lane. There is a row of
codes for each column."""
_U = np.uint64


class Work(NamedTuple):
    """One thread's scratch. All but the first go by the columns that any lane reads."""

    lanes: Array
    stored: Array
    words: Array
    votes: Array
    """For each copy in turn."""
    cells: Items
    """With the currents and variances of each crossbar in turn. A drive of 0 is a lane at rest."""


def rows(
    stored: Stored,
    visits: Visits,
    crossbars: Crossbars,
    task: RowPass,
    vectors: RowVectors,
    tally: torch.Tensor,
    runtime: Runtime,
) -> None:
    """See `reference.rows`."""
    threads = min(runtime.threads, len(visits.slot) // _VISITS_AT_A_TIME + 1)
    tables = crossbars.tables
    tiles, lookups, arrays = (
        tuple(tensor.numpy() for tensor in group) for group in ((*stored, *visits), tables, vectors)
    )
    circuit, cursor = crossbars.circuit, np.zeros(1, np.int64)
    if circuit.is_exact:
        tally.numpy()[Tally.SATURATIONS] += _read_exactly(threads, tiles, task, arrays, cursor)
        return
    size = circuit.size
    lanes, codes, words = (scratch(threads, rows, np.int64) for rows in (_CODES + size, size, size))
    lanes[:, _CODES:] = _UNREAD
    votes = scratch(threads, circuit.copies * size, np.int32)
    cells = make_items(threads, circuit.per_slot * size, lookups[0].dtype)
    works = lanes, codes, words, votes, cells
    _read_tiles(threads, tiles, lookups, circuit, task, arrays, works, cursor)
    tally.numpy()[:] += lanes[:, _TALLY, : len(Tally)].sum(0)


@jit_parallel
def _read_exactly(_thread: int, tiles: Any, task: RowPass, vectors: Any, cursor: Array) -> int:
    start, row, column, code, chosen, slots, _ = tiles
    active, saturations = vectors[0], 0
    while True:
        first = atomic_add(cursor, 0, _VISITS_AT_A_TIME)
        if first >= len(slots):
            return saturations
        for visit in range(first, min(first + _VISITS_AT_A_TIME, len(slots))):
            tile = np.int64(chosen[visit]) if len(chosen) else visit
            for cell in range(start[tile], start[tile + 1]):
                if active[row[cell]] and not (task.holds_weights and code[cell] == task.absent):
                    for vector in range(len(vectors[4])):
                        edge = row[cell], column[cell], code[cell]
                        saturations += _reduce(task, vectors, vector, edge)


@jit_parallel
def _read_tiles(
    thread: int,
    tiles: Any,
    tables: Any,
    circuit: Circuit,
    task: RowPass,
    vectors: Any,
    works: Any,
    cursor: Array,
) -> None:
    w, t, at = works, thread, (0, 0, 0)
    work = Work(w[0][t], w[1][t], w[2][t], w[3][t], items_of(w[4], t))
    while True:
        filled, at = _fill(tiles, tables[2], circuit, task, vectors, work.lanes, cursor, at)
        if not filled:
            break
        columns = _program(filled, tables, circuit, task, work)
        for vector in range(len(vectors[4])):
            _sense(tables, circuit, vectors[4][vector], work, columns)
            _use_words(circuit, task, vectors, vector, work, columns)


@jit_piece
def _fill(
    tiles: Any,
    stuck_on_slots: Array,
    circuit: Circuit,
    task: RowPass,
    vectors: Any,
    work: Array,
    cursor: Array,
    at: Any,
) -> tuple[int, Any]:
    """Queue rows from `at` on: a visit, the end of its batch, and a wordline. Returns how many,
    and where to go on."""
    start, row, column, code, chosen, slots, writes = tiles
    (visit, stop, first), size, lane = at, circuit.size, 0
    while True:
        if visit == stop:
            visit = min(atomic_add(cursor, 0, _VISITS_AT_A_TIME), len(slots))
            stop = min(visit + _VISITS_AT_A_TIME, len(slots))
            if visit == stop:
                return lane, (visit, stop, first)
        tile = np.int64(chosen[visit]) if len(chosen) else visit
        begin, end, slot = start[tile], start[tile + 1], slots[visit]
        top, left = tile_origin(row[begin], size), tile_origin(column[begin], size)
        place = top << PLACE_BITS | left
        one_row = circuit.row_addressed and slot < circuit.static_slots and end - begin == 1
        blanks_err = task.holds_weights or not circuit.zeros_are_silent
        blanks_err = blanks_err or (len(stuck_on_slots) > 0 and stuck_on_slots[slot])
        reads_all = blanks_err and not circuit.is_gated
        for wordline in range(first, size):
            source = top + wordline
            if not vectors[0][source] or (one_row and source != row[begin]):
                continue
            if lane == WIDTH:
                return lane, (visit, stop, wordline)
            is_read = reads_all
            for cell in range(begin, end):
                if row[cell] == source:
                    work[_CODES + column[cell] - left, lane], is_read = code[cell], True
            if not is_read:
                continue
            for cell in range(begin, end if blanks_err and circuit.is_gated else begin):
                held = _CODES + column[cell] - left, lane
                work[held] = max(work[held], _BLANK)
            work[_SOURCE, lane], work[_WORDLINE, lane] = source, wordline
            work[_LEFT, lane], work[_SLOT, lane], work[_PLACE, lane] = left, slot, place
            work[_WRITE, lane] = writes[visit] if len(writes) else place
            work[_BLANKS, lane] = _BLANK if reads_all else _UNREAD
            lane += 1
        visit, first = visit + 1, 0


@jit_piece
def _reduce(task: RowPass, vectors: Any, vector: int, edge: tuple[int, int, int]) -> bool:
    """The sALU's part for one edge. Returns whether the offer overflowed."""
    active, value, out, lowered, _ = vectors
    row, column, weight = vector * len(active) + edge[0], vector * len(active) + edge[1], edge[2]
    if not task.relaxes:
        atomic_add(out, column, value[row] * weight)
        return False
    offer = value[row] + weight
    # Only the first to lower a position still finds its old value there.
    if offer < out[column] and atomic_min(out, column, offer) == value[column]:
        lowered[atomic_add(lowered, 0, 1) + 1] = column
    return bool(offer >= task.limit)


@jit_piece
def _program(filled: int, tables: Any, circuit: Circuit, task: RowPass, work: Work) -> int:
    """List the columns that any lane reads, and draw their cells. Returns how many they are."""
    lanes, cells, size, columns = work.lanes, work.cells, circuit.size, 0
    blanks = where(lane_numbers() < filled, load(lanes, _BLANKS), _UNREAD)
    for column in range(size):
        stored = load(lanes, _CODES + column)
        stored = where(stored == _UNREAD, blanks, stored)
        store(lanes, _CODES + column, full(_UNREAD, np.int64))
        store(work.stored, columns, stored)
        store(cells.offset, columns, full(column * size, np.int32))
        held = where(stored > _BLANK, stored, task.absent)
        held = held if task.holds_weights else where(stored > _BLANK, full(1, np.int64), 0)
        store(work.words, columns, held)
        columns += union(stored != _UNREAD)
    key, none = halves(derive_one(task.program_key, load(lanes, _WRITE))), full(0, np.int32)
    slot, wordline = cast(load(lanes, _SLOT), np.int32), cast(load(lanes, _WORDLINE), np.int32)
    for crossbar in range(circuit.per_slot):
        shift = crossbar % (circuit.per_slot // circuit.copies) * circuit.cell_bits
        for item in range(columns):
            level = cast(load(work.words, item) >> shift, np.int32) & (1 << circuit.cell_bits) - 1
            store(cells.entry, item, level * circuit.quantiles + first_entry(circuit, slot))
        site = slot, none + crossbar, none, wordline, False
        program(circuit, tables, key, site, cells, columns, crossbar * size)
    for item in range(columns):
        is_read = load(work.stored, item) != _UNREAD
        store(cells.drive, item, where(is_read, full(1, cells.drive.dtype), 0))
    return columns


@jit_piece
def _sense(tables: Any, circuit: Circuit, read_key: int, work: Work, columns: int) -> None:
    """Read the columns' words, and count the conversions that clip and underflow."""
    cells, size, top_level = work.cells, circuit.size, (1 << circuit.cell_bits) - 1
    key = halves(derive_one(read_key, load(work.lanes, _PLACE)))
    slices = circuit.per_slot // circuit.copies
    wordline, dtype = cast(load(work.lanes, _WORDLINE), np.int32), cells.current.dtype
    clips = underflows = full(0, np.int32)
    for item in range(columns):
        store(work.words, item, full(0, np.int64))
    for part in range(slices):
        for copy in range(circuit.copies):
            crossbar = copy * slices + part
            reading = begin_reading(circuit, key, wordline + crossbar * size**2, cells, columns)
            for item in range(columns):
                drive = load(cells.drive, item)
                current = read_current(
                    circuit, tables, reading, cells, item, crossbar * size + item
                )
                current &= 0 - drive
                sensed, clipped, underflowed = convert(circuit, current, drive, dtype)
                clips = where(clipped, clips + 1, clips)
                underflows = where(underflowed, underflows + 1, underflows)
                sensed = maximum(sensed, 0)
                if circuit.adc_step != STEP:
                    sensed = sensed * circuit.adc_step + STEP // 2 >> FRACTION_BITS
                store(work.votes, copy * size + item, cast(minimum(sensed, top_level), np.int32))
        for item in range(columns):
            level = load(work.votes, item)
            if circuit.copies > 1:
                level = _median(work.votes, item, circuit)
            level = cast(level, np.int64) << part * circuit.cell_bits
            store(work.words, item, load(work.words, item) + level)
    work.lanes[_TALLY, Tally.ADC_CLIPS.value] += total(clips)
    work.lanes[_TALLY, Tally.ADC_UNDERFLOWS.value] += total(underflows)


@jit_piece
def _median(votes: Array, item: int, circuit: Circuit) -> Any:
    """The highest level that half of the copies reach, found a bit at a time."""
    median = full(0, np.int32)
    for bit in range(circuit.cell_bits - 1, -1, -1):
        tried, reached = median | 1 << bit, full(0, np.int32)
        for copy in range(circuit.copies):
            reached = where(load(votes, copy * circuit.size + item) >= tried, reached + 1, reached)
        median = where(reached * 2 >= circuit.copies, tried, median)
    return median


@jit_piece
def _use_words(
    circuit: Circuit, task: RowPass, vectors: Any, vector: int, work: Work, columns: int
) -> None:
    """Count what went wrong, and reduce the edges found."""
    lanes, tally = work.lanes, work.lanes[_TALLY]
    left = cast(load(lanes, _LEFT), np.int32)
    value = gather(vectors[1], cast(load(lanes, _SOURCE), np.int32))
    for item in range(columns):
        stored, word = load(work.stored, item), load(work.words, item)
        column = np.uint32(work.cells.offset[_U(item), 0]) // np.uint32(circuit.size)
        code = where(stored > _BLANK, stored, task.absent)
        is_edge, found, weight = mask_bits(stored > _BLANK), mask_bits(word > 0), code
        if task.holds_weights:
            is_edge, weight = mask_bits(code < task.absent), word
            found = mask_bits(word < task.absent - task.guard)
        found &= mask_bits(stored != _UNREAD)
        both = is_edge & found
        tally[Tally.INVENTED_EDGES.value] += bit_count(found ^ both)
        tally[Tally.LOST_EDGES.value] += bit_count(is_edge ^ both)
        tally[Tally.MISREAD_WEIGHTS.value] += bit_count(both & mask_bits(weight != code))
        if task.relaxes:
            offer = value + weight
            tally[Tally.SATURATIONS.value] += bit_count(both & mask_bits(offer >= task.limit))
            found &= mask_bits(offer < gather(vectors[2], left + column))
        store(work.words, item, weight)
        while found:
            lane, found = _U(lowest_bit(found)), found & found - 1
            edge = lanes[_SOURCE, lane], lanes[_LEFT, lane] + column, work.words[_U(item), lane]
            _reduce(task, vectors, vector, edge)
