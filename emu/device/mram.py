"""The STT-MRAM AND: two cells share a bitline, and their summed current meets a reference.

A one is the parallel state P, which conducts more than the antiparallel AP.

The random numbers of a slice's cells are drawn extreme first. One draw gives the smallest tail
probability among them, a second the cell that has it, and the others are uniform above it. That is
the law of independent draws, yet the first draw alone bounds the whole slice, and mostly proves
that none of its bits flips. Under a slice's key, counter b is cell b, `width` is the extreme and
`width + 1` the cell that has it.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from emu.device.cells import STEP, Cells
from emu.device.random import (
    HALF_TABLE,
    QUANTILES,
    derive_one,
    draw,
    draw_one,
    probabilities,
    quantile_index,
    quantile_index_one,
)
from emu.support.arrays import Array
from emu.support.jit import jit_parallel, jit_piece
from emu.support.lazy import torch

WORD_BITS = 64
HIGHEST_AP, HIGHEST_P, LOWEST_P = range(3)
STUCK_ON, STUCK_OFF = range(2)
_HALF = 1 << 31
"""A tail probability of one half, in the unit of `quantile_index`."""


@dataclass(frozen=True, eq=False)
class Sensing:
    """The sense amplifiers of one slice. The last three tables go by the extreme's quantile."""

    cells: Cells
    width: int
    reference: int
    """A current of at least this reads as one."""
    conductance: Array
    """int64 [2, QUANTILES]: of AP and of P."""
    extreme: Array
    """int64 [QUANTILES]: the smallest of `width` tail probabilities, times 2^32."""
    reach: Array
    """int64 [QUANTILES, 3]: the highest AP, the highest P and the lowest P in such a slice."""
    scatter_reach: Array
    """float32 [QUANTILES]: the largest `read_scatter`, in size, in such a read."""

    @property
    def can_flip(self) -> bool:
        """False if no draw at all carries a current across the reference."""
        highest_ap, highest_p = self.reach[:, :LOWEST_P].max(0).tolist()
        largest = max(highest_ap, highest_p) if self.cells.read_follows_cell else self.cells.on
        # The margin covers float32 rounding in the kernels.
        noise = 2**0.5 * largest * float(self.scatter_reach.max()) * 1.001
        highest_zero = highest_ap + max(highest_ap, highest_p) + np.ceil(noise)
        lowest_one = 2 * self.reach[:, LOWEST_P].min() - np.ceil(noise)
        return not highest_zero < self.reference <= lowest_one


def build_sensing(cells: Cells, width: int, reference: float) -> Sensing:
    """`reference` runs from 0 at the current of P with AP to 1 at that of P with P."""
    conductance = np.broadcast_to(cells.conductance[0], (2, QUANTILES)).copy()
    extreme = (-np.expm1(np.log1p(-probabilities()) / width) * _HALF).astype(np.int64)
    outermost = quantile_index(torch.from_numpy(extreme)).numpy()

    def most(table: Array) -> Array:
        """For each extreme, the largest entry that lies no farther out, in either tail."""
        inwards = table.reshape(2, HALF_TABLE).max(0)
        return np.asarray(np.maximum.accumulate(inwards[::-1])[::-1][outermost])

    # A stuck cell has its nominal conductance, so the bounds take that in.
    reach = (
        most(conductance[0]).clip(min=cells.off),
        most(conductance[1]).clip(min=cells.on),
        (-most(-conductance[1])).clip(max=cells.on),
    )
    level = cells.off + cells.on + min(max(round(reference * STEP), 1), STEP)
    scatter_reach = most(np.abs(cells.read_scatter))
    return Sensing(cells, width, level, conductance, extreme, np.stack(reach, 1), scatter_reach)


def _tail(bits: Any, extreme: Any, has_extreme: Any) -> Any:
    return extreme + ((_HALF - extreme) * (bits >> 1) >> 31) * (1 - has_extreme)


_tail_one = jit_piece(_tail)


def slice_quantiles(key: torch.Tensor, extremes: torch.Tensor, width: int) -> torch.Tensor:
    """int64 [slices, width]: each cell's place in a quantile table, from keys [slices, 1]."""
    cell = torch.arange(width, device=key.device)
    extreme = extremes.take(quantile_index(draw(key, width)))
    has_extreme = (cell == draw(key, width + 1) * width >> 32).long()
    bits = draw(key, cell)
    side: torch.Tensor = (bits & 1) * HALF_TABLE
    return quantile_index(_tail(bits, extreme, has_extreme)) + side


@jit_piece
def extreme_quantile_one(key: int, width: int) -> int:
    return quantile_index_one(draw_one(key, width))


@jit_piece
def cell_quantile_one(key: int, extreme: int, width: int, cell: int) -> int:
    """`slice_quantiles` for one cell inside Numba code."""
    bits, has_extreme = draw_one(key, cell), cell == draw_one(key, width + 1) * width >> 32
    return int(quantile_index_one(_tail_one(bits, extreme, has_extreme)) + (bits & 1) * HALF_TABLE)


def words_of(width: int) -> int:
    return -(-width // WORD_BITS)


def stuck_masks(cells: Cells, key: int, lines: int, width: int) -> Array:
    """int64 [lines, 2, words]: the cells stuck on and off in each line; no lines without faults."""
    masks = np.zeros((lines * cells.has_faults, 2, words_of(width)), np.int64)
    if len(masks):
        _find_stuck(len(masks), masks, key, width, cells.stuck_on_below, cells.stuck_off_above)
    return masks


@jit_parallel
def _find_stuck(
    line: int, masks: Array, key: int, width: int, on_below: int, off_above: int
) -> None:
    line_key = derive_one(key, line)
    for word in range(masks.shape[2]):
        on = off = 0
        for bit in range(min(WORD_BITS, width - word * WORD_BITS)):
            fault = draw_one(line_key, word * WORD_BITS + bit) >> 1
            on |= (fault < on_below) << bit
            off |= (fault > off_above) << bit
        masks[line, STUCK_ON, word], masks[line, STUCK_OFF, word] = on, off
