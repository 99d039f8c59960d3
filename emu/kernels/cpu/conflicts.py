"""The eDRAM's conflicts, a beat at a time."""

import numpy as np

from emu.kernels.runtime import Runtime
from emu.kernels.traffic import Beats
from emu.support.arrays import Array
from emu.support.jit import jit

_U = np.uint64  # unsigned indices spare the test for negative ones
_QUEUE_BITS = 32


def conflicts(beats: Beats, lengths: Array, runtime: Runtime) -> tuple[int, Array]:
    """See `reference.conflicts`."""
    waits = np.zeros_like(lengths)
    return _meet(beats.edram_banks, beats.first, beats.goals, lengths, waits), waits


@jit
def _meet(edram_banks: int, first: Array, goals: Array, lengths: Array, waits: Array) -> int:
    busy, count = np.empty_like(lengths), 0
    for bank in range(len(lengths)):
        busy[count], count = bank, count + (lengths[bank] > 0)
    # The latest beat in which each part of the eDRAM was asked for, above how many waited in it.
    queues = np.full(edram_banks, -1)
    beat = waited = met = 0
    while count > 1:
        stop = lengths[busy[0]]
        for at in range(count):
            stop = min(stop, lengths[busy[at]])
        while beat < stop:
            longest, none = 0, beat << _QUEUE_BITS
            for at in range(count):
                goal = goals[_U(first[_U(busy[at])] + beat)]
                queues[goal] = queue = max(queues[goal] + 1, none)
                met, longest = met + (queue > none), max(longest, queue - none)
            beat, waited = beat + 1, waited + longest
        kept = 0
        for at in range(count):
            waits[busy[at]] = waited
            busy[kept], kept = busy[at], kept + (beat < lengths[busy[at]])
        count = kept
    return met
