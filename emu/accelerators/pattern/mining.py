"""Finds the patterns of the tiles, and ranks them by frequency."""

from typing import NamedTuple

import numpy as np

from emu.controller.tiling import Tiles
from emu.device.random import derive_one
from emu.support.arrays import Array
from emu.support.jit import jit, jit_piece


class Patterns(NamedTuple):
    """Ranked by falling frequency; among equals, the smaller bit mask comes first."""

    of_tile: Array
    """int32 [tiles]: the subgraph table's pattern of each tile."""
    frequency: Array
    """int64 [patterns]."""
    mask: Array
    """int64 [patterns, words]: bit (column C + row) is set for each edge."""
    shape: Array
    """int32 [patterns, 3]: the edges, and the rows and the columns that hold one."""


def rank_patterns(tiles: Tiles) -> Patterns:
    size = tiles.geometry.size
    of_tile, mask, frequency = _find(tiles.start, tiles.row, tiles.column, size)
    order = np.lexsort((*mask.view(np.uint64).T, -frequency))
    rank = np.empty(len(order), np.int32)
    rank[order] = np.arange(len(order))
    _renumber(of_tile, rank)
    return Patterns(of_tile, frequency[order], mask[order], _shapes(mask[order], size))


@jit
def _find(start: Array, row: Array, column: Array, size: int) -> tuple[Array, Array, Array]:
    """Number the patterns as they turn up, with an open-addressing table of their masks."""
    words = -(-size * size // 64)
    of_tile = np.empty(len(start) - 1, np.int32)
    mask, frequency = np.zeros((64, words), np.int64), np.zeros(64, np.int64)
    table = np.full(128, -1, np.int32)
    found = 0
    for tile in range(len(of_tile)):
        if found == len(mask):
            mask = np.concatenate((mask, np.zeros_like(mask)))
            frequency = np.concatenate((frequency, np.zeros_like(frequency)))
            table = np.full(2 * len(mask), -1, np.int32)
            for known in range(found):
                table[_probe(table, mask, known)] = known
        # The next free row of `mask` holds the tile while it is looked up.
        mask[found] = 0
        for cell in range(start[tile], start[tile + 1]):
            bit = column[cell] % size * size + row[cell] % size
            mask[found, bit >> 6] |= 1 << (bit & 63)
        place = _probe(table, mask, found)
        if table[place] < 0:
            table[place] = found
            found += 1
        of_tile[tile] = table[place]
        frequency[table[place]] += 1
    return of_tile, mask[:found], frequency[:found]


@jit_piece
def _probe(table: Array, mask: Array, pattern: int) -> int:
    """The place of this mask in the table, or the free place where it belongs."""
    place = 0
    for word in range(mask.shape[1]):
        place = derive_one(place, mask[pattern, word])
    while True:
        place &= len(table) - 1
        if table[place] < 0 or differing_bits(mask, table[place], pattern) == 0:
            return place
        place += 1


@jit_piece
def differing_bits(mask: Array, first: int, second: int) -> int:
    count = 0
    for word in range(mask.shape[1]):
        bits = mask[first, word] ^ mask[second, word]
        while bits:
            bits &= bits - 1
            count += 1
    return count


@jit
def _renumber(of_tile: Array, rank: Array) -> None:
    for tile in range(len(of_tile)):
        of_tile[tile] = rank[of_tile[tile]]


@jit
def _shapes(mask: Array, size: int) -> Array:
    shape = np.zeros((len(mask), 3), np.int32)
    for pattern in range(len(mask)):
        rows = columns = 0
        for bit in range(size * size):
            if mask[pattern, bit >> 6] >> (bit & 63) & 1:
                row, column = 1 << bit % size, 1 << bit // size
                shape[pattern, 0] += 1
                shape[pattern, 1] += not rows & row
                shape[pattern, 2] += not columns & column
                rows, columns = rows | row, columns | column
    return shape
