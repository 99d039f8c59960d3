"""The dynamic crossbars, and the order in which they are rewritten."""

from typing import NamedTuple

import numpy as np

from emu.accelerators.pattern.mining import Patterns, differing_bits
from emu.support.arrays import Array
from emu.support.jit import jit_piece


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


@jit_piece
def rewrite_oldest(dynamic: Dynamic, patterns: Patterns, pattern: int) -> int:
    """Write the pattern over the oldest crossbar. Returns how many cells change."""
    crossbar = dynamic.newer[-1]
    old = dynamic.pattern[crossbar]
    if old >= 0:
        dynamic.holder[old] = -1
    dynamic.pattern[crossbar], dynamic.holder[pattern] = pattern, crossbar
    dynamic.write[crossbar] = dynamic.writes[0]
    dynamic.writes[0] += 1
    dynamic.wear[crossbar] += 1
    return (
        differing_bits(patterns.mask, old, pattern) if old >= 0 else int(patterns.shape[pattern, 0])
    )


@jit_piece
def make_newest(dynamic: Dynamic, crossbar: int) -> None:
    newer, older, head = dynamic.newer, dynamic.older, len(dynamic.pattern)
    newer[older[crossbar]], older[newer[crossbar]] = newer[crossbar], older[crossbar]
    newer[older[head]], older[crossbar] = crossbar, older[head]
    newer[crossbar], older[head] = head, crossbar
