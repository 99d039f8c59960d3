"""Atomic updates of the shared eDRAM, and the conflicts between them.

The graph banks update in step: the k-th updates of all of them form one beat, which lasts as many
turns as the most that meet in one bank of the eDRAM.
"""

import numpy as np

from emu.accelerators.lists.machine import Arcs
from emu.support.arrays import Array
from emu.support.jit import jit

_U = np.uint64  # unsigned indices spare the test for negative ones
_QUEUE_BITS = 32


class Edram:
    def __init__(self, entries_by_bank: Array, edram_banks: int, word_shift: int) -> None:
        """An id lies in word `id >> word_shift`, and words are dealt round the eDRAM's banks."""
        self._edram_banks, self._word_shift = edram_banks, word_shift
        self._updates = np.zeros(len(entries_by_bank), np.int64)
        self._start = np.concatenate([[0], entries_by_bank.cumsum()])
        self._goals = np.zeros(self._start[-1], np.uint8)
        """From each graph bank's `_start` on, the eDRAM bank of each of its updates. Only misread
        pointers can make more updates than a bank has entries; those meet no other."""

    def update(self, arcs: Arcs) -> None:
        _update(arcs, self._word_shift, self._edram_banks, self._start, self._goals, self._updates)

    def settle(self) -> tuple[int, int, Array]:
        """End a level: its updates, those that met another, and the turns of each graph bank."""
        return _settle(self._edram_banks, self._start, self._goals, self._updates)


@jit
def _update(
    arcs: Arcs, word_shift: int, edram_banks: int, start: Array, goals: Array, updates: Array
) -> None:
    for run, bank in enumerate(arcs.unit):
        free, end, previous = start[bank] + updates[bank], start[bank + 1], -1
        for at in range(arcs.start[run], arcs.start[run + 1]):
            word = arcs.target[_U(at)] >> word_shift
            if free < end:
                goal = word & edram_banks - 1
                if edram_banks & edram_banks - 1:
                    goal = np.int64(np.uint32(word) % np.uint32(edram_banks))
                goals[_U(free)] = goal
            # Neighbours that follow one another into the same word are merged; -1 is no update.
            free += (word >= 0) & (word != previous)
            previous += word - previous & ~(word >> 63)
        updates[bank] = free - start[bank]


@jit
def _settle(edram_banks: int, start: Array, goals: Array, updates: Array) -> tuple[int, int, Array]:
    turns, busy = np.empty_like(updates), np.empty_like(updates)
    total = count = 0
    for bank in range(len(updates)):
        turns[bank], total = updates[bank], total + updates[bank]
        updates[bank] = min(updates[bank], start[bank + 1] - start[bank])
        busy[count], count = bank, count + (updates[bank] > 0)
    # The latest beat in which each part of the eDRAM was asked for, above how many waited in it.
    queues = np.full(edram_banks, -1)
    beat = waited = conflicts = 0
    while count > 1:
        stop = updates[busy[0]]
        for at in range(count):
            stop = min(stop, updates[busy[at]])
        while beat < stop:
            longest, none = 0, beat << _QUEUE_BITS
            for at in range(count):
                goal = goals[_U(start[_U(busy[at])] + beat)]
                queues[goal] = queue = max(queues[goal] + 1, none)
                conflicts, longest = conflicts + (queue > none), max(longest, queue - none)
            beat, waited = beat + 1, waited + longest
        kept = 0
        for at in range(count):
            bank = busy[at]
            if beat < updates[bank]:
                busy[kept], kept = bank, kept + 1
            else:
                turns[bank] += waited
        count = kept
    if count:
        turns[busy[0]] += waited
    updates.fill(0)
    return total, conflicts, turns
