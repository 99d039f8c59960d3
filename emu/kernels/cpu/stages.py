"""Programming and reading a list of cells, or of input steps, in each lane.

A draw is a hash and a look-up. The loops hash a few items ahead of the one that they look up, so
that the arithmetic of the one overlaps the loads of the other.
"""

from typing import Any, NamedTuple

import numpy as np

from emu.kernels.cpu.analog import convert, draw, halves, quantile, read_noise
from emu.kernels.cpu.lanes import cast, full, gather, load, look_up, store, where
from emu.kernels.cpu.threads import scratch
from emu.kernels.crossbar import MAX_STEPS, REFERENCE, Circuit, ProductPass
from emu.support.arrays import Array
from emu.support.jit import jit_piece, jit_stage

_AHEAD = 3


class Items(NamedTuple):
    """Scratch for a list of cells, or of input steps: each field is [items, WIDTH]."""

    offset: Array
    """What tells an item's counter from the others': a wordline, a column's place, or a step."""
    entry: Array
    """Where a cell's level begins in the conductance table, and then where a draw falls."""
    current: Array
    drive: Array
    """The sum of a step's inputs."""
    variance: Array


def make_items(lists: int, length: int, current: Any) -> tuple[Array, ...]:
    dtypes = np.int32, np.int32, current, current, np.float32
    return tuple(scratch(lists, length, dtype) for dtype in dtypes)


@jit_piece
def items_of(made: Any, number: int) -> Items:
    n = number
    return Items(made[0][n], made[1][n], made[2][n], made[3][n], made[4][n])


@jit_piece
def first_entry(circuit: Circuit, slot: Any) -> Any:
    """Where level 0 begins in the conductance table. Each further level is `quantiles` on."""
    return where(slot < circuit.static_slots, full(circuit.aged_offset, np.int32), 0)


@jit_stage
def program(
    circuit: Circuit, tables: Any, key: Any, site: Any, cells: Items, count: int, at: int
) -> None:
    """From its `entry`, the net current and the variance of each cell, stored from `at` on.

    `tables` are those of `Crossbars`. `site` is the lanes' slots, crossbars, columns and rows,
    and whether the offsets add to the row, or else to the column times C.
    """
    slot, crossbar, column, row, along_bitline = site
    first, kept = (crossbar * circuit.size + column) * circuit.size + row, -1
    is_aged, none = slot < circuit.static_slots, full(0, cells.current.dtype)
    on = where(is_aged, circuit.aged_on, none + circuit.on)
    off = where(is_aged, circuit.aged_off, none + circuit.off)
    home, stuck_key = slot * circuit.per_slot, halves(full(circuit.stuck_key, np.int64))
    if circuit.has_spares:
        home = gather(tables[3], home + crossbar) - crossbar
    for is_reference in range(1 + circuit.has_reference):
        if is_reference:
            first, kept = reference_of(circuit, crossbar, row), -1 if along_bitline else 0
            for cell in range(count):
                store(cells.entry, cell, first_entry(circuit, slot))
        drawn = count if circuit.quantiles > 1 else 0
        for cell in range(min(_AHEAD, drawn)):
            _hash_cell(key, first, kept, cells, cell)
        for cell in range(count):
            if cell + _AHEAD < drawn:
                _hash_cell(key, first, kept, cells, cell + _AHEAD)
            g = look_up(tables[0], cells.entry, cell)
            if circuit.has_faults:
                counter = home * circuit.size**2 + first + (load(cells.offset, cell) & kept)
                fault = draw(stuck_key, counter) >> 1
                g = where(fault <= circuit.stuck_on_below - 1, on, g)
                g = where(fault > circuit.stuck_off_above, off, g)
            spread = cast(g if circuit.read_follows_cell else on, np.float32)
            net, power = g - circuit.subtracted, spread * spread
            if is_reference:
                net = load(cells.current, at + cell) - g
                power += load(cells.variance, at + cell)
            store(cells.current, at + cell, net)
            store(cells.variance, at + cell, power)


@jit_piece
def reference_of(circuit: Circuit, crossbar: Any, row: Any) -> Any:
    """The counter of the reference column's cell in this row, as an int32."""
    return crossbar * circuit.size**2 + row - REFERENCE


@jit_piece
def _hash_cell(key: Any, first: Any, kept: int, cells: Items, cell: int) -> None:
    counter = first + (load(cells.offset, cell) & kept)
    store(cells.entry, cell, load(cells.entry, cell) + quantile(key, counter))


@jit_piece
def begin_reading(circuit: Circuit, key: Any, first: Any, items: Items, count: int) -> Any:
    """What `read_current` needs. An item's counter is `first` plus its offset."""
    for item in range(min(_AHEAD, count) if circuit.has_read_noise else 0):
        store(items.entry, item, quantile(key, first + load(items.offset, item)))
    return key, first, count


@jit_piece
def read_current(
    circuit: Circuit, tables: Any, reading: Any, items: Items, item: int, at: int
) -> Any:
    """The current stored at `at`, with the item's read noise. Items must be read in order."""
    (key, first, count), ahead, current = reading, item + _AHEAD, load(items.current, at)
    if not circuit.has_read_noise:
        return current
    if ahead < count:
        store(items.entry, ahead, quantile(key, first + load(items.offset, ahead)))
    scatter = look_up(tables[1], items.entry, item)
    return current + read_noise(load(items.variance, at), scatter, items.current.dtype)


@jit_stage
def read_steps(
    circuit: Circuit,
    tables: Any,
    task: ProductPass,
    key: Any,
    bitline: Any,
    steps: Items,
    count: int,
) -> tuple[Any, Any, Any]:
    """The codes of the steps' currents, shifted and summed, and how many clipped and underflowed.

    `bitline` is numbered through the whole slot.
    """
    joined, is_narrow = full(0, np.int64), joins_in_int32(circuit, task.steps)
    narrow = clips = underflows = full(0, np.int32)
    reading = begin_reading(circuit, key, bitline * MAX_STEPS, steps, count)
    for step in range(count):
        current = read_current(circuit, tables, reading, steps, step, step)
        drive = load(steps.drive, step)
        code, clipped, underflowed = convert(circuit, current, drive, steps.current.dtype)
        if is_narrow:
            narrow += cast(code, np.int32) << load(steps.offset, step)
        else:
            shift = load(steps.offset, step) * circuit.dac_bits & 31
            joined += cast(code, np.int64) << cast(shift, np.int64)
        clips = where(clipped, clips + 1, clips)
        underflows = where(underflowed, underflows + 1, underflows)
    return joined + cast(narrow, np.int64), clips, underflows


@jit_piece
def joins_in_int32(circuit: Circuit, steps: int) -> bool:
    """Whether steps are single bits, whose codes depend on the current alone and sum in int32."""
    return circuit.dac_bits == 1 and not circuit.converts_whole and circuit.adc_top < 2**31 >> steps
