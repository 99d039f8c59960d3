"""The look-up of tiles in one loop. Choices that would be a guess are masks, not branches."""

from typing import Any

import numpy as np

from emu.kernels.cpu.analog import tile_origin
from emu.kernels.dispatching import (
    BEGINS_BATCH,
    READS_SHIFT,
    Engines,
    Matched,
    Placed,
    SubgraphTable,
)
from emu.kernels.runtime import Runtime
from emu.support.arrays import Array
from emu.support.jit import jit, jit_piece

_U = np.uint64  # unsigned indices spare the test for negative ones


def patterns(
    table: SubgraphTable,
    tiles: Array,
    active: Array,
    engines: Engines,
    placed: Placed,
    runtime: Runtime,
) -> tuple[Any, Array, Matched]:
    """See `reference.patterns`."""
    dynamic = np.empty(len(tiles), np.int64)
    listed, sums = _match(tuple(table), tiles, active, engines, tuple(placed), dynamic)
    return dynamic[:listed], placed.slot.take(dynamic[:listed]), Matched(*sums)


@jit
def _match(
    table: Any, tiles: Array, active: Array, engines: Engines, placed: Any, dynamic: Array
) -> tuple[int, Any]:
    slots, writes, marks = placed
    (start, row, along, of_tile, mask, shape), size = table, engines.size
    static_patterns = len(shape) if engines.replicated else engines.static_slots
    addressable = 0 if engines.replicated else engines.static_slots
    listed = batches = lines = served = all_reads = driven_rows = used_cells = used_bitlines = 0
    line, in_batch, line_is_new = -size, 0, 1
    for visit in range(len(tiles)):
        tile = _U(tiles[_U(visit)])
        cell, pattern = _U(start[tile]), of_tile[tile]
        addressed = -np.int64((pattern < addressable) & (shape[_U(pattern), 0] == 1))
        if len(active):
            i = int(np.int64(row[cell]))
            reads = count_active(active, tile_origin(i, size), size)
            reads += active[_U(i)] - reads & addressed
            rows = used_rows = reads
        else:
            reads, rows, used_rows = 1, size + (1 - size & addressed), shape[_U(pattern), 1]
        all_reads, driven_rows = all_reads + reads, driven_rows + rows
        used_cells += used_rows * shape[_U(pattern), 2]
        used_bitlines += reads * shape[_U(pattern), 2]

        if _U(along[cell] - line) >= _U(size):
            line, in_batch, line_is_new = tile_origin(along[cell], size), 0, 1
        is_served = int(reads > 0)
        begins = is_served & (in_batch == 0)
        batches, lines = batches + begins, lines + (is_served & line_is_new)
        slot = (in_batch << size * size) + mask[_U(pattern), 0] if engines.replicated else pattern
        slots[_U(visit)] = writes[_U(visit)] = slot
        marks[_U(visit)], dynamic[_U(listed)] = reads << READS_SHIFT | begins * BEGINS_BATCH, visit
        listed += is_served & (pattern >= static_patterns)
        served, line_is_new = served + is_served, line_is_new & ~is_served
        in_batch += is_served
        in_batch &= -int(in_batch < engines.total)
    return listed, (batches, lines, served, all_reads, driven_rows, used_cells, used_bitlines)


@jit_piece
def count_active(active: Array, top: int, size: int) -> int:
    """The papers' small sizes are spelt out, since a loop takes longer to set up than to run."""
    if 3 <= size <= 4:
        three = active[_U(top)] + active[_U(top + 1)] + active[_U(top + 2)]
        return int(three + (active[_U(top + size - 1)] & (size == 4)))
    rows = 0
    for position in range(top, top + size):
        rows += active[_U(position)]
    return rows
