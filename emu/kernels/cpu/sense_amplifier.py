"""The physics of `reference.and_count` for one pair, and the proof that spares most bitlines."""

from typing import Any

import numpy as np

from emu.device.mram import (
    HIGHEST_AP,
    HIGHEST_P,
    LOWEST_P,
    WORD_BITS,
    cell_quantile_one,
    extreme_quantile_one,
)
from emu.device.random import derive_one
from emu.kernels.cpu.lanes import bit_count
from emu.kernels.slices import Amplifier
from emu.support.arrays import Array
from emu.support.jit import jit_piece

_U = np.uint64  # unsigned indices spare the test for negative ones


Draws = tuple[int, int, int]
"""The keys, or the quantiles of the extremes, of the row slice, the column slice and the read."""


@jit_piece
def keys_of(
    amplifier: Amplifier, tables: Any, row: int, column: int, load: int, copy: int
) -> Draws:
    copies = amplifier.copies
    return (
        derive_one(amplifier.row_key, row * copies + copy),
        derive_one(amplifier.column_key, load * copies + copy),
        derive_one(amplifier.read_key, (row * len(tables.column_bits) + column) * copies + copy),
    )


@jit_piece
def draw_extremes(
    amplifier: Amplifier, tables: Any, pairs: tuple[Array, ...], copy: int, extremes: Array
) -> None:
    """Fill `extremes` [3, pairs], in loops that vectorise. Without noise any extreme will do."""
    rows, columns, _, loads = pairs
    if amplifier.has_variation:
        for pair in range(len(rows)):
            row_key, column_key, _ = keys_of(amplifier, tables, rows[pair], 0, loads[pair], copy)
            extremes[0, pair] = extreme_quantile_one(row_key, amplifier.width)
            extremes[1, pair] = extreme_quantile_one(column_key, amplifier.width)
    if amplifier.has_read_noise:
        for pair in range(len(rows)):
            read_key = keys_of(amplifier, tables, rows[pair], columns[pair], 0, copy)[2]
            extremes[2, pair] = extreme_quantile_one(read_key, amplifier.width)


@jit_piece
def _noise(amplifier: Amplifier, upper: int, lower: int, scatter: Any) -> Any:
    if not amplifier.has_read_noise:
        return 0
    if not amplifier.read_follows_cell:
        upper = lower = amplifier.on
    a, b = np.float32(upper), np.float32(lower)
    return np.int64(np.rint(np.sqrt(a * a + b * b) * scatter))


@jit_piece
def _can_rise(amplifier: Amplifier, upper: int, lower: int, scatter: Any) -> Any:
    highest = upper + lower + _noise(amplifier, upper, lower, scatter)
    return -np.int64(highest >= amplifier.reference)


@jit_piece
def doubts(amplifier: Amplifier, tables: Any, extremes: Draws) -> tuple[Any, Any, Any, Any]:
    """For bitlines that hold 11, 10, 01 and 00: all ones if these extremes can flip them, else 0.

    Every step of `_noise` is monotonic, rounding included, so bounds in give a bound out.
    """
    if not amplifier.can_flip:
        return 0, 0, 0, 0
    reach, upper, lower = tables.reach, _U(extremes[0]), _U(extremes[1])
    upper_p, upper_ap = reach[upper, HIGHEST_P], reach[upper, HIGHEST_AP]
    lower_p, lower_ap = reach[lower, HIGHEST_P], reach[lower, HIGHEST_AP]
    scatter = tables.scatter_reach[_U(extremes[2])]
    lowest = reach[upper, LOWEST_P] + reach[lower, LOWEST_P]
    return (
        -np.int64(lowest - _noise(amplifier, upper_p, lower_p, scatter) < amplifier.reference),
        _can_rise(amplifier, upper_p, lower_ap, scatter),
        _can_rise(amplifier, upper_ap, lower_p, scatter),
        _can_rise(amplifier, upper_ap, lower_ap, scatter),
    )


@jit_piece
def _quantile(amplifier: Amplifier, tables: Any, draw: tuple[int, int], cell: int) -> Any:
    return _U(cell_quantile_one(draw[0], tables.extreme[_U(draw[1])], amplifier.width, cell))


@jit_piece
def _program(
    amplifier: Amplifier, tables: Any, draw: tuple[int, int], cell: int, is_one: int, is_stuck: int
) -> Any:
    if is_stuck or not amplifier.has_variation:
        return amplifier.on if is_one else amplifier.off
    return tables.conductance[_U(is_one != 0), _quantile(amplifier, tables, draw, cell)]


@jit_piece
def sense(
    amplifier: Amplifier,
    tables: Any,
    keys: Draws,
    extremes: Draws,
    word: int,
    bitlines: int,
    held: tuple[int, int, int, int],
) -> int:
    """Those of a word's `bitlines` that read one. `held` is both slices, then their stuck cells."""
    row, column, read = (keys[0], extremes[0]), (keys[1], extremes[1]), (keys[2], extremes[2])
    ones = 0
    while bitlines:
        bit = bitlines & -bitlines
        bitlines ^= bit
        cell = word * WORD_BITS + bit_count(bit - 1)
        if cell >= amplifier.width:
            break
        upper = _program(amplifier, tables, row, cell, held[0] & bit, held[2] & bit)
        lower = _program(amplifier, tables, column, cell, held[1] & bit, held[3] & bit)
        current = upper + lower
        if amplifier.has_read_noise:
            scatter = tables.read_scatter[_quantile(amplifier, tables, read, cell)]
            current += _noise(amplifier, upper, lower, scatter)
        ones |= bit * (current >= amplifier.reference)
    return ones
