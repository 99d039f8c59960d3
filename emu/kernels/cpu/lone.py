"""Bitlines whose current is nearly all from one cell: a read's hash tells its code.

With a 1-bit DAC, every step that drives that cell sees the same current, give or take the little
that the other rows add. It reads as the nearest code, or as the second nearest if the read draw is
large enough. Draws are in order of their bits, so "large enough" is a number to compare the hash
with. The few reads that fall between the bounds, or far out, are left in doubt.
"""

from enum import IntEnum
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import torch

from emu.device.random import COUNTER_STEP, normal_quantiles, quantile_index
from emu.kernels.cpu.analog import ROUGH_BITS, convert, rough_draw
from emu.kernels.cpu.lanes import (
    WIDTH,
    cast,
    full,
    gather,
    highest_bit,
    lane_numbers,
    load,
    magnitude,
    maximum,
    minimum,
    ones,
    rint,
    sqrt,
    store,
    union,
    where,
)
from emu.kernels.cpu.stages import Items
from emu.kernels.crossbar import MAX_STEPS, Circuit
from emu.support.arrays import Array
from emu.support.jit import jit_piece, jit_stage

MARKS_PER_SIGMA = 128
MIDDLE_MARK = 13 * MARKS_PER_SIGMA // 2
"""The marks span 6.5 sigma to each side, which no draw reaches."""
_SIGN = -(2**31)
_MARGIN = 1e-4
"""Of an ADC step, for all rounding."""


class Bound(IntEnum):
    """The rows that `bound` fills for each slice. The first four go with a draw's bits."""

    FLIP = 0
    """XORed in, it makes them grow towards the second nearest code."""
    MOVES_ABOVE = 1
    STAYS_BELOW = 2
    TAME_BELOW = 3
    """A draw beyond this, on either side, may give a third code."""
    OTHERS_COUNT = 4
    """All ones where a step may read something without the lone cell."""
    CODE = 5
    CLIPS = 6
    UNDERFLOWS = 7


SECOND = 3
"""How many rows further on the last three stand again, for the second nearest code."""
BOUNDS = len(Bound) + SECOND


class Ruler(NamedTuple):
    """From the size of a read's noise to the bits that draw it."""

    marks: Array
    """int32: for each mark, the least bits that draw more, as signed numbers in order of size."""
    marks_per_scatter: float
    """Infinite without read noise."""
    loudest: float
    """The largest scatter."""


def make_ruler(read_scatter: Array) -> Ruler:
    loudest, widest = -float(read_scatter[0]), -float(normal_quantiles()[0])
    return Ruler(_marks(), MARKS_PER_SIGMA * widest / loudest if loudest else np.inf, loudest)


@cache
def _marks() -> Array:
    sigmas = np.arange(-MIDDLE_MARK, MIDDLE_MARK + 1) / MARKS_PER_SIGMA
    least = np.zeros(len(sigmas), np.int64)
    for bit in range(31, -1, -1):
        below = least + (1 << bit) - 1
        drawn = normal_quantiles()[quantile_index(torch.from_numpy(below)).numpy()]
        least[drawn <= sigmas] += 1 << bit
    return (least + _SIGN).astype(np.int32)


@jit_stage
def bound(
    circuit: Circuit, ruler: Ruler, cells: Items, span: Any, lone: Any, bounds: Array
) -> None:
    """Fill a slice's `bounds`. `span` is the first of its cells and their number, and `lone` a rank
    among them. The others may add up to `rise`, or take away up to `fall`."""
    dtype, step = cells.current.dtype, circuit.adc_step
    net, size, power = full(0, dtype), full(0, dtype), full(0, np.float32)
    for rank in range(span[1]):
        cell = span[0] + rank
        current, variance = load(cells.current, cell), load(cells.variance, cell)
        if circuit.is_gated or circuit.row_addressed:
            is_idle = load(cells.offset, rank) < 0
            current, variance = where(is_idle, 0, current), where(is_idle, 0, variance)
        net, size, power = net + current, size + maximum(current, 0 - current), power + variance
    place = (span[0] + lone) * WIDTH + lane_numbers()
    own, least = gather(cells.current, place), gather(cells.variance, place)
    net, size, power = net - own, size - maximum(own, 0 - own), power * (1 + 2 * _MARGIN)
    rise, fall = size + net >> 1, size - net >> 1

    nearest = cast(rint(cast(own, np.float32) * (1 / step)), dtype) * step
    is_up = own >= nearest
    gap = 0.5 * step - magnitude(cast(own - nearest, np.float32))
    toward = cast(where(is_up, rise, fall), np.float32) + _MARGIN * step
    away = cast(where(is_up, fall, rise), np.float32) + _MARGIN * step
    store(bounds, Bound.FLIP.value, where(is_up, _SIGN, full(~_SIGN, np.int32)))
    for second in range(2):
        centre = nearest + where(is_up, full(second * step, dtype), -second * step)
        code, clipped, underflowed = convert(circuit, centre, full(0, dtype), dtype)
        row, none = second * SECOND, full(0, np.int32)
        store(bounds, row + Bound.CODE.value, cast(code, np.int32))
        store(bounds, row + Bound.CLIPS.value, where(clipped, -1, none))
        store(bounds, row + Bound.UNDERFLOWS.value, where(underflowed, -1, none))

    # Marks for each unit of current, if the lone cell alone is driven, and if all are.
    most = ruler.marks_per_scatter / sqrt(least)
    fewest = ruler.marks_per_scatter / sqrt(power)
    room, either = gap - toward, maximum(toward, away)
    moves = _mark(ruler, (magnitude(gap) + away) * most + 1)
    stays = _mark(ruler, room * where(room > 0, fewest, most))
    tame = _mark(ruler, (step - magnitude(gap) - either) * fewest)
    store(bounds, Bound.MOVES_ABOVE.value, moves | ROUGH_BITS)
    store(bounds, Bound.STAYS_BELOW.value, stays & ~ROUGH_BITS)
    store(bounds, Bound.TAME_BELOW.value, tame & ~ROUGH_BITS)
    room = maximum(0.5 * step - either, 0)
    is_silent = room * room > (power - least) * (1.01 * ruler.loudest * ruler.loudest)
    store(bounds, Bound.OTHERS_COUNT.value, where(is_silent, 0, full(-1, np.int32)))


@jit_piece
def _mark(ruler: Ruler, place: Any) -> Any:
    """The last mark up to a place, counted from the middle; the first for a NaN."""
    within = minimum(maximum(place + MIDDLE_MARK, 0), 2 * MIDDLE_MARK)
    return gather(ruler.marks, cast(within, np.int32))


@jit_stage
def settle(bounds: Array, key: Any, bitline: Any, x: Any) -> tuple[Any, Any, Any, Any]:
    """Like `read_steps`, for the steps that need no more; and then a bit for each of the others.

    `x` is the input of the lone cell. The circuit `joins_in_int32`.
    """
    flip = load(bounds, Bound.FLIP.value)
    above, below = load(bounds, Bound.MOVES_ABOVE.value), load(bounds, Bound.STAYS_BELOW.value)
    moved = stayed = full(0, np.int32)
    lowest, highest = full(~_SIGN, np.int32), full(_SIGN, np.int32)
    step = highest_bit(union(x) | 1)
    state = (bitline * MAX_STEPS + step) * COUNTER_STEP + key[0]
    while step >= 0:
        drawn = rough_draw(state, key[1]) ^ flip
        moved = moved + moved - where(drawn > above, -1, full(0, np.int32))
        stayed = stayed + stayed - where(drawn < below, -1, full(0, np.int32))
        lowest, highest = minimum(lowest, drawn), maximum(highest, drawn)
        step, state = step - 1, state - COUNTER_STEP
    tame = where(maximum(highest, lowest ^ -1) < load(bounds, Bound.TAME_BELOW.value), x, 0)
    moved, stayed = moved & tame, stayed & tame

    code, clips, underflows = Bound.CODE.value, Bound.CLIPS.value, Bound.UNDERFLOWS.value
    joined = stayed * load(bounds, code) + moved * load(bounds, code + SECOND)
    clipped = stayed & load(bounds, clips) | moved & load(bounds, clips + SECOND)
    underflowed = stayed & load(bounds, underflows) | moved & load(bounds, underflows + SECOND)
    if union(clipped | underflowed):
        clipped, underflowed = ones(clipped), ones(underflowed)
    doubted = (x | load(bounds, Bound.OTHERS_COUNT.value)) ^ (stayed | moved)
    return joined, clipped, underflowed, doubted
