"""The pattern paper's Algorithm 2: tiles go in batches to the engines that hold their patterns.

A block of visits goes through three short loops: look the tiles up, serve those of the dynamic
crossbars, and cut the batches. Choices that would be a guess are made with masks, not branches.
"""

from typing import Any, NamedTuple

import numpy as np

from emu.accelerators.pattern.dynamic import Dynamic, make_newest, rewrite_oldest
from emu.accelerators.pattern.mining import Patterns
from emu.controller.activity import READS, WRITES, tick
from emu.controller.streaming import count_active
from emu.controller.tiling import Geometry
from emu.kernels.cpu.analog import tile_origin
from emu.support.arrays import Array
from emu.support.jit import jit, jit_piece

BEGINS_BATCH, REWRITES, READS_SHIFT = 1, 2, 2
_BLOCK = 512
_VISIT, _PATTERN, _POSITION, _ENGINE, _LOAD, _DYNAMIC = range(6)
_FIELD = 20
"""A load is tiles, reads and rewrites in one number, with this many bits for each."""
_IN_FIELD = (1 << _FIELD) - 1
_U = np.uint64  # unsigned indices spare the test for negative ones


class Engines(NamedTuple):
    """Static slots come first. Slots of either kind are dealt out to their engines in turn."""

    total: int
    static: int
    static_slots: int
    replicated: bool
    """TARE: every engine holds all possible patterns, each in the slot that its mask numbers."""
    keeps_recent: bool
    """LRU if true, else FIFO."""
    write_time: float
    """Rewriting a crossbar, in reads."""


class Placed(NamedTuple):
    """Each field is [visits]."""

    slot: Array
    write: Array
    marks: Array
    """uint8: the tile's reads from READS_SHIFT on, above the flags BEGINS_BATCH and REWRITES."""


def unplaced(visits: int) -> Placed:
    return Placed(*(np.empty(visits, kind) for kind in (np.int32, np.int64, np.uint8)))


class Dispatched(NamedTuple):
    """What one pass took. `serial_*` are summed over the slowest engine of each batch."""

    batches: int
    lines: int
    """Runs of tiles with the same targets (by column) or sources (by row)."""
    tiles: int
    static_tiles: int
    rewrites: int
    rewritten_edges: int
    flipped_cells: int
    reads: int
    driven_rows: int
    used_cells: int
    """Cells read that lie on a row and on a column with an edge."""
    used_bitlines: int
    serial_tiles: int
    serial_reads: int
    serial_rewrites: int


def new_scratch(engines: Engines) -> tuple[Array, Array]:
    """Each engine's latest batch with its load in that, and a block of visits."""
    return np.zeros((engines.total, 2), np.int64), np.empty((_BLOCK, 6), np.int64)


@jit
def dispatch(
    tiles: tuple[Array, Array, Array],
    chosen: Array,
    active: Array,
    repeats: int,
    geometry: Geometry,
    patterns: Patterns,
    engines: Engines,
    dynamic: Dynamic,
    log: tuple[Array, Array],
    placed: Placed,
    scratch: tuple[Array, Array],
) -> Dispatched:
    """Fill in `placed`. Each read is made `repeats` times."""
    (activity, clock), (loads, block), size = log, scratch, geometry.size
    batches = lines = served = dynamic_tiles = rewrites = rewritten_edges = flipped_cells = 0
    reads = driven_rows = used_cells = used_bitlines = 0
    serial, longest, slowest = (0, 0, 0), 0.0, 0
    line, in_batch, window = -size, 0, activity[0]
    for first in range(0, len(placed.slot), _BLOCK):
        visits = first, min(first + _BLOCK, len(placed.slot))
        count, listed, seen = _look_up(
            tiles, chosen, active, visits, geometry, patterns, engines, placed, block
        )
        served, dynamic_tiles, reads = served + count, dynamic_tiles + listed, reads + seen[0]
        driven_rows, used_cells = driven_rows + seen[1], used_cells + seen[2]
        used_bitlines += seen[3]
        written = _serve_dynamic(block, listed, patterns, engines, dynamic, placed)
        rewrites, rewritten_edges = rewrites + written[0], rewritten_edges + written[1]
        flipped_cells += written[2]

        for number in range(count):
            at = _U(number)
            position, engine, load = block[at, _POSITION], block[at, _ENGINE], block[at, _LOAD]
            if _U(position - line) >= _U(size):
                line, lines, in_batch = tile_origin(position, size), lines + 1, engines.total
            if in_batch == engines.total:
                batches, in_batch, window = batches + 1, 0, activity[tick(activity, clock)]
                serial, longest, slowest = _added(serial, slowest), 0.0, 0
                placed.marks[_U(block[at, _VISIT])] |= BEGINS_BATCH
            if engines.replicated:
                engine, visit = in_batch, _U(block[at, _VISIT])
                own = (engine << size * size) + patterns.mask[_U(block[at, _PATTERN]), 0]
                placed.slot[visit] = placed.write[visit] = own
            in_batch += 1
            window[READS, _U(engine)] += (load >> _FIELD & _IN_FIELD) * repeats
            window[WRITES, _U(engine)] += load >> 2 * _FIELD
            load += loads[_U(engine), 1] & -np.int64(loads[_U(engine), 0] == batches)
            loads[_U(engine), 0], loads[_U(engine), 1] = batches, load
            _, own_reads, own_rewrites = _added((0, 0, 0), load)
            time = own_reads * repeats + own_rewrites * engines.write_time
            slowest += load - slowest & -np.int64(time > longest)
            longest = max(longest, time)
    serial = _added(serial, slowest)
    return Dispatched(
        batches, lines, served, served - dynamic_tiles, rewrites, rewritten_edges, flipped_cells,
        reads, driven_rows, used_cells, used_bitlines, serial[0], serial[1], serial[2],
    )  # fmt: skip


@jit_piece
def _added(sums: tuple[int, int, int], load: int) -> tuple[int, int, int]:
    tiles, reads, rewrites = load & _IN_FIELD, load >> _FIELD & _IN_FIELD, load >> 2 * _FIELD
    return sums[0] + tiles, sums[1] + reads, sums[2] + rewrites


@jit_piece
def _look_up(
    tiles: tuple[Array, Array, Array],
    chosen: Array,
    active: Array,
    visits: tuple[int, int],
    geometry: Geometry,
    patterns: Patterns,
    engines: Engines,
    placed: Placed,
    block: Array,
) -> tuple[int, int, tuple[int, int, int, int]]:
    """List in `block` the visits that read anything, and place each as if it were static.

    Returns their number; how many are not static, which the column _DYNAMIC lists; and their
    reads, driven rows, used cells and used bitlines.
    """
    (start, row, column), size, shape = tiles, geometry.size, patterns.shape
    static_patterns = len(shape) if engines.replicated else engines.static_slots
    addressable = 0 if engines.replicated else engines.static_slots
    along, count = column if geometry.by_column else row, 0
    for visit in range(*visits):
        tile: Any = _U(chosen[_U(visit)]) if len(chosen) else _U(visit)
        cell, pattern, at = _U(start[tile]), patterns.of_tile[tile], _U(count)
        addressed = -np.int64((pattern < addressable) & (shape[_U(pattern), 0] == 1))
        reads = 1
        if len(active):
            i = int(np.int64(row[cell]))
            reads = _count_active(active, tile_origin(i, size), size)
            reads += active[_U(i)] - reads & addressed
        placed.slot[_U(visit)] = placed.write[_U(visit)] = pattern
        placed.marks[_U(visit)] = reads << READS_SHIFT
        block[at, _VISIT], block[at, _PATTERN], block[at, _POSITION] = visit, pattern, along[cell]
        block[at, _LOAD], block[at, _ENGINE] = reads, addressed  # until the next loop
        count += reads > 0
    listed = all_reads = driven_rows = used_cells = used_bitlines = 0
    for number in range(count):
        at = _U(number)
        pattern, reads, addressed = block[at, _PATTERN], block[at, _LOAD], block[at, _ENGINE]
        rows = reads if len(active) else size + (1 - size & addressed)
        used_rows = reads if len(active) else shape[_U(pattern), 1]
        all_reads, driven_rows = all_reads + reads, driven_rows + rows
        used_cells += used_rows * shape[_U(pattern), 2]
        used_bitlines += reads * shape[_U(pattern), 2]
        block[at, _ENGINE] = in_turn(pattern * (pattern < addressable), max(engines.static, 1))
        block[at, _LOAD], block[_U(listed), _DYNAMIC] = reads << _FIELD | 1, number
        listed += pattern >= static_patterns
    return count, listed, (all_reads, driven_rows, used_cells, used_bitlines)


@jit_piece
def _count_active(active: Array, top: int, size: int) -> int:
    """The paper's size is spelt out, since a loop takes longer to set up than to run."""
    if size == 4:
        two = active[_U(top)] + active[_U(top + 1)]
        return int(two + active[_U(top + 2)] + active[_U(top + 3)])
    return count_active(active, top, size)


@jit_piece
def _serve_dynamic(
    block: Array,
    listed: int,
    patterns: Patterns,
    engines: Engines,
    dynamic: Dynamic,
    placed: Placed,
) -> tuple[int, int, int]:
    """Returns the rewrites, their edges and the cells that they flip."""
    rewrites = edges = flipped_cells = 0
    for number in range(listed):
        at = _U(block[_U(number), _DYNAMIC])
        visit, pattern = _U(block[at, _VISIT]), block[at, _PATTERN]
        rewritten = dynamic.holder[_U(pattern)] < 0
        if rewritten:
            flipped_cells += rewrite_oldest(dynamic, patterns, pattern)
            rewrites, edges = rewrites + 1, edges + patterns.shape[_U(pattern), 0]
            placed.marks[visit] |= REWRITES
            block[at, _LOAD] += 1 << 2 * _FIELD
        crossbar = int(np.int64(dynamic.holder[_U(pattern)]))
        if rewritten or engines.keeps_recent:
            make_newest(dynamic, crossbar)
        block[at, _ENGINE] = engines.static + in_turn(crossbar, engines.total - engines.static)
        placed.slot[visit] = engines.static_slots + crossbar
        placed.write[visit] = engines.static_slots + dynamic.write[_U(crossbar)]
    return rewrites, edges, flipped_cells


@jit_piece
def in_turn(number: int, engines: int) -> int:
    """number % engines, without the division where each engine has one crossbar."""
    return number if number < engines else int(np.int64(np.uint32(number) % np.uint32(engines)))
