"""The arguments of `words`, the read of numbers that lie side by side on a wordline, and of
`offers`, which takes them as a traversal's arcs.

A word takes a few neighbouring cells, lowest digit first. A line is one physical row of one
crossbar. Random numbers are addressed like this, always with the cell's column as the counter:

    programming   key: (program_key, line, write)
    read          key: (read_key, line, read)
    fault         key: (stuck_key, line)

A line's reference cell, if it has one, has the counter `crossbar.REFERENCE`.
"""

from typing import NamedTuple

import numpy as np

from emu.support.arrays import Array
from emu.support.jit import jit

FIRST, COUNT, LINE, SLOT, WRITE, READ = range(6)
SPAN_COLUMNS = 6
"""A span is a row of int64: COUNT words from place SLOT of a LINE on, as one WRITE left them and
one READ sensed them. FIRST is where the controller keeps their true values."""
FLOAT_INFINITY = 0x7F800000
"""The word of float32's infinity."""


class WordPass(NamedTuple):
    """Slot s of a line has its word in the columns from `s * stride + offset` on."""

    cells: int
    stride: int
    offset: int
    program_key: int
    read_key: int


class Entries(NamedTuple):
    """Arcs in runs that each have one source. All are the host's int64 arrays."""

    start: Array
    """[runs + 1]."""
    base: Array
    """[runs]: the source's value."""
    target: Array
    """-1 where the id was dropped."""
    weight: Array
    """Empty where all arcs have the adder's `shared_length`."""


class Adder(NamedTuple):
    shared_length: int
    are_floats: bool
    """Whether words are float32's bits, and not fixed point."""
    limit: int
    """The word for no value. No value is higher."""


@jit
def stored_words(stored: Array, spans: Array, count: int) -> Array:
    """The `count` int64 words that were written to the spans."""
    words, start = np.empty(count, np.int64), 0
    for span in range(len(spans)):
        first, size = spans[span, FIRST], spans[span, COUNT]
        for offset in range(size):
            words[np.uint64(start + offset)] = stored[np.uint64(first + offset)]
        start += size
    return words
