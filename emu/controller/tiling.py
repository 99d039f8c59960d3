"""Preprocessing: the edges in streaming-apply order, cut into C x C tiles."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from emu.errors import InputError
from emu.graph import Graph
from emu.kernels.cpu.lanes import lowest_bit
from emu.support.arrays import Array, index_type
from emu.support.jit import jit, jit_inline, jit_parallel

_MARKING_SHARE = 256
"""From one tile in this many on, marking the tiles is quicker than sorting them."""


class Geometry(NamedTuple):
    """How the matrix is cut up. All lengths count vertices, and are multiples of `size`."""

    size: int
    side: int
    block: int
    strip: int
    """The width of a subgraph, which is `size` rows high."""
    by_column: bool


def geometry_of(
    graph: Graph, size: int, *, strip: int, block: int | None = None, by_column: bool = True
) -> Geometry:
    def whole_tiles(length: int) -> int:
        return max(1, -(-length // size)) * size

    side = whole_tiles(graph.side)
    if side >= 2**31:
        raise InputError("the matrix needs 2^31 rows or more; set graph.ids=compact")
    block = min(whole_tiles(block or side), side)
    return Geometry(size, side, block, min(strip, block), by_column)


@jit_inline
def stream_position(row: int, column: int, geometry: Geometry) -> int:
    """How many cells of the matrix, empty ones too, are streamed before this one.

    By column, this is GraphR's global order ID (Sec. 3.4): blocks by column, subgraphs by column
    within a block, cells by column within a subgraph. By row, blocks and subgraphs go by row.
    Blocks at the rim are smaller, not padded, so the result stays below side^2 < 2^62.
    """
    size, side, block, strip, by_column = geometry
    down, across = row % block, column % block
    top, left = row - down, column - across
    height, width = min(block, side - top), min(block, side - left)
    wordline = down % size
    if not by_column:
        return top * side + left * height + (down - wordline) * width + across * size + wordline
    bitline = across % strip
    strip_left = across - bitline
    before = left * side + top * width + strip_left * height
    return before + (down - wordline) * min(strip, width - strip_left) + bitline * size + wordline


@dataclass(eq=False)
class Tiles:
    """The non-empty tiles, in the order in which they are streamed."""

    geometry: Geometry
    start: Array
    """[tiles + 1]: the cells of tile t are start[t]:start[t + 1]."""
    row: Array
    """int32 [cells]."""
    column: Array
    """int32 [cells]."""
    arc: Array
    """[cells]: which arc of the graph each cell holds."""

    def __len__(self) -> int:
        return len(self.start) - 1

    def edges(self) -> Array:
        """[tiles]: how many each holds."""
        return np.diff(self.start)

    def only(self, chosen: Array) -> "Tiles":
        """The tiles for which bool `chosen` is true."""
        cells, start = np.repeat(chosen, self.edges()), np.r_[0, self.edges()[chosen].cumsum()]
        kept = self.row[cells], self.column[cells], self.arc[cells]
        return Tiles(self.geometry, start.astype(self.start.dtype), *kept)

    @cached_property
    def occupancy(self) -> Array:
        """How many tiles hold 0, 1, 2, ... edges."""
        return np.trim_zeros(_occupancy(self.start, self.geometry.size), "b")

    @cached_property
    def _by_row(self) -> tuple[Array, Array]:
        return _index_by_row(self.start, self.row, self.geometry.size, self.geometry.side)

    def in_rows(self, positions: Array) -> Array:
        """The tiles that cross these ascending rows, in order; the rest cost nothing."""
        (tiles, first), bands = self._by_row, positions // self.geometry.size
        bands = np.append(bands[:1], bands[1:][bands[1:] > bands[:-1]])
        count = int((first[bands + 1] - first[bands]).sum())
        marks = np.zeros(-(-len(self) // 64) * (count * _MARKING_SHARE >= len(self)), np.int64)
        chosen = np.empty(count, tiles.dtype)
        _join_bands(tiles, first, bands, marks, chosen)
        return chosen if len(marks) else np.sort(chosen)


def cut_tiles(graph: Graph, geometry: Geometry) -> Tiles:
    positions = graph.positions.astype(np.int32)
    index = index_type(graph.arcs)
    arc = np.empty(graph.arcs, np.int64)
    _stream_positions(len(positions), graph.indptr, graph.indices, positions, geometry, arc)
    arc = np.argsort(arc)
    arc = arc.astype(index, copy=False)
    row = _pick(np.repeat(positions, graph.out_degrees()), arc)
    column = _pick(positions, _pick(graph.indices, arc))
    start = np.empty(graph.arcs + 1, index)
    tiles = _find_starts(row, column, geometry.size, start)
    return Tiles(geometry, start[: tiles + 1].copy(), row, column, arc)


@jit_parallel
def _stream_positions(
    vertex: int, indptr: Array, indices: Array, positions: Array, geometry: Geometry, keys: Array
) -> None:
    for arc in range(indptr[vertex], indptr[vertex + 1]):
        keys[arc] = stream_position(positions[vertex], positions[indices[arc]], geometry)


@jit
def _pick(values: Array, index: Array) -> Array:
    """values[index], without NumPy's int64 copy of the index."""
    picked = np.empty(len(index), values.dtype)
    for at in range(len(index)):
        picked[at] = values[index[at]]
    return picked


@jit
def _find_starts(row: Array, column: Array, size: int, start: Array) -> int:
    tiles, top, left = 0, -size, -size
    for cell in range(len(row)):
        if not (top <= row[cell] < top + size and left <= column[cell] < left + size):
            top, left = row[cell] // size * size, column[cell] // size * size
            start[tiles] = cell
            tiles += 1
    start[tiles] = len(row)
    return tiles


@jit
def _join_bands(tiles: Array, first: Array, bands: Array, marks: Array, chosen: Array) -> None:
    """With a bit for each tile in `marks`, `chosen` comes out in order."""
    filled = 0
    for band in bands:
        for at in range(first[band], first[band + 1]):
            tile = np.int64(tiles[np.uint64(at)])
            if len(marks):
                marks[np.uint64(tile >> 6)] |= 1 << (tile & 63)
            else:
                chosen[filled], filled = tile, filled + 1
    for word, bits in enumerate(marks):
        while bits:
            chosen[np.uint64(filled)] = word << 6 | lowest_bit(bits)
            filled, bits = filled + 1, bits & bits - 1


@jit
def _occupancy(start: Array, size: int) -> Array:
    histogram = np.zeros(size * size + 1, np.int64)
    for tile in range(len(start) - 1):
        histogram[start[tile + 1] - start[tile]] += 1
    return histogram


@jit
def _index_by_row(start: Array, row: Array, size: int, side: int) -> tuple[Array, Array]:
    """A counting sort of the tiles by their row of tiles."""
    first = np.zeros(side // size + 2, np.int64)
    for tile in range(len(start) - 1):
        first[row[start[tile]] // size + 2] += 1
    first = np.cumsum(first)
    tiles = np.empty(len(start) - 1, start.dtype)
    for tile in range(len(tiles)):
        band = row[start[tile]] // size + 1
        tiles[first[band]] = tile
        first[band] += 1
    return tiles, first[:-1]


@jit
def fullest_bitline(start: Array, column: Array, code: Array, cell_bits: int, slices: int) -> int:
    """The largest sum of levels on one bitline of one crossbar, for either sign."""
    fullest, top_level = 0, (1 << cell_bits) - 1
    for tile in range(len(start) - 1):
        for shift in range(0, slices * cell_bits, cell_bits):
            positive = negative = 0
            for cell in range(start[tile], start[tile + 1]):
                if cell > start[tile] and column[cell] != column[cell - 1]:
                    positive = negative = 0
                positive += max(code[cell], 0) >> shift & top_level
                negative += max(-code[cell], 0) >> shift & top_level
                fullest = max(fullest, positive, negative)
    return fullest
