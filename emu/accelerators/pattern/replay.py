"""A pass that repeats is dispatched once.

If the dynamic crossbars hold the same patterns in the same order of age as when the last pass
began, every tile hits or misses as it did then. Only the crossbars have traded places, so the last
schedule is renumbered, and its counts stand.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from emu.accelerators.pattern.dispatch import Dispatched
from emu.accelerators.pattern.dynamic import Dynamic
from emu.controller.activity import READS, WRITES, tick
from emu.controller.scheduler import Work
from emu.kernels.cpu.batches import engine_of
from emu.kernels.dispatching import BEGINS_BATCH, READS_SHIFT, REWRITES, Engines, Placed
from emu.support.arrays import Array
from emu.support.jit import jit, jit_piece

_VISITS_PER_ENGINE = 32
"""In a block."""
_U = np.uint64  # unsigned indices spare the test for negative ones


@dataclass(frozen=True)
class Queue:
    """The dynamic crossbars, oldest first."""

    crossbars: Array
    patterns: Array


def queue_of(dynamic: Dynamic) -> Queue:
    crossbars = _by_age(dynamic.newer)
    return Queue(crossbars, dynamic.pattern[crossbars])


class Blocks(NamedTuple):
    """A pass in equal blocks of visits, so that a replay need not look at its static tiles."""

    length: int
    batches: Array
    """[blocks]: those that begin in each."""
    reads: Array
    """[blocks, engines]: those of static tiles."""
    first_dynamic: Array
    """[blocks + 1]: where each block begins in `dynamic`."""
    dynamic: Array
    """The visits to dynamic crossbars."""


@dataclass
class Recording:
    """The last pass over all tiles."""

    work: Work
    done: Dispatched
    placed: Placed
    before: Queue
    after: Queue
    blocks: Blocks | None = None

    def replay(
        self, work: Work, now: Queue, engines: Engines, dynamic: Dynamic, log: tuple[Array, Array]
    ) -> bool:
        """Make this the recording of the next pass, with all its effects; or return False."""
        if not (
            work.reads == self.work.reads
            and np.array_equal(work.active, self.work.active)
            and np.array_equal(now.patterns, self.before.patterns)
        ):
            return False
        moved, count = np.empty_like(now.crossbars), max(engines.total - engines.static, 1)
        moved[self.before.crossbars] = now.crossbars
        # A batch takes as long as before only if crossbars that shared an engine still do.
        engine = moved % count
        if np.any(engine != engine[np.arange(len(moved)) % count]):
            return False
        self.blocks = self.blocks or _blocks_of(self.placed, engines)
        places = moved, engine + engines.static
        _replay(self.placed, self.blocks, work.reads, places, engines, dynamic, *log)
        self.before, self.after = now, Queue(moved[self.after.crossbars], self.after.patterns)
        _install(dynamic, self.after)
        return True


def _install(dynamic: Dynamic, queue: Queue) -> None:
    ring, is_used = np.append(queue.crossbars, len(queue.crossbars)), queue.patterns >= 0
    dynamic.newer[ring], dynamic.older[ring] = np.roll(ring, -1), np.roll(ring, 1)
    dynamic.holder[dynamic.pattern[dynamic.pattern >= 0]] = -1
    dynamic.pattern[queue.crossbars] = queue.patterns
    dynamic.holder[queue.patterns[is_used]] = queue.crossbars[is_used]


@jit
def _by_age(newer: Array) -> Array:
    crossbars, at = np.empty(len(newer) - 1, np.int64), len(newer) - 1
    for age in range(len(crossbars)):
        crossbars[age] = at = newer[at]
    return crossbars


def _blocks_of(placed: Placed, engines: Engines) -> Blocks:
    length = _VISITS_PER_ENGINE * engines.total
    dynamic = np.flatnonzero(placed.slot >= engines.static_slots)
    starts = np.arange(0, len(placed.slot) + length, length)
    sums = np.zeros(len(starts) - 1, np.int64), np.zeros((len(starts) - 1, engines.total), np.int64)
    blocks = Blocks(length, *sums, dynamic.searchsorted(starts), dynamic)
    _add_up(placed, engines, blocks)
    return blocks


@jit
def _add_up(placed: Placed, engines: Engines, blocks: Blocks) -> None:
    for block in range(len(blocks.batches)):
        first, batches = block * blocks.length, 0
        for visit in range(first, min(first + blocks.length, len(placed.slot))):
            slot, mark = np.int64(placed.slot[_U(visit)]), placed.marks[_U(visit)]
            batches, is_static = batches + (mark & BEGINS_BATCH), slot < engines.static_slots
            engine = engine_of(slot, engines)
            blocks.reads[_U(block), _U(engine)] += (mark >> READS_SHIFT) * is_static
        blocks.batches[block] = batches


@jit
def _replay(
    placed: Placed,
    blocks: Blocks,
    repeats: int,
    places: tuple[Array, Array],
    engines: Engines,
    dynamic: Dynamic,
    activity: Array,
    clock: Array,
) -> None:
    """`places` are the crossbar that takes each one's part, and its engine."""
    for block, batches in enumerate(blocks.batches):
        window = activity[clock[0] >> clock[1]]
        if clock[0] + batches >> clock[1] == clock[0] >> clock[1]:
            clock[0] += batches
            for engine in range(engines.static):
                window[READS, engine] += blocks.reads[block, engine] * repeats
            for at in range(blocks.first_dynamic[block], blocks.first_dynamic[block + 1]):
                _move(placed, blocks.dynamic[_U(at)], repeats, places, engines, dynamic, window)
            continue
        first = block * blocks.length
        for visit in range(first, min(first + blocks.length, len(placed.slot))):
            slot, mark = np.int64(placed.slot[visit]), placed.marks[visit]
            if mark & BEGINS_BATCH:
                window = activity[tick(activity, clock)]
            if slot < engines.static_slots:
                window[READS, engine_of(slot, engines)] += (mark >> READS_SHIFT) * repeats
            else:
                _move(placed, visit, repeats, places, engines, dynamic, window)


@jit_piece
def _move(
    placed: Placed,
    visit: int,
    repeats: int,
    places: tuple[Array, Array],
    engines: Engines,
    dynamic: Dynamic,
    window: Array,
) -> None:
    old, mark = _U(placed.slot[_U(visit)] - engines.static_slots), placed.marks[_U(visit)]
    crossbar, engine, rewrites = _U(places[0][old]), _U(places[1][old]), mark & REWRITES != 0
    dynamic.write[crossbar] += (dynamic.writes[0] - dynamic.write[crossbar]) * rewrites
    dynamic.wear[crossbar] += rewrites
    dynamic.writes[0] += rewrites
    placed.slot[_U(visit)] = engines.static_slots + places[0][old]
    placed.write[_U(visit)] = engines.static_slots + dynamic.write[crossbar]
    window[READS, engine] += (mark >> READS_SHIFT) * repeats
    window[WRITES, engine] += rewrites
