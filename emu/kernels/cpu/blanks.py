"""The bitlines of a product that hold no edge, where nothing proves beforehand that they read 0.

The lanes take bitlines of one tile, so they share their inputs and add only the rows that a step
drives. Two tests spare most of the work: the cells' draws may all be tame, which the hash shows
without a look-up, and a current may lie too near 0 for any read noise to matter.
"""

from typing import Any, NamedTuple

import numpy as np

from emu.device.random import derive_one
from emu.device.readout import NEVER_TAME
from emu.kernels.cpu.analog import (
    conduct,
    convert,
    depth,
    halves,
    quantile,
    read_noise,
    reference_of,
    tile_origin,
    zero_code,
)
from emu.kernels.cpu.lanes import (
    WIDTH,
    cast,
    full,
    gather,
    load,
    lowest_bit,
    store,
    union,
    where,
)
from emu.kernels.cpu.threads import add_to, atomic_add, scratch
from emu.kernels.crossbar import MAX_STEPS, PLACE_BITS, Circuit, ProductPass, Tally
from emu.support.arrays import Array
from emu.support.jit import jit, jit_parallel, jit_piece

_CELLS_AT_A_TIME = 1 << 15
_WORD = 32


class Layout(NamedTuple):
    """What all threads look up."""

    crossbar: Array
    """int32 [groups, WIDTH]: of each lane. The last group is filled up with column C."""
    column: Array
    driven: Array
    """uint32 [bands, vectors, steps, words]: a bit for each row whose input is not 0."""
    row_bit: Array
    """int32 [8, WIDTH]: 1 << row. LLVM would test a constant outside the lanes, more slowly."""
    loudest: float
    """The square of the largest read draw, with a margin for float32 rounding."""


class Work(NamedTuple):
    """One thread's scratch."""

    conductance: Array
    """Of each row, and then the current of each step that is in doubt."""
    power: Array
    """Of each row, and then the variance and the read draw of each such step."""
    steps: Array
    """For each such step, its number and its drive."""
    result: Array
    """[vectors groups, WIDTH]."""
    tally: Array
    """[2, WIDTH]: clips and underflows."""
    taken: Array
    """Flat [C + 1]: 1 for a column that holds an edge, and for the last."""
    flat_result: Array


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
    driven = np.zeros((len(vectors[1]) // size, count, task.steps, -(-size // _WORD)), np.uint32)
    _find_driven(vectors[0], size, circuit.dac_bits, driven)
    layout = Layout(
        task.first_crossbar + np.minimum(number // size, task.slices - 1),
        np.where(number < bitlines, number % size, np.int32(size)),
        driven,
        np.repeat(1 << np.arange(8, dtype=np.int32), WIDTH).reshape(8, WIDTH),
        1.01 * float(np.abs(tables[1]).max()) ** 2,
    )
    fields = [(size + task.steps, tables[0].dtype), (size + 2 * task.steps, np.float32)]
    fields += [(task.steps, np.int64), (count * groups, np.int64), (2, np.int64)]
    taken = scratch(threads, size // WIDTH + 1, np.int32).reshape(threads, -1)
    taken[:, size] = 1
    works = tuple(scratch(threads, *field) for field in fields)
    works += taken, works[3].reshape(threads, -1)
    cursor = np.zeros(1, np.int64)
    _read(threads, tiles, tables, circuit, task, vectors, sums, layout, works, cursor)
    vectors[5][[Tally.ADC_CLIPS, Tally.ADC_UNDERFLOWS]] += works[4][:, :2].sum((0, 2))


@jit
def _find_driven(inputs: Array, size: int, dac_bits: int, driven: Array) -> None:
    bands, count, steps, _ = driven.shape
    for band in range(bands):
        for row in range(size):
            for vector in range(count):
                x = inputs[(band * size + row) * count + vector] & 0xFFFFFFFF
                for step in range(steps if x else 0):
                    is_driven = x >> step * dac_bits & (1 << dac_bits) - 1 != 0
                    driven[band, vector, step, row // _WORD] |= is_driven << row % _WORD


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
    out, is_shared = sums[thread % len(sums)], len(sums) < len(works[0])
    w, t = works, thread
    work = Work(w[0][t], w[1][t], w[2][t], w[3][t], w[4][t], w[5][t], w[6][t])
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
    _, busy, gain, read_keys, tame_by_band, _ = vectors
    begin, end, slot, size = start[tile], start[tile + 1], slots[tile], circuit.size
    band = np.int64(np.uint32(row[begin]) // np.uint32(size))
    tame_from = NEVER_TAME if len(tables[2]) and tables[2][slot] else tame_by_band[band]
    if not tame_from:
        return
    top, left, groups = band * size, tile_origin(column[begin], size), len(layout.column)
    place = top << PLACE_BITS | left
    key = halves(
        full(derive_one(task.program_key, writes[tile] if len(writes) else place), np.int64)
    )
    one_row = circuit.row_addressed and slot < circuit.static_slots and end - begin == 1
    rows, has_read = (band, row[begin] - top if one_row else -1), False
    for cell in range(begin, end):
        work.taken[column[cell] - left] = 1

    for group in range(groups):
        is_blank, crossbar = (
            gather(work.taken, load(layout.column, group)) == 0,
            load(layout.crossbar, group),
        )
        bitline = crossbar * size + load(layout.column, group)
        doubted = is_blank
        if tame_from < NEVER_TAME:
            doubted &= _least_depth(circuit, key, crossbar, bitline) < tame_from
        if not union(doubted):
            continue
        site, level = (full(slot, np.int32), crossbar), full(0, np.int32)
        for wordline in range(size):
            net, power = conduct(
                circuit, tables, level, key, site, bitline, full(wordline, np.int32)
            )
            # A lane that carries nothing reads nothing.
            store(work.conductance, wordline, where(is_blank, net, 0))
            store(work.power, wordline, where(is_blank, power, 0))
        for vector in range(len(read_keys)):
            read_key = halves(full(derive_one(read_keys[vector], place), np.int64))
            steps = _sum_steps(circuit, vectors, layout, work, rows, vector)
            joined = _convert_steps(tables, circuit, work, steps, read_key, bitline, is_blank)
            if union(joined != 0):
                store(work.result, vector * groups + group, joined)
                has_read = True

    for cell in range(begin, end):
        work.taken[column[cell] - left] = 0
    for vector in range(len(read_keys) if has_read else 0):
        first = vector * len(busy)
        codes = work.flat_result[vector * groups * WIDTH :]
        for offset in range(size):
            value, lane, shift = 0, offset, 0
            while lane < task.slices * size:  # LLVM would make slow gathers of a `for`.
                value += codes[lane] << shift
                lane, shift = lane + size, shift + circuit.cell_bits
            value *= gain[first + top] if len(gain) else 1
            if value:
                add_to(out, first + left + offset, value, is_shared)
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
            drawn = depth(key, first + wordline)
            least = where(drawn < least, drawn, least)
    return least


@jit_piece
def _sum_steps(
    circuit: Circuit, vectors: Any, layout: Layout, work: Work, rows: tuple[Any, int], vector: int
) -> int:
    """Keep the sums of the steps that may read something, and return how many those are.

    `rows` is the band, and the one wordline that is driven or -1.
    """
    (band, only), size, dac_bits, kept = rows, circuit.size, circuit.dac_bits, 0
    inputs, count, dtype = vectors[0], len(vectors[3]), work.conductance.dtype
    for step in range(layout.driven.shape[2]):
        current, variance, drive = full(0, dtype), full(0, np.float32), 0
        for word in range(layout.driven.shape[3]):
            driven: Any = np.int64(layout.driven[band, vector, step, word])
            if only >= 0:
                driven &= (only // _WORD == word) << only % _WORD
            if size == 8 and dac_bits == 1 and driven and not circuit.converts_whole:
                # So few rows take less time than a wrong guess at a branch.
                for row in range(8):
                    is_on = load(layout.row_bit, row) & driven != 0
                    current = where(is_on, current + load(work.conductance, row), current)
                    variance = where(is_on, variance + load(work.power, row), variance)
                drive, driven = 1, 0
            while driven:
                row, v = word * _WORD + lowest_bit(driven), 1
                driven &= driven - 1
                net, power = load(work.conductance, row), load(work.power, row)
                if dac_bits > 1:
                    x = inputs[(band * size + row) * count + vector] & 0xFFFFFFFF
                    v = x >> step * dac_bits & (1 << dac_bits) - 1
                    net, power = net * v, full(v, np.float32) * v * power
                current, variance, drive = current + net, variance + power, drive + v
        if not drive:
            continue
        error = where(current < 0, 0 - current, current)
        room = cast(circuit.adc_step // 2 - 2 - error, np.float32)
        doubted = (room <= 0) | (room * room <= variance * layout.loudest)
        if circuit.converts_whole:
            doubted |= zero_code(circuit, full(drive, dtype), dtype) > circuit.adc_top
        store(work.conductance, size + kept, current)
        store(work.power, size + 2 * kept, variance)
        work.steps[kept, 0], work.steps[kept, 1] = step, drive
        kept += union(doubted)
    return kept


@jit_piece
def _convert_steps(
    tables: Any, circuit: Circuit, work: Work, steps: int, key: Any, bitline: Any, is_blank: Any
) -> Any:
    """The codes of the steps that were kept, shifted and summed."""
    dtype, size = tables[0].dtype, circuit.size
    joined, clips, underflows = full(0, np.int64), full(0, np.int32), full(0, np.int32)
    for turn in range(steps if circuit.has_read_noise else 0):
        counter = bitline * MAX_STEPS + work.steps[turn, 0]
        store(work.power, size + 2 * turn + 1, gather(tables[1], quantile(key, counter)))
    for turn in range(steps):
        current, variance = load(work.conductance, size + turn), load(work.power, size + 2 * turn)
        if circuit.has_read_noise:
            current += read_noise(variance, load(work.power, size + 2 * turn + 1), dtype)
        drive = where(is_blank, full(work.steps[turn, 1], dtype), 0)
        code, clipped, underflowed = convert(circuit, current, drive, dtype)
        joined += cast(code, np.int64) << work.steps[turn, 0] * circuit.dac_bits
        clips = where(clipped, clips + 1, clips)
        underflows = where(underflowed, underflows + 1, underflows)
    store(work.tally, 0, load(work.tally, 0) + cast(clips, np.int64))
    store(work.tally, 1, load(work.tally, 1) + cast(underflows, np.int64))
    return joined
