"""The arguments of `patterns` and `batches`, the parts of a dispatch that need no order.

Between the two, the host serves the tiles of the dynamic crossbars one after another. A line is a
column of tiles, or a row where the order is by row. Each call takes whole lines.

The arguments are the host's arrays, since most passes of a traversal are too small to pay for
tensors. The reference takes them to its device.
"""

from typing import Any, NamedTuple

from emu.support.arrays import Array

BEGINS_BATCH, REWRITES, READS_SHIFT = 1, 2, 2
"""A visit's mark has its reads from READS_SHIFT on, above the two flags."""


class Engines(NamedTuple):
    """Static slots come first. Slots of either kind are dealt out to their engines in turn."""

    size: int
    total: int
    static: int
    static_slots: int
    replicated: bool
    """TARE: every engine holds all possible patterns, each in the slot that its mask numbers."""
    keeps_recent: bool
    """LRU if true, else FIFO."""
    write_time: float
    """Rewriting a crossbar, in reads."""


class SubgraphTable(NamedTuple):
    """`Stored` and `Patterns` explain these."""

    start: Array
    row: Array
    along: Array
    """The cells' columns, or their rows where the order is by row."""
    of_tile: Array
    mask: Array
    shape: Array


class Placed(NamedTuple):
    """Each is [visits]: an array, or a tensor if a card fills it. Two are those of `Visits`."""

    slot: Any
    write: Any
    marks: Any
    """uint8."""


class Served(NamedTuple):
    """What the host has settled for the visits to dynamic crossbars; each is [those visits]."""

    visit: Any
    """As `patterns` returned them."""
    slot: Array
    write: Array
    marks: Array
    """REWRITES or 0."""


class Matched(NamedTuple):
    """What `patterns` counts. A tile is served if it drives a row."""

    batches: int
    lines: int
    tiles: int
    reads: int
    driven_rows: int
    used_cells: int
    """Cells read that lie on a row and on a column with an edge."""
    used_bitlines: int


class Steps(NamedTuple):
    """Where batches fall in the engines' activity: batch b in window (first + b) >> shift."""

    first: int
    shift: int
    repeats: int
    """How often each read is made."""
