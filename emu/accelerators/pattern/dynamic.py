"""The dynamic crossbars, and the order in which they are rewritten."""

from typing import NamedTuple

import numpy as np

from emu.accelerators.pattern.mining import Patterns, differing_bits
from emu.kernels.dispatching import REWRITES, Engines
from emu.support.arrays import Array
from emu.support.jit import jit, jit_piece

_U = np.uint64  # unsigned indices spare the test for negative ones


class Dynamic(NamedTuple):
    """The state of the dynamic crossbars."""

    pattern: Array
    """[crossbars]: what each holds, or -1."""
    write: Array
    """[crossbars]: the number of the write that put it there."""
    wear: Array
    """[crossbars]: how often each was written."""
    newer: Array
    """[crossbars + 1]: a ring in the order of replacement; the extra entry heads it."""
    older: Array
    holder: Array
    """[patterns]: the crossbar that holds each, or -1."""
    writes: Array
    """[1]: all rewrites so far."""


def empty_dynamic(crossbars: int, patterns: int) -> Dynamic:
    ring = np.arange(crossbars + 1)
    return Dynamic(
        pattern=np.full(crossbars, -1),
        write=np.zeros(crossbars, np.int64),
        wear=np.zeros(crossbars, np.int64),
        newer=np.roll(ring, -1),
        older=np.roll(ring, 1),
        holder=np.full(patterns, -1, np.int32),
        writes=np.zeros(1, np.int64),
    )


@jit
def serve(
    dynamic: Dynamic, patterns: Patterns, engines: Engines, wanted: Array
) -> tuple[tuple[Array, Array, Array], tuple[int, int, int]]:
    """For each of the `wanted` patterns in turn: its slot, the write that put it there, and
    REWRITES if that is made now. Then the rewrites, their edges, and the cells that they flip."""
    slot, write = np.empty(len(wanted), np.int32), np.empty(len(wanted), np.int64)
    marks = np.empty(len(wanted), np.uint8)
    rewrites = edges = flipped_cells = 0
    for at, pattern in enumerate(wanted):
        rewritten = dynamic.holder[_U(pattern)] < 0
        if rewritten:
            flipped_cells += _rewrite_oldest(dynamic, patterns, pattern)
            rewrites, edges = rewrites + 1, edges + patterns.shape[_U(pattern), 0]
        crossbar = int(np.int64(dynamic.holder[_U(pattern)]))
        if rewritten or engines.keeps_recent:
            _make_newest(dynamic, crossbar)
        slot[at], marks[at] = engines.static_slots + crossbar, rewritten * REWRITES
        write[at] = engines.static_slots + dynamic.write[_U(crossbar)]
    return (slot, write, marks), (rewrites, edges, flipped_cells)


@jit_piece
def _rewrite_oldest(dynamic: Dynamic, patterns: Patterns, pattern: int) -> int:
    """Write the pattern over the oldest crossbar. Returns how many cells change."""
    crossbar = dynamic.newer[_U(len(dynamic.pattern))]
    old = dynamic.pattern[_U(crossbar)]
    dynamic.pattern[_U(crossbar)], dynamic.holder[_U(pattern)] = pattern, crossbar
    dynamic.write[_U(crossbar)] = dynamic.writes[0]
    dynamic.writes[0] += 1
    dynamic.wear[_U(crossbar)] += 1
    if old < 0:
        return int(patterns.shape[_U(pattern), 0])
    dynamic.holder[_U(old)] = -1
    return differing_bits(patterns.mask, old, pattern)


@jit_piece
def _make_newest(dynamic: Dynamic, crossbar: int) -> None:
    newer, older, head = dynamic.newer, dynamic.older, len(dynamic.pattern)
    before, after = older[_U(crossbar)], newer[_U(crossbar)]
    newer[_U(before)], older[_U(after)] = after, before
    newest = older[_U(head)]
    newer[_U(newest)], older[_U(crossbar)] = crossbar, newest
    newer[_U(crossbar)], older[_U(head)] = head, crossbar
