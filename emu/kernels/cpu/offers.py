"""The offers of a batch of lists in one loop."""

from typing import Any

import numpy as np

from emu.kernels.runtime import Runtime
from emu.kernels.wordlines import FLOAT_INFINITY, Adder, Entries
from emu.support.arrays import Array
from emu.support.jit import jit, jit_piece

_U = np.uint64  # unsigned indices spare the test for negative ones


def offers(
    entries: Entries, adder: Adder, best: Array, runtime: Runtime
) -> tuple[Array, Array, int]:
    """See `reference.offers`."""
    fallen = np.empty(len(entries.target), np.int64)
    count, overflows = _lower(tuple(entries), tuple(adder), best, fallen)
    return fallen[:count], best.take(fallen[:count]), overflows


@jit
def _lower(entries: Any, adder: Any, best: Array, fallen: Array) -> tuple[int, int]:
    (start, base, targets, weights), (shared_length, are_floats, limit) = entries, adder
    count = overflows = 0
    for run in range(len(base)):
        value = base[run]
        for at in range(start[run], start[run + 1]):
            length = weights[_U(at)] if len(weights) else shared_length
            offer = _add_floats(value, length) if are_floats else value + length
            # Dropped ids come at random, so a branch on them would be a guess.
            target, is_kept = max(targets[_U(at)], 0), targets[_U(at)] >= 0
            overflows += is_kept & (offer >= limit)
            if is_kept * (best[_U(target)] - offer) > 0:
                best[_U(target)], fallen[_U(count)] = offer, target
                count += 1
    return count, overflows


@jit_piece
def _add_floats(one: int, other: int) -> int:
    """On words. One that was misread into a negative number, or into none, overflows."""
    if max(one, other) >= FLOAT_INFINITY:
        return FLOAT_INFINITY
    total = np.float32(np.int32(one).view(np.float32) + np.int32(other).view(np.float32))
    return int(total.view(np.int32))
