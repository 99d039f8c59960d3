"""From the user's ids to vertex indices and matrix positions."""

import numpy as np

from emu.errors import InputError
from emu.graph import limits
from emu.graph.config import Ids
from emu.graph.ids import shown
from emu.support.arrays import Array
from emu.support.jit import jit_parallel

SPARSEST = 16
"""`ids: auto` keeps ids that need at most this many matrix rows a vertex ..."""
SMALL_SIDE = 1024
"""... or at most this many in all."""


def number(ends: list[Array], listed: Array | range | None) -> tuple[Array, list[Array]]:
    """The distinct ids, ascending, and each array of `ends` as int32 indices into them."""
    if isinstance(listed, range):
        indices = [end - listed.start if listed.start else end for end in ends]
        ids = np.arange(listed.start, listed.stop, dtype=np.int64)
        return ids, [index.astype(np.int32, copy=False) for index in indices]
    present = [part for part in (*ends, listed) if part is not None and len(part)]
    low = min((int(part.min()) for part in present), default=0)
    high = max((int(part.max()) for part in present), default=-1)
    if high - low > 4 * sum(map(len, present)) + SMALL_SIDE:  # too sparse for a table
        ids = np.unique(np.concatenate([np.unique(part) for part in present])).astype(np.int64)
        return ids, [np.searchsorted(ids, end).astype(np.int32) for end in ends]
    seen = np.zeros(high - low + 1, np.bool_)
    for part in present:
        _mark(len(part), part, low, seen)
    ids = np.flatnonzero(seen) + np.int64(low)
    if low == 0 and len(ids) == len(seen):
        return ids, [end.astype(np.int32, copy=False) for end in ends]
    table = np.cumsum(seen, dtype=np.int32) - 1
    numbered = [np.empty(len(end), np.int32) for end in ends]
    for end, numbers in zip(ends, numbered, strict=True):
        _look_up(len(end), end, low, table, numbers)
    return ids, numbered


def place(sides: list[Array], first_id: int, mode: Ids) -> tuple[Array, Ids]:
    """Matrix positions for the ids of one side or two, and what `mode` came to."""
    vertices = sum(map(len, sides))
    compact = np.arange(vertices, dtype=np.int64)
    sides = [ids for ids in sides if len(ids)]
    if mode in ("compact", "text"):
        return compact, "compact"
    for ids in sides:
        if ids.dtype == object:
            return _cannot_keep(shown(ids[-1]), mode, compact)
        if ids[0] < first_id:
            return _cannot_keep(ids[0], mode, compact)
    spans = [int(ids[-1]) - first_id + 1 for ids in sides]
    if sum(spans) > limits.POSITIONS:
        return _cannot_keep(max(ids[-1] for ids in sides), mode, compact)
    if mode == "auto" and sum(spans) > max(SPARSEST * vertices, SMALL_SIDE):
        return compact, "compact"
    parts = [ids - first_id + sum(spans[:side]) for side, ids in enumerate(sides)]
    return np.concatenate(parts) if parts else compact, "keep"


def _cannot_keep(example: object, mode: Ids, compact: Array) -> tuple[Array, Ids]:
    if mode == "keep":
        raise InputError(
            f"graph.ids=keep needs whole numbers from 0 to {limits.POSITIONS - 1:,} as ids, "
            f"and the graph has {example}; set graph.ids=compact"
        )
    return compact, "compact"


@jit_parallel
def _mark(at: int, ids: Array, low: int, seen: Array) -> None:
    if not seen[ids[at] - low]:  # a needless write would take the cache line from other cores
        seen[ids[at] - low] = True


@jit_parallel
def _look_up(at: int, ids: Array, low: int, table: Array, indices: Array) -> None:
    indices[at] = table[ids[at] - low]
