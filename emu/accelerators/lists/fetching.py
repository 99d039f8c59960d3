"""The rows that a controller activates to get at lists, and those that its caches spare it.

A unit (a bank, cube or engine) has one FIFO cache for rows of pointers and one for rows of lists.
Each counts its misses, and a row remembers the miss that brought it in. So a row is cached while
few enough misses have followed, and that number also names the read whose noise the row keeps.
"""

from typing import Any, NamedTuple

import numpy as np

from emu.accelerators.lists.layout import Lists, Shape
from emu.kernels.wordlines import COUNT, FIRST, LINE, READ, SLOT, SPAN_COLUMNS, WRITE
from emu.support.arrays import Array
from emu.support.jit import jit, jit_piece

LOOKUPS, POINTER_ROWS, LIST_ROWS, CACHE_HITS, ENTRIES = range(5)
WORK_COLUMNS = 5
"""What a unit did in a pass: a row of int64."""
_POINTER_MISSES, _LIST_MISSES, _REUSES = range(3)
_NEVER = -(2**62)
_U = np.uint64  # unsigned indices spare the test for negative ones


class Sites(NamedTuple):
    """Where the crossbars of a layout are; each is int64 [crossbars]."""

    unit: Array
    physical: Array
    write: Array
    """Which write of the physical crossbar put it there."""


class Caches(NamedTuple):
    rows: int
    """The capacity of each cache; pointers always have one row."""
    reuses: int
    """How many further lists may be served between two misses."""
    loaded_at: Array
    """int64 [crossbars, lines]."""
    clocks: Array
    """int64 [units, 3]."""

    def clear(self) -> None:
        self.clocks[:, :_REUSES] += self.rows + 1


def new_caches(rows: int, reuses: int | None, units: int, crossbars: int, lines: int) -> Caches:
    loaded_at, clocks = np.full((crossbars, lines), _NEVER), np.zeros((units, 3), np.int64)
    return Caches(rows, -_NEVER if reuses is None else reuses, loaded_at, clocks)


@jit
def pieces_of(first_piece: Array, places: Array) -> tuple[Array, Array]:
    """The pieces of these places, and the place of each."""
    count = 0
    for place in places:
        count += first_piece[place + 1] - first_piece[place]
    pieces, owners, at = np.empty(count, np.int64), np.empty(count, np.int64), 0
    for place in places:
        for piece in range(first_piece[place], first_piece[place + 1]):
            pieces[at], owners[at] = piece, place
            at += 1
    return pieces, owners


@jit
def fetch_pointers(
    lists: Lists, shape: Shape, sites: Sites, caches: Caches, pieces: Array, work: Array
) -> Array:
    """The spans of each piece's prior pointer, if its crossbar has one, and of its own."""
    spans, count = np.empty((2 * len(pieces), SPAN_COLUMNS), np.int64), 0
    for piece in pieces:
        crossbar = _U(lists.crossbar[_U(piece)])
        unit, first = _U(sites.unit[crossbar]), lists.crossbar_piece[crossbar]
        work[unit, LOOKUPS] += 1
        wanted = max(piece - 1, first)
        while wanted <= piece:
            row, slot = _row_and_slot(wanted - first, shape.pointers_per_row)
            row += lists.pointer_row[crossbar]
            age = caches.clocks[unit, _POINTER_MISSES] - caches.loaded_at[crossbar, _U(row)]
            if age >= max(caches.rows, 1):
                caches.clocks[unit, _POINTER_MISSES] += 1
                caches.loaded_at[crossbar, _U(row)] = caches.clocks[unit, _POINTER_MISSES]
                work[unit, POINTER_ROWS] += 1
            taken, at = min(piece + 1 - wanted, shape.pointers_per_row - slot), _U(count)
            spans[at, FIRST], spans[at, COUNT], spans[at, SLOT] = 2 * wanted, 2 * taken, 2 * slot
            _locate(spans, at, shape, sites, caches, crossbar, row)
            count, wanted = count + 1, wanted + taken
    return spans[:count]


@jit_piece
def _row_and_slot(place: int, per_row: int) -> tuple[int, int]:
    """A crossbar has under 2^32 places, and the narrow division is the quick one."""
    row = int(np.int64(np.uint32(place) // np.uint32(per_row)))
    return row, place - row * per_row


@jit
def follow_pointers(
    lists: Lists, shape: Shape, pieces: Array, pointers: Array
) -> tuple[Array, Array, int]:
    """Where each piece begins in its crossbar and how long it is, by the pointers as read.

    A piece that the crossbar cannot have is dropped; their number is returned too.
    """
    begins, sizes = np.zeros(len(pieces), np.int64), np.zeros(len(pieces), np.int64)
    at = dropped = 0
    for number, piece in enumerate(pieces):
        crossbar = lists.crossbar[piece]
        first, after = lists.crossbar_piece[crossbar], lists.crossbar_piece[crossbar + 1]
        begin = 0
        if piece > first:
            begin = _after(shape, pointers[at], pointers[at + 1])
            at += 2
        end = _after(shape, pointers[at], pointers[at + 1])
        at += 2
        held = lists.first_entry[after] - lists.first_entry[first]
        if 0 <= begin <= end <= min(held, begin + lists.longest[crossbar]):
            begins[number], sizes[number] = begin, end - begin
        else:
            dropped += 1
    return begins, sizes, dropped


@jit_piece
def _after(shape: Shape, row: int, column: int) -> int:
    """The slot that follows [row, column], or -1 if there is no such place."""
    if row >= shape.lines or column >= shape.entries_per_row:
        return -1
    slot = row * shape.entries_per_row + column + 1
    return 0 if slot == shape.lines * shape.entries_per_row else slot


@jit
def fetch_entries(
    lists: Lists,
    shape: Shape,
    sites: Sites,
    caches: Caches,
    pieces: Array,
    begins: Array,
    sizes: Array,
    work: Array,
) -> tuple[Array, Array, Array]:
    """A span for each row of each piece; and for each span its index in `pieces` and its unit."""
    width, most, count = shape.entries_per_row, 0, 0
    for size in sizes:
        most += size
    most = min(most, most // width + 2 * len(pieces))
    spans = np.empty((most, SPAN_COLUMNS), np.int64)
    origins, units = np.empty(most, np.int64), np.empty(most, np.int64)
    for number, piece in enumerate(pieces):
        crossbar, at = _U(lists.crossbar[_U(piece)]), begins[number]
        unit, end = _U(sites.unit[crossbar]), at + sizes[number]
        base = lists.first_entry[_U(lists.crossbar_piece[crossbar])]
        work[unit, ENTRIES] += sizes[number]
        while at < end:
            row, slot = _row_and_slot(at, width)
            age = caches.clocks[unit, _LIST_MISSES] - caches.loaded_at[crossbar, _U(row)]
            if age < caches.rows and caches.clocks[unit, _REUSES] < caches.reuses:
                caches.clocks[unit, _REUSES] += 1
                work[unit, CACHE_HITS] += 1
            else:
                caches.clocks[unit, _REUSES] = 0
                caches.clocks[unit, _LIST_MISSES] += 1
                caches.loaded_at[crossbar, _U(row)] = caches.clocks[unit, _LIST_MISSES]
                work[unit, LIST_ROWS] += 1
            taken, span = min(end - at, width - slot), _U(count)
            spans[span, FIRST], spans[span, COUNT], spans[span, SLOT] = base + at, taken, slot
            _locate(spans, span, shape, sites, caches, crossbar, row)
            origins[span], units[span] = number, unit
            count, at = count + 1, at + taken
    return spans[:count], origins[:count], units[:count]


@jit_piece
def _locate(
    spans: Array, span: Any, shape: Shape, sites: Sites, caches: Caches, crossbar: Any, row: int
) -> None:
    spans[span, LINE] = sites.physical[crossbar] * shape.lines + row
    spans[span, WRITE] = sites.write[crossbar]
    spans[span, READ] = caches.loaded_at[crossbar, _U(row)]
