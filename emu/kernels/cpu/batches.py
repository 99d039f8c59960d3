"""The engines' loads in one loop."""

from typing import Any

import numpy as np

from emu.kernels.dispatching import (
    BEGINS_BATCH,
    READS_SHIFT,
    REWRITES,
    Engines,
    Placed,
    Served,
    Steps,
)
from emu.kernels.runtime import Runtime
from emu.support.arrays import Array
from emu.support.jit import jit, jit_piece

_FIELD = 20
"""A load is tiles, reads and rewrites in one number, with this many bits for each."""
_IN_FIELD = (1 << _FIELD) - 1
_U = np.uint64  # unsigned indices spare the test for negative ones


def batches(
    placed: Placed,
    served: Served,
    engines: Engines,
    steps: Steps,
    activity: Array,
    runtime: Runtime,
) -> tuple[int, int, int]:
    """See `reference.batches`."""
    loads = np.zeros((engines.total, 2), np.int64)
    return _load(tuple(placed), tuple(served), engines, steps, activity, loads)


@jit
def _load(
    placed: Any, served: Any, engines: Engines, steps: Steps, activity: Array, loads: Array
) -> tuple[int, int, int]:
    """`loads` has each engine's latest batch, and its load in that."""
    slot, write, marks = placed
    for at, dynamic in enumerate(served[0]):
        slot[_U(dynamic)], write[_U(dynamic)] = served[1][at], served[2][at]
        marks[_U(dynamic)] |= served[3][at]
    serial, longest, slowest, batch, window = (0, 0, 0), 0.0, 0, 0, _U(0)
    for visit in range(len(slot)):
        mark, engine = np.int64(marks[_U(visit)]), _U(engine_of(slot[_U(visit)], engines))
        if mark & BEGINS_BATCH:
            serial, longest, slowest = _added(serial, slowest), 0.0, 0
            batch, window = batch + 1, _U(steps.first + batch >> steps.shift)
        reads, rewrites = mark >> READS_SHIFT, int(mark & REWRITES != 0)
        activity[window, 0, engine] += reads * steps.repeats
        activity[window, 1, engine] += rewrites
        load = (reads > 0) + (reads << _FIELD) + (rewrites << 2 * _FIELD)
        load += loads[engine, 1] & -np.int64(loads[engine, 0] == batch)
        loads[engine, 0], loads[engine, 1] = batch, load
        _, own_reads, own_rewrites = _added((0, 0, 0), load)
        time = own_reads * steps.repeats + own_rewrites * engines.write_time
        slowest += load - slowest & -np.int64(time > longest)
        longest = max(longest, time)
    return _added(serial, slowest)


@jit_piece
def _added(sums: tuple[int, int, int], load: int) -> tuple[int, int, int]:
    tiles, reads, rewrites = load & _IN_FIELD, load >> _FIELD & _IN_FIELD, load >> 2 * _FIELD
    return sums[0] + tiles, sums[1] + reads, sums[2] + rewrites


@jit_piece
def engine_of(slot: Any, engines: Engines) -> int:
    if engines.replicated:
        return int(np.int64(slot) >> engines.size * engines.size)
    is_dynamic = -np.int64(slot >= engines.static_slots)
    number = slot - (engines.static_slots & is_dynamic)
    among = engines.static + (engines.total - 2 * engines.static & is_dynamic)
    if number >= among:  # With one crossbar in each engine, there is nothing to divide.
        number = np.int64(np.uint32(number) % np.uint32(among))
    return int(number + (engines.static & is_dynamic))
