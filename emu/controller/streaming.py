"""GraphR's controller: it streams tiles through the slots, and counts what moves."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from emu.controller.activity import READS, WRITES, tick
from emu.controller.tiling import Geometry, Tiles
from emu.kernels.cpu.patterns import count_active
from emu.support.arrays import Array
from emu.support.jit import jit, jit_piece


class Placement(NamedTuple):
    slots: int
    per_slot: int
    per_engine: int
    """Crossbars in one engine."""
    packed: bool
    """True: a step takes the next non-empty tiles of a block. False: it takes one whole strip."""
    resident: int
    """The first tiles, which stay in the slots of their numbers. The others share the rest."""


class Streamed(NamedTuple):
    """What one pass over the tiles took."""

    steps: int
    write_steps: int
    """The steps that wrote a tile."""
    tiles: int
    """Tiles read, the empty ones of a strip among them."""
    written: int
    edges: int
    """Those of the tiles written."""
    reads: int
    """Tile reads: one a tile for a product, one for each active row for add-op."""
    read_steps: int
    """Summed over the steps, the most reads that one of its tiles took."""
    source_loads: int
    """Vertex values loaded into RegI."""
    target_loads: int
    """Vertex values loaded into RegO, and later written back."""
    block_loads: int
    last_block: int


@jit
def stream(
    start: Array,
    row: Array,
    column: Array,
    chosen: Array,
    active: Array,
    geometry: Geometry,
    placement: Placement,
    resident_block: int,
    activity: Array,
    clock: Array,
    slot: Array,
) -> Streamed:
    """Give each tile its `slot`. `chosen` is empty for all tiles, and `active` for a product."""
    size, side, block, strip, by_column = geometry
    steps = tiles = edges = reads = read_steps = source_loads = target_loads = block_loads = 0
    block_top = block_left = strip_left = top = -side
    width = filled = slowest = rows = window = write_steps = written = 0
    for visit in range(len(slot)):
        tile = np.int64(chosen[visit]) if len(chosen) else visit
        i, j = row[start[tile]], column[start[tile]]
        new_block = not (
            block_top <= i < block_top + block and block_left <= j < block_left + block
        )
        if new_block:
            block_top, block_left = i // block * block, j // block * block
            block_loads += block_top * side + block_left != resident_block
            resident_block = block_top * side + block_left
        block_width = min(block, side - block_left)
        new_strip = new_block or not strip_left <= j < strip_left + width
        if new_strip:
            strip_left = j - (j - block_left) % strip
            width = min(strip, block_left + block_width - strip_left)
        new_rows = new_block or not top <= i < top + size
        if new_rows:
            top = i // size * size
            rows = count_active(active, top, size) if len(active) else 1
            source_loads += size
        # RegO holds one strip's targets when going by column, and a whole block's by row.
        target_loads += width * new_strip if by_column else block_width * new_block

        stays = tile < placement.resident
        if (
            (new_block or (filled == placement.slots and not stays))
            if placement.packed
            else (new_strip or new_rows)
        ):
            steps, filled, slowest = steps + 1, placement.resident, 0
            window = tick(activity, clock)
        first = int(tile) if stays else filled
        slot[visit] = first if placement.packed else (j - strip_left) // size
        taken = 1 if placement.packed else width // size - filled
        _record(activity[window], first, taken, rows, not stays, placement)
        if not stays:
            write_steps += filled == placement.resident
            filled += taken
            written += taken
            edges += start[tile + 1] - start[tile]
        tiles += taken
        reads += taken * rows
        read_steps += max(rows - slowest, 0)
        slowest = max(slowest, rows)
    loads = source_loads, target_loads, block_loads
    return Streamed(
        steps, write_steps, tiles, written, edges, reads, read_steps, *loads, resident_block
    )


@jit_piece
def _record(
    window: Array, first_slot: int, slots: int, reads: int, writes: bool, placement: Placement
) -> None:
    crossbar, end = first_slot * placement.per_slot, (first_slot + slots) * placement.per_slot
    while crossbar < end:
        engine = int(np.uint32(crossbar) // np.uint32(placement.per_engine))
        crossbars = min(end, (engine + 1) * placement.per_engine) - crossbar
        window[WRITES, engine] += crossbars * writes
        window[READS, engine] += crossbars * reads
        crossbar += crossbars


def empty_strip_tiles(
    tiles: Tiles, chosen: Array, slot: Array, batch: int
) -> Iterator[tuple[Array, Array, Array]]:
    """Batches of the first row, first column and slot of the streamed strips' empty tiles."""
    size, side, block, strip, _ = tiles.geometry
    if not len(slot):
        return
    first = tiles.start[chosen] if len(chosen) else tiles.start[:-1]
    tops, lefts = tiles.row[first] // size * size, (tiles.column[first] // size - slot) * size
    begins = np.flatnonzero(np.r_[True, (np.diff(tops) != 0) | (np.diff(lefts) != 0), True])
    offsets = np.arange(0, strip, size)
    strips = max(1, batch // len(offsets))
    for at in range(0, len(begins) - 1, strips):
        bounds = begins[at : at + strips + 1]
        top, left = tops[bounds[:-1]], lefts[bounds[:-1]].astype(np.int64)
        empty = left[:, None] + offsets < np.minimum((left // block + 1) * block, side)[:, None]
        empty[np.repeat(np.arange(len(top)), np.diff(bounds)), slot[bounds[0] : bounds[-1]]] = False
        which, slots = np.nonzero(empty)
        yield top[which], (left[which] + slots * size).astype(np.int32), slots.astype(np.int32)
