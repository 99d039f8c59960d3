"""Finds the valid slice pairs of the schedule, a buffer at a time."""

from typing import Any, NamedTuple

import numpy as np

from emu.kernels.cpu.lanes import bit_count
from emu.kernels.slices import BANDS, FIRST_SLICE, MAP_SHIFT, NO_MAP
from emu.support.arrays import Array
from emu.support.jit import jit, jit_piece

_SEARCH_RATIO = 16
"""A column with this many times the slices of the row is searched instead of scanned."""
_IN_WORD = (1 << MAP_SHIFT) - 1
_U = np.uint64  # unsigned indices spare the test for negative ones


class Buffers(NamedTuple):
    """One thread's room to list pairs in, all int64."""

    rows: Array
    columns: Array
    by_band: Array
    """The latest row's slice in each band, so the edges of later calls must not come earlier."""
    row_map: Array
    """The bands of the present row, a bit each; between calls, zeros."""
    common: Array
    """The words of that map that share a band with the present column."""


def pair_buffers(index: Any, pairs: int, threads: int) -> Buffers:
    """With room for about `pairs`. Each field has an axis for the threads in front."""
    rows, columns = np.empty((2, threads, pairs + index.longest_row), np.int64)
    # The spare words keep two threads off one cache line.
    maps = np.zeros((2, threads, (index.bands >> MAP_SHIFT) + 16), np.int64)
    return Buffers(rows, columns, np.full((threads, index.bands), -1, np.int64), *maps)


@jit_piece
def buffers_of(buffers: Buffers, thread: int) -> Buffers:
    b, t = buffers, thread
    return Buffers(b.rows[t], b.columns[t], b.by_band[t], b.row_map[t], b.common[t])


@jit_piece
def advance(ascending: Array, at: int, stop: int, value: int) -> int:
    """The first place in at:stop that holds `value` or more, else `stop`. Fast if it is near."""
    step = 1
    while at + step <= stop and ascending[_U(at + step - 1)] < value:
        at += step
        step *= 2
    while step > 1:
        step //= 2
        if at + step <= stop and ascending[_U(at + step - 1)] < value:
            at += step
    return at


@jit
def list_pairs(index: Any, edge: int, stop: int, buffers: Buffers) -> tuple[int, int]:
    """Fill `rows` and `columns` with the pairs of edges `edge:stop`, as far as there is room.

    `index` is a `SliceIndex`. Returns the first edge left out and the number of pairs.
    """
    row_band, (rows, _, by_band, row_map, _) = index.row_band, buffers
    found, row, first, last = 0, -1, 0, 0
    while edge < stop and found + index.longest_row < len(rows):
        if edge >= index.edge_start[row + 1]:
            _clear(row_map, row_band, first, last)
            row = advance(index.edge_start, row + 1, len(index.edge_start), edge + 1) - 1
            first, last = index.row_start[row], index.row_start[row + 1]
            for own in range(first, last):
                band = np.int64(row_band[_U(own)])
                by_band[_U(band)] = own
                row_map[_U(band >> MAP_SHIFT)] |= 1 << (band & _IN_WORD)
        column = index.column[_U(edge)]
        others = int(np.int64(index.holder[_U(edge)])), index.column_start[_U(column + 1)]
        origin = index.map_origin[_U(column)]
        if origin == NO_MAP:
            found = _merge(index, (first, last), others, buffers, found)
        else:
            found = _look_up(index, (first, last), others, origin, buffers, found)
        edge += 1
    _clear(row_map, row_band, first, last)
    return edge, found


@jit_piece
def _clear(row_map: Array, row_band: Array, first: int, last: int) -> None:
    for own in range(first, last):
        row_map[_U(row_band[_U(own)] >> MAP_SHIFT)] = 0


@jit_piece
def _merge(
    index: Any, owns: tuple[int, int], others: tuple[int, int], buffers: Buffers, found: int
) -> int:
    """Every candidate is written and only a match is kept, since a branch would be a guess."""
    (first, last), (at, end), (rows, columns, by_band, _, _) = owns, others, buffers
    row_band, column_band = index.row_band, index.column_band
    if end - at > _SEARCH_RATIO * (last - first):
        for own in range(first, last):
            at = advance(column_band, at, end, row_band[_U(own)])
            rows[_U(found)], columns[_U(found)] = own, at
            found += at < end and column_band[_U(at)] == row_band[_U(own)]
    else:
        for other in range(at, end):
            own = by_band[_U(column_band[_U(other)])]
            rows[_U(found)], columns[_U(found)] = own, other
            found += own >= first
    return found


@jit_piece
def _look_up(
    index: Any,
    owns: tuple[int, int],
    others: tuple[int, int],
    origin: int,
    buffers: Buffers,
    found: int,
) -> int:
    """In the column's map: each of the row's bands, or all of the row's map if that is shorter."""
    (rows, columns, by_band, row_map, common), maps = buffers, index.band_maps
    # The edge itself lies in the holder, so no band of the row comes before the holder's.
    lowest, highest = index.column_band[_U(others[0])], index.column_band[_U(others[1] - 1)]
    first_word, end_word = lowest >> MAP_SHIFT, (highest >> MAP_SHIFT) + 1
    if owns[1] - owns[0] <= end_word - first_word:
        for own in range(owns[0], owns[1]):
            band = np.int64(index.row_band[_U(own)])
            if band > highest:
                break
            at, bit = _U(origin + (band >> MAP_SHIFT)), 1 << (band & _IN_WORD)
            rows[_U(found)], columns[_U(found)] = own, _slice_of(maps, at, bit)
            found += maps[at, BANDS] & bit != 0
        return found
    words = 0
    for word in range(first_word, end_word):
        common[_U(words)] = word
        words += row_map[_U(word)] & maps[_U(origin + word), BANDS] != 0
    for word in common[:words]:
        both = row_map[_U(word)] & maps[_U(origin + word), BANDS]
        while both:
            bit = both & -both
            rows[_U(found)] = by_band[_U((word << MAP_SHIFT) + bit_count(bit - 1))]
            columns[_U(found)] = _slice_of(maps, _U(origin + word), bit)
            both, found = both ^ bit, found + 1
    return found


@jit_piece
def _slice_of(maps: Array, at: Any, bit: Any) -> Any:
    return maps[at, FIRST_SLICE] + bit_count(maps[at, BANDS] & bit - 1)


@jit
def mark_used(marks: Array, slices: Array, mark: int) -> None:
    for each in slices:
        if not marks[_U(each)]:  # a blind write would make threads fight for it
            marks[_U(each)] = mark
