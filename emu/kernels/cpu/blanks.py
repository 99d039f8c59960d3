"""The bitlines of a product that hold no edge, where nothing proves beforehand that they read 0.

The lanes take bitlines of one tile. Two tests spare most of the work: the cells' draws may all be
tame, which the hash shows without a look-up, and a current may lie too near 0 for any read noise to
matter. Where a tile's draws are never tame, its bitlines with edges are read here too, since they
have lanes anyway.
"""

from typing import Any, NamedTuple

import numpy as np

from emu.device.random import derive_one
from emu.device.readout import NEVER_TAME
from emu.kernels.cpu.analog import ROUGH_BITS, depth, halves, tile_origin
from emu.kernels.cpu.bitlines import pass_bits, tame_depth
from emu.kernels.cpu.driven import Driven, list_driven, make_driven, sum_steps
from emu.kernels.cpu.lanes import (
    WIDTH,
    cast,
    full,
    load,
    load_at,
    load_one,
    lowest_bit,
    mask_bits,
    minimum,
    store,
    store_one,
    union,
    where,
)
from emu.kernels.cpu.stages import (
    Items,
    first_entry,
    items_of,
    make_items,
    program,
    read_steps,
    reference_of,
)
from emu.kernels.cpu.threads import add_to, atomic_add, scratch
from emu.kernels.crossbar import PLACE_BITS, Circuit, ProductPass, Tally
from emu.support.arrays import Array
from emu.support.jit import jit_parallel, jit_piece

_CELLS_AT_A_TIME = 1 << 15
_SUMMED = 2
_U = np.uint64


class Layout(NamedTuple):
    """What all threads look up."""

    part: Array
    """int32 [groups, WIDTH]: the slice of each lane. The last group is filled up with column C."""
    column: Array


class Work(NamedTuple):
    """One thread's scratch."""

    cells: Items
    """One for each row, and after those one that carries nothing."""
    steps: Items
    """Those that are in doubt."""
    result: Array
    """Flat [vectors, groups, WIDTH]."""
    tally: Array
    """[3, WIDTH]: clips, underflows, and the sums that are being added to the output."""
    ends: Array
    """Flat [groups, WIDTH]: where the cells of each lane's column end in the tile, or 0."""
    driven: Driven


def read_blanks(
    tiles: Any,
    tables: Any,
    circuit: Circuit,
    task: ProductPass,
    vectors: Any,
    sums: Array,
    threads: int,
) -> None:
    """Like `read_bitlines`."""
    size, count, bitlines = circuit.size, len(vectors[3]), task.slices * circuit.size
    groups = -(-bitlines // WIDTH)
    number = np.arange(groups * WIDTH, dtype=np.int32).reshape(groups, WIDTH)
    layout = Layout(
        np.minimum(number // size, task.slices - 1),
        np.where(number < bitlines, number % size, np.int32(size)),
    )
    cells, steps = (make_items(threads, n, tables[0].dtype) for n in (size + 1, task.steps))
    cells[0][:, :size] = np.arange(size)[:, None]
    result = scratch(threads, count * groups + 1, np.int64).reshape(threads, -1)
    ends = scratch(threads, groups, np.int32).reshape(threads, -1)
    tally, cursor = scratch(threads, 3, np.int64), np.zeros(1, np.int64)
    driven = make_driven(threads, circuit, tables, count, task.steps)
    works = cells, steps, result, tally, ends, driven
    _read(threads, tiles, tables, circuit, task, vectors, sums, layout, works, cursor)
    vectors[5][[Tally.ADC_CLIPS, Tally.ADC_UNDERFLOWS]] += tally[:, :2].sum((0, 2))


@jit_parallel
def _read(
    thread: int,
    tiles: Any,
    tables: Any,
    circuit: Circuit,
    task: ProductPass,
    vectors: Any,
    sums: Array,
    layout: Layout,
    works: Any,
    cursor: Array,
) -> None:
    count, batch = len(tiles[4]), _CELLS_AT_A_TIME // circuit.size**2 + 1
    out, is_shared = sums[thread % len(sums)], len(sums) < len(works[2])
    w, t, d = works, thread, works[5]
    driven = Driven(d.listed[t], d.inputs[t], d.set_bits, d.loudest, d.is_loud)
    work = Work(items_of(w[0], t), items_of(w[1], t), w[2][t], w[3][t], w[4][t], driven)
    first = atomic_add(cursor, 0, batch)
    while first < count:
        for tile in range(first, min(first + batch, count)):
            _read_tile(tiles, tile, tables, circuit, task, vectors, layout, work, out, is_shared)
        first = atomic_add(cursor, 0, batch)


@jit_piece
def _read_tile(
    tiles: Any,
    tile: int,
    tables: Any,
    circuit: Circuit,
    task: ProductPass,
    vectors: Any,
    layout: Layout,
    work: Work,
    out: Array,
    is_shared: bool,
) -> None:
    start, row, column, _, slots, writes = tiles
    read_keys, size, groups = vectors[3], circuit.size, len(layout.column)
    begin, end, slot = start[_U(tile)], start[_U(tile + 1)], slots[_U(tile)]
    tame_from = tame_depth(circuit, tables, vectors, row[_U(begin)], slot)
    if not tame_from:
        return
    top, left = tile_origin(row[_U(begin)], size), tile_origin(column[_U(begin)], size)
    place, none = top << PLACE_BITS | left, full(0, np.int32)
    write = writes[_U(tile)] if len(writes) else place
    key = halves(full(derive_one(task.program_key, write), np.int64))
    one_row = circuit.row_addressed and slot < circuit.static_slots and end - begin == 1
    is_listed = has_read = False

    for group in range(groups):
        offset = load(layout.column, group)
        crossbar = load(layout.part, group) + task.first_crossbar
        bitline, is_read = crossbar * size + offset, where(offset < size, -1, none)
        if tame_from < NEVER_TAME:
            least = _least_depth(circuit, key, crossbar, bitline)
            is_read = where(least <= tame_from | ROUGH_BITS, is_read, 0)
            if not union(is_read != 0):
                continue
        if not is_listed:
            is_listed = True
            list_driven(circuit, vectors, work.driven, top, row[_U(begin)] - top if one_row else -1)
            for cell in range(begin, end):
                for part in range(task.slices):
                    work.ends[_U(part * size + column[_U(cell)] - left)] = cell + 1 - begin
        for wordline in range(size):
            store(work.cells.entry, wordline, first_entry(circuit, none + slot))
        if tame_from < NEVER_TAME:
            is_read = where(load(work.ends, group) == 0, is_read, 0)
        else:
            _place_edges(tiles, begin, top, circuit, task, layout, work, group)
        site = full(slot, np.int32), crossbar, offset, none, True
        program(circuit, tables, key, site, work.cells, size, 0)
        _rest_lanes(work.cells, size, is_read)
        at = 0
        for vector in range(len(read_keys)):
            steps, at = sum_steps(
                circuit, vectors, work.driven, (top, vector, at), work.cells, work.steps, is_read
            )
            if not steps:
                continue
            read_key = halves(full(derive_one(read_keys[vector], place), np.int64))
            joined, clips, underflows = read_steps(
                circuit, tables, task, read_key, bitline, work.steps, steps
            )
            shift = cast(load(layout.part, group) * circuit.cell_bits, np.int64)
            store(work.result, vector * groups + group, joined << shift)
            store(work.tally, 0, load(work.tally, 0) + cast(clips, np.int64))
            store(work.tally, 1, load(work.tally, 1) + cast(underflows, np.int64))
            has_read |= union(joined != 0)
    for group in range(groups if is_listed else 0):
        store(work.ends, group, none)
    if has_read:
        _add_results(circuit, task, vectors, work, groups, (top, left), out, is_shared)


@jit_piece
def _place_edges(
    tiles: Any,
    begin: int,
    top: int,
    circuit: Circuit,
    task: ProductPass,
    layout: Layout,
    work: Work,
    group: int,
) -> None:
    """Enter the levels of the group's cells that hold an edge."""
    _, row, column, code, _, _ = tiles
    waiting = mask_bits(load(work.ends, group) != 0)
    while waiting:
        lane = lowest_bit(waiting)
        waiting &= waiting - 1
        cell = last = begin + work.ends[_U(group * WIDTH + lane)] - 1
        shift = load_one(layout.part, group, lane) * circuit.cell_bits
        lowest = load_one(work.cells.entry, 0, lane)
        while cell >= begin and column[_U(cell)] == column[_U(last)]:
            level = pass_bits(code[_U(cell)], circuit, task) >> shift & (1 << circuit.cell_bits) - 1
            entry = lowest + level * circuit.quantiles
            store_one(work.cells.entry, row[_U(cell)] - top, lane, entry)
            cell -= 1


@jit_piece
def _add_results(
    circuit: Circuit,
    task: ProductPass,
    vectors: Any,
    work: Work,
    groups: int,
    corner: tuple[int, int],
    out: Array,
    is_shared: bool,
) -> None:
    """Add up the slices of each column, and leave zeros."""
    (_, busy, gain, read_keys, _, _), (top, left), size = vectors, corner, circuit.size
    for vector in range(len(read_keys)):
        first, factor = vector * groups * WIDTH, 1
        if len(gain):
            factor = gain[_U(vector * len(busy) + top)]
        for offset in range(0, size, WIDTH):
            summed = full(0, np.int64)
            for part in range(task.slices):
                summed += load_at(work.result, first + part * size + offset)
            store(work.tally, _SUMMED, summed)
            for lane in range(min(size - offset, WIDTH)):
                value = load_one(work.tally, _SUMMED, lane) * factor
                if value or not is_shared:
                    add_to(out, vector * len(busy) + left + offset + lane, value, is_shared)
        for group in range(groups):
            store(work.result, vector * groups + group, full(0, np.int64))


@jit_piece
def _least_depth(circuit: Circuit, key: Any, crossbar: Any, bitline: Any) -> Any:
    """Of the draws of each bitline's cells, and of its reference column's."""
    least = full(NEVER_TAME, np.int32)
    for column in range(1 + circuit.has_reference):
        first = bitline * circuit.size
        if column:
            first = reference_of(circuit, crossbar, full(0, np.int32))
        for wordline in range(circuit.size):
            least = minimum(depth(key, first + wordline), least)
    return least


@jit_piece
def _rest_lanes(cells: Items, size: int, is_read: Any) -> None:
    """A lane that carries nothing reads nothing."""
    for row in range(size if union(is_read == 0) else 0):
        store(cells.current, row, load(cells.current, row) & cast(is_read, cells.current.dtype))
        store(cells.variance, row, load(cells.variance, row) * cast(is_read & 1, np.float32))
