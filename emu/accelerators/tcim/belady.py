"""The optimal policy: evict the column slice whose next use lies farthest ahead.

The next use is worked out from the valid-slice index, so the pairs are never all listed. It is the
next row that has both an edge to the slice's column and a valid slice in its band.
"""

from typing import NamedTuple

import numpy as np

from emu.accelerators.tcim.slice_cache import SliceCache
from emu.kernels.cpu.valid_pairs import advance
from emu.kernels.slices import SliceIndex
from emu.support.arrays import Array, index_type
from emu.support.jit import jit, jit_piece

_SLICE, _PLACE = range(2)


class Contents(NamedTuple):
    slot_of: Array
    """[slices]: -1 for a slice that is absent."""
    held: Array
    """[slots, 2]: the slot's slice, and its place in the heap."""
    slot_writes: Array
    """int64 [slots]."""


class RowLists(NamedTuple):
    """List k is row[start[k]:start[k + 1]], ascending."""

    start: Array
    row: Array


class Belady(SliceCache):
    """A row asks for slices in ascending order, so a use's time is row * slices + slice."""

    def __init__(self, index: SliceIndex, slots: int) -> None:
        slices, kind = len(index.column_band), index_type(len(index.column_band))
        self._contents = Contents(
            np.full(slices, -1, kind), np.empty((slots, 2), kind), np.zeros(slots, np.int64)
        )
        self._index, vertices = index, len(index.row_start) - 1
        self._of_band = RowLists(*_grouped(index.row_band, index.row_start, index.bands))
        self._of_column = RowLists(*_grouped(index.column, index.edge_start, vertices))
        self._heap = np.empty((slots, 2), np.int64)

    def serve(self, rows: Array, columns: Array, slots: Array, loads: Array) -> None:
        _next_uses(self._index, self._of_band, self._of_column, rows, columns, loads)
        self.misses = _serve(self._contents, self._heap, self.misses, columns, slots, loads)

    def most_writes(self) -> int:
        return int(self._contents.slot_writes.max())


@jit
def _grouped(keys: Array, row_start: Array, groups: int) -> tuple[Array, Array]:
    start, grouped = np.zeros(groups + 2, np.int64), np.empty(len(keys), np.int32)
    for key in keys:
        start[key + 2] += 1
    for key in range(groups):
        start[key + 2] += start[key + 1]
    for row in range(len(row_start) - 1):
        for at in range(row_start[row], row_start[row + 1]):
            grouped[start[keys[at] + 1]] = row
            start[keys[at] + 1] += 1
    return start, grouped


@jit
def _next_uses(
    index: SliceIndex,
    of_band: RowLists,
    of_column: RowLists,
    rows: Array,
    columns: Array,
    times: Array,
) -> None:
    vertices = len(index.row_start) - 1
    row, column, following = -1, 0, -1
    for pair in range(len(columns)):
        if rows[pair] >= index.row_start[row + 1]:
            row = advance(index.row_start, row + 1, vertices, rows[pair] + 1) - 1
            column, following = row, -1
        if following < 0 or columns[pair] >= index.column_start[column + 1]:
            column = advance(index.column_start, column, vertices, columns[pair] + 1) - 1
            bounds = of_column.start[column], of_column.start[column + 1]
            following = advance(of_column.row, bounds[0], bounds[1], row + 1)
        band = index.column_band[columns[pair]]
        at, end = following, of_column.start[column + 1]
        other, other_end = of_band.start[band], of_band.start[band + 1]
        next_row = vertices  # never
        while at < end:
            other = advance(of_band.row, other, other_end, of_column.row[at])
            if other == other_end:
                break
            if of_band.row[other] == of_column.row[at]:
                next_row = of_band.row[other]
                break
            at = advance(of_column.row, at, end, of_band.row[other])
        times[pair] = next_row * len(index.column_band) + columns[pair]


@jit
def _serve(
    contents: Contents, heap: Array, misses: int, columns: Array, slots: Array, loads: Array
) -> int:
    """`heap` holds (next use, slot), the latest on top. `loads` come in holding the next uses.

    Returns the misses so far."""
    slot_of, held, slot_writes = contents
    for pair, wanted in enumerate(columns):
        slot, time = slot_of[wanted], loads[pair]
        if slot >= 0:
            place = _rise(contents, heap, int(np.int64(held[slot, _PLACE])), time)
        else:
            if misses < len(heap):
                slot, place = misses, _rise(contents, heap, misses, time)
            else:
                slot = heap[0, 1]
                place, slot_of[held[slot, _SLICE]] = _sink(contents, heap, time), -1
            slot_of[wanted], held[slot, _SLICE] = slot, wanted
            slot_writes[slot] += 1
            misses += 1
        _put(contents, heap, place, time, slot)
        slots[pair], loads[pair] = slot, (slot_writes[slot] - 1) * len(heap) + slot
    return misses


@jit_piece
def _put(contents: Contents, heap: Array, place: int, time: int, slot: int) -> None:
    heap[place, 0], heap[place, 1], contents.held[slot, _PLACE] = time, slot, place


@jit_piece
def _rise(contents: Contents, heap: Array, place: int, time: int) -> int:
    while place and heap[(place - 1) // 2, 0] < time:
        parent = (place - 1) // 2
        _put(contents, heap, place, heap[parent, 0], heap[parent, 1])
        place = parent
    return place


@jit_piece
def _sink(contents: Contents, heap: Array, time: int) -> int:
    place, child = 0, 1
    while child < len(heap):
        child += child + 1 < len(heap) and heap[child + 1, 0] > heap[child, 0]
        if heap[child, 0] < time:
            break
        _put(contents, heap, place, heap[child, 0], heap[child, 1])
        place, child = child, 2 * child + 1
    return place
