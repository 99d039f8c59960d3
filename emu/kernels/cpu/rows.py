"""The add-op read, fused: a lane takes one active row of a tile, and goes along its columns."""

from typing import Any

import numpy as np
import torch

from emu.device.cells import FRACTION_BITS, STEP
from emu.device.random import derive_one
from emu.kernels.cpu.analog import conduct, convert, halves, quantile, read_noise, tile_origin
from emu.kernels.cpu.lanes import (
    WIDTH,
    cast,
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
_TALLY, _SOURCE, _WORDLINE, _LEFT, _SLOT, _PLACE, _WRITE, _VALUE, _BLANKS, _WEIGHTS, _CODES = range(
    11
)
"""The rows of a thread's scratch. `_BLANKS` is what `_UNREAD` stands for in each lane. There is a
row of codes for each column, and after those one for each copy's vote."""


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
    work = scratch(threads, _CODES + circuit.size + circuit.copies, np.int64)
    work[:, _CODES:] = _UNREAD
    _read_tiles(threads, tiles, lookups, circuit, task, arrays, work, cursor)
    tally.numpy()[:] += work[:, _TALLY, : len(Tally)].sum(0)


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
                    saturations += _reduce(task, vectors, row[cell], column[cell], code[cell])


@jit_parallel
def _read_tiles(
    thread: int,
    tiles: Any,
    tables: Any,
    circuit: Circuit,
    task: RowPass,
    vectors: Any,
    works: Array,
    cursor: Array,
) -> None:
    work, at = works[thread], (0, 0, 0)
    while True:
        filled, at = _fill(tiles, tables[2], circuit, task, vectors, work, cursor, at)
        if not filled:
            break
        _read_lanes(filled, tables, circuit, task, vectors, work)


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
            work[_VALUE, lane] = vectors[1][source]
            work[_BLANKS, lane] = _BLANK if reads_all else _UNREAD
            lane += 1
        visit, first = visit + 1, 0


@jit_piece
def _reduce(task: RowPass, vectors: Any, row: int, column: int, weight: int) -> bool:
    """The sALU's part for one edge. Returns whether the offer overflowed."""
    _, value, out, lowered = vectors
    if not task.relaxes:
        atomic_add(out, column, value[row] * weight)
        return False
    offer = value[row] + weight
    # Only the first to lower a position still finds its old value there.
    if offer < out[column] and atomic_min(out, column, offer) == value[column]:
        lowered[atomic_add(lowered, 0, 1) + 1] = column
    return bool(offer >= task.limit)


@jit_piece
def _read_lanes(
    filled: int, tables: Any, circuit: Circuit, task: RowPass, vectors: Any, work: Array
) -> None:
    """Sense the queued rows, count what went wrong, and reduce the edges found."""
    keys = (
        halves(derive_one(task.program_key, load(work, _WRITE))),
        halves(derive_one(task.read_key, load(work, _PLACE))),
    )
    left, tally = cast(load(work, _LEFT), np.int32), work[_TALLY]
    blanks = where(lane_numbers() < filled, load(work, _BLANKS), _UNREAD)
    clips = underflows = invented = lost = misread = saturations = none = full(0, np.int32)
    for bitline in range(circuit.size):
        stored = load(work, _CODES + bitline)
        stored = where(stored == _UNREAD, blanks, stored)
        is_read, has_cell = stored != _UNREAD, stored > _BLANK
        if not union(is_read):
            continue
        store(work, _CODES + bitline, full(_UNREAD, np.int64))
        code = where(has_cell, stored, task.absent)
        written = code if task.holds_weights else where(has_cell, full(1, np.int64), 0)
        word, clipped, underflowed = _sense(tables, circuit, keys, bitline, written, work)
        clips += where(is_read, clipped, none)
        underflows += where(is_read, underflowed, none)

        is_edge, found, weight = has_cell, is_read & (word > 0), code
        if task.holds_weights:
            is_edge, weight = code < task.absent, word
            found = is_read & (word < task.absent - task.guard)
        both = is_edge & found
        invented = where(found ^ both, invented + 1, invented)
        lost = where(is_edge ^ both, lost + 1, lost)
        misread = where(both & (weight != code), misread + 1, misread)
        if task.relaxes:
            offer = load(work, _VALUE) + weight
            saturations = where(both & (offer >= task.limit), saturations + 1, saturations)
            found &= offer < gather(vectors[2], left + bitline)
        store(work, _WEIGHTS, weight)
        waiting = mask_bits(found)
        while waiting:
            lane = lowest_bit(waiting)
            waiting &= waiting - 1
            target = work[_LEFT, lane] + bitline
            _reduce(task, vectors, work[_SOURCE, lane], target, work[_WEIGHTS, lane])
    tally[Tally.ADC_CLIPS.value] += total(clips)
    tally[Tally.ADC_UNDERFLOWS.value] += total(underflows)
    tally[Tally.INVENTED_EDGES.value] += total(invented)
    tally[Tally.LOST_EDGES.value] += total(lost)
    tally[Tally.MISREAD_WEIGHTS.value] += total(misread)
    tally[Tally.SATURATIONS.value] += total(saturations)


@jit_piece
def _sense(
    tables: Any, circuit: Circuit, keys: Any, column: int, written: Any, work: Array
) -> tuple[Any, Any, Any]:
    """The word that `written` reads as, and how many of its cells clipped and underflowed."""
    dtype, size, top_level = tables[0].dtype, circuit.size, (1 << circuit.cell_bits) - 1
    slot, wordline = cast(load(work, _SLOT), np.int32), cast(load(work, _WORDLINE), np.int32)
    word, votes = full(0, np.int64), _CODES + size
    clips = underflows = full(0, np.int32)
    slices = circuit.per_slot if circuit.copies == 1 else circuit.per_slot // circuit.copies
    for part in range(slices):
        shift, voted = part * circuit.cell_bits, full(0, np.int64)
        level = cast(written >> shift, np.int32) & top_level
        for copy in range(circuit.copies):
            crossbar = copy * slices + part
            site, bitline = (
                (slot, full(crossbar, np.int32)),
                full(crossbar * size + column, np.int32),
            )
            current, power = conduct(circuit, tables, level, keys[0], site, bitline, wordline)
            if circuit.has_read_noise:
                scatter = gather(tables[1], quantile(keys[1], bitline * size + wordline))
                current += read_noise(power, scatter, dtype)
            sensed, clipped, underflowed = convert(circuit, current, full(1, dtype), dtype)
            sensed = where(sensed < 0, 0, sensed)
            if circuit.adc_step != STEP:
                sensed = sensed * circuit.adc_step + STEP // 2 >> FRACTION_BITS
            voted = cast(where(sensed > top_level, top_level, sensed), np.int64)
            store(work, votes + copy, voted)
            clips = where(clipped, clips + 1, clips)
            underflows = where(underflowed, underflows + 1, underflows)
        word += (_median(work, votes, circuit) if circuit.copies > 1 else voted) << shift
    return word, clips, underflows


@jit_piece
def _median(work: Array, votes: int, circuit: Circuit) -> Any:
    """The highest level that half of the copies reach, found a bit at a time."""
    median = full(0, np.int64)
    for bit in range(circuit.cell_bits - 1, -1, -1):
        tried, reached = median | 1 << bit, full(0, np.int64)
        for copy in range(circuit.copies):
            reached = where(load(work, votes + copy) >= tried, reached + 1, reached)
        median = where(reached * 2 >= circuit.copies, tried, median)
    return median
