"""The eDRAM bank of each update, in one loop."""

from typing import Any

import numpy as np

from emu.kernels.runtime import Runtime
from emu.kernels.traffic import Beats, Updates
from emu.support.jit import jit

_U = np.uint64  # unsigned indices spare the test for negative ones


def goals(updates: Updates, beats: Beats, runtime: Runtime) -> None:
    """See `reference.goals`."""
    _append(tuple(updates), tuple(beats))


@jit
def _append(updates: Any, beats: Any) -> None:
    (start, unit, target), (word_shift, edram_banks, first, listed, counts) = updates, beats
    for run, bank in enumerate(unit):
        free, end, previous = first[bank] + counts[bank], first[bank + 1], -1
        for at in range(start[run], start[run + 1]):
            word = target[_U(at)] >> word_shift
            if free < end:
                goal = word & edram_banks - 1
                if edram_banks & edram_banks - 1:
                    goal = np.int64(np.uint32(word) % np.uint32(edram_banks))
                listed[_U(free)] = goal
            free += (word >= 0) & (word != previous)
            previous += word - previous & ~(word >> 63)
        counts[bank] = free - first[bank]
