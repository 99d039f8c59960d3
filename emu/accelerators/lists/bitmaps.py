"""Status bitmaps, whose changes from one level to the next are the frontier."""

from typing import NamedTuple

import numpy as np

from emu.support.arrays import Array
from emu.support.jit import jit

WORD_SHIFT = 5
WORD_BITS = 1 << WORD_SHIFT


class Bitmaps(NamedTuple):
    """In RPBFS's words: `status` is the FSB, a bank's part of it the PSB, and `prior` the PPSBs."""

    status: Array
    """int64 [words], with WORD_BITS bits used in each."""
    prior: Array
    changed: Array
    """int64 [words + 1]: how many words differ, then which. Hardware compares all of them."""

    def mark(self, ids: Array) -> None:
        """Flip each id's bit, at most once a level. In a BFS that is once in all, and sets it."""
        _mark(*self, ids)

    def take_frontier(self) -> Array:
        """The ids in PFB = PSB XOR PPSB, ascending. PPSB then becomes PSB."""
        return _take_frontier(self, np.sort(self.changed[1 : self.changed[0] + 1]))


def new_bitmaps(side: int) -> Bitmaps:
    words = -(-side // WORD_BITS)
    return Bitmaps(*(np.zeros(size, np.int64) for size in (words, words, words + 1)))


@jit
def _mark(status: Array, prior: Array, changed: Array, ids: Array) -> None:
    for id in ids:
        word = id >> WORD_SHIFT
        differing = status[word] ^ prior[word]
        if not differing:
            changed[0] += 1
            changed[changed[0]] = word
        status[word] = prior[word] ^ (differing | 1 << (id & WORD_BITS - 1))


@jit
def _take_frontier(bitmaps: Bitmaps, words: Array) -> Array:
    frontier, count = np.empty(len(words) * WORD_BITS, np.int64), 0
    for word in words:
        differing = bitmaps.status[word] ^ bitmaps.prior[word]
        bitmaps.prior[word] = bitmaps.status[word]
        for bit in range(WORD_BITS):
            frontier[count] = word << WORD_SHIFT | bit
            count += differing >> bit & 1
    bitmaps.changed[0] = 0
    return frontier[:count]
