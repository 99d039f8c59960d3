"""Which column slices an array holds when it cannot hold all, and the LRU policy."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from emu.support.arrays import Array, index_type
from emu.support.jit import jit, jit_piece

_HEAD, _TAIL = range(2)
_SHORTEST_LOG = 1 << 12
_QUEUE = 256
_AHEAD = 16
"""How many pairs ahead an entry of the log is asked for; a slice's time, twice as many."""
_U = np.uint64  # unsigned indices spare the test for negative ones


class SliceCache(ABC):
    """Free slots fill in ascending order; after that a new slice takes the slot of its victim."""

    misses = 0

    @abstractmethod
    def serve(self, rows: Array, columns: Array, slots: Array, loads: Array) -> None:
        """Bring in the column slice of each pair in turn, and fill in its slot and load."""

    @abstractmethod
    def most_writes(self) -> int:
        """Of any one slot."""


class Log(NamedTuple):
    """The uses from time `ends[_HEAD]` up to `ends[_TAIL]`, in a ring of 2^k entries."""

    entry: Array
    """int64: the slot's writes, above its number; or -1, once the slot has a later entry."""
    owner: Array
    """The slice that was used."""
    last_use: Array
    """[slices + 1]: a time. The extra slice is the one that a free slot holds."""
    ends: Array
    slots: int
    slot_bits: int


class Lru(SliceCache):
    """Evicts the least recently used slice: the oldest entry that stands in a log of uses.

    A slice is present if its last use is not older than the log's head, so an eviction need not
    touch its victim. A miss then reads and writes in sequence, and a hit looks at one old entry.
    """

    def __init__(self, slices: int, slots: int) -> None:
        size = max(1 << (slots + slots // 2).bit_length(), _SHORTEST_LOG)
        entry = np.full(size, -1)
        entry[:slots] = np.arange(slots)
        owner = np.full(size, slices, index_type(slices + 1))
        last_use = np.full(slices + 1, -1, index_type(8 * size))
        self.log = Log(entry, owner, last_use, np.array([0, slots]), slots, slots.bit_length())

    def serve(self, rows: Array, columns: Array, slots: Array, loads: Array) -> None:
        self.misses += _serve(
            self.log, np.iinfo(self.log.last_use.dtype).max, columns, slots, loads
        )

    def most_writes(self) -> int:
        return int(self.log.entry.max()) >> self.log.slot_bits


@jit
def _serve(log: Log, latest: int, columns: Array, slots: Array, loads: Array) -> int:
    """Returns the misses. No time may pass `latest`."""
    size, victims = len(log.entry), np.empty(_QUEUE, np.int64)
    done = misses = 0
    while done < len(columns):
        if log.ends[_TAIL] > latest - size:
            _turn_back(log)
        if log.ends[_TAIL] - log.ends[_HEAD] > size - _QUEUE:
            _close_up(log)
        stop = min(done + size - (log.ends[_TAIL] - log.ends[_HEAD]), len(columns))
        misses += _use(log, victims, columns[done:stop], slots[done:stop], loads[done:stop])
        done = stop
    return misses


@jit_piece
def _use(log: Log, victims: Array, columns: Array, slots: Array, loads: Array) -> int:
    """Hits and misses take the same steps, since a branch would be a guess."""
    entries, last_use, ring = log.entry, log.last_use, len(log.entry) - 1
    head, tail, last = log.ends[_HEAD], log.ends[_TAIL], len(columns) - 1
    pair = misses = taken = queued = 0
    while pair <= last:
        while taken == queued:
            taken, queued, stop = 0, 0, min(head + _QUEUE, tail)
            for old in range(head, stop):
                victims[_U(queued)] = old
                queued += entries[_U(old & ring)] >= 0
            head = victims[0] if queued else stop
        _prefetch(last_use, columns[_U(min(pair + 2 * _AHEAD, last))])
        soon = last_use[_U(columns[_U(min(pair + _AHEAD, last))])]
        _prefetch(entries, max(soon, head) & ring)

        wanted = columns[_U(pair)]
        time: Any = np.int64(last_use[_U(wanted)])
        is_miss: Any = np.int64(time < head)
        time += (victims[_U(taken)] - time) & -is_miss
        entry = entries[_U(time & ring)]
        taken += is_miss
        head += (time + 1 - head) & -is_miss
        if entry < 0:  # This victim has been used since it was queued.
            continue
        entries[_U(time & ring)] = -1
        entry += is_miss << log.slot_bits
        entries[_U(tail & ring)], log.owner[_U(tail & ring)] = entry, wanted
        last_use[_U(wanted)] = tail
        slot = entry & (1 << log.slot_bits) - 1
        slots[_U(pair)], loads[_U(pair)] = slot, ((entry >> log.slot_bits) - 1) * log.slots + slot
        pair, tail, misses = pair + 1, tail + 1, misses + is_miss
    log.ends[_HEAD], log.ends[_TAIL] = head, tail
    return misses


@jit_piece
def _close_up(log: Log) -> None:
    """Move the entries that stand up to the tail."""
    ring, head = len(log.entry) - 1, log.ends[_TAIL]
    for time in range(head - 1, log.ends[_HEAD] - 1, -1):
        entry, owner = log.entry[_U(time & ring)], log.owner[_U(time & ring)]
        log.entry[_U(head - 1 & ring)], log.owner[_U(head - 1 & ring)] = entry, owner
        head -= entry >= 0
    for time in range(head, log.ends[_TAIL]):
        log.last_use[_U(log.owner[_U(time & ring)])] = time
    log.ends[_HEAD] = head


@jit_piece
def _turn_back(log: Log) -> None:
    """Take whole turns of the ring off every time, so that times stay narrow."""
    turns = log.ends[_HEAD] & -len(log.entry)
    for at in range(len(log.last_use)):
        log.last_use[at] = max(log.last_use[at] - turns, -1)
    log.ends[_HEAD] -= turns
    log.ends[_TAIL] -= turns


def _define_prefetch(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        options = [ir.IntType(32)(each) for each in (0, 3, 1)]  # to read, and to keep, as data
        kind = ir.FunctionType(ir.VoidType(), [address.type, *(each.type for each in options)])
        prefetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(prefetch, [address, *options])

    return types.void(array, types.intp), generate


_prefetch = intrinsic(_define_prefetch)
