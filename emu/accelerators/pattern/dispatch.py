"""The pattern paper's Algorithm 2: tiles go in batches to the engines that hold their patterns.

Only the dynamic crossbars must be served in order, and the host does that. Looking the tiles up
and adding up the engines' loads are kernels, so a card takes them over in a large pass.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from emu.accelerators.pattern.dynamic import Dynamic, serve
from emu.accelerators.pattern.mining import Patterns
from emu.controller.activity import make_room
from emu.controller.paging import is_in_file
from emu.controller.scheduler import Work
from emu.controller.tiling import Tiles
from emu.kernels.dispatching import Engines, Placed, Served, Steps, SubgraphTable
from emu.kernels.runtime import Runtime
from emu.support.arrays import Array
from emu.support.lazy import torch

_BYTES_PER_VISIT = 256
_VISITS_PER_ITEM = 4
"""Assumed, for `Runtime.for_work`: batched torch takes several times a read's launches."""


class Dispatched(NamedTuple):
    """What one pass took: the fields of `Matched`, and more. `serial_*` are summed over the
    slowest engine of each batch."""

    batches: int = 0
    lines: int = 0
    tiles: int = 0
    reads: int = 0
    driven_rows: int = 0
    used_cells: int = 0
    used_bitlines: int = 0
    dynamic_tiles: int = 0
    rewrites: int = 0
    rewritten_edges: int = 0
    flipped_cells: int = 0
    serial_tiles: int = 0
    serial_reads: int = 0
    serial_rewrites: int = 0


class Dispatcher(NamedTuple):
    tiles: Tiles
    patterns: Patterns
    engines: Engines
    dynamic: Dynamic
    activity: Array
    clock: Array

    def dispatch(
        self, work: Work, runtime: Runtime, spare: Placed | None = None
    ) -> tuple[Dispatched, Placed]:
        """The places stay where they were worked out. On the host they may take over `spare`.

        The host does what is too little for a card, or too much for its memory.
        """
        runtime = runtime.for_work(work.visits // _VISITS_PER_ITEM)
        if runtime.has_card and not is_in_file(self.tiles.row):
            state = *self.dynamic, self.activity, self.clock
            before = [array.copy() for array in state]
            with suppress(torch.OutOfMemoryError):
                kinds = torch.int32, torch.int64, torch.uint8
                there = (torch.empty(work.visits, dtype=k, device=runtime.device) for k in kinds)
                return self._fill(Placed(*there), work, runtime)
            for array, saved in zip(state, before, strict=True):
                np.copyto(array, saved)
        here = spare or (np.empty(work.visits, kind) for kind in (np.int32, np.int64, np.uint8))
        return self._fill(Placed(*here), work, runtime.host)

    def _fill(self, placed: Placed, work: Work, runtime: Runtime) -> tuple[Dispatched, Placed]:
        done = Dispatched()
        for part, tiles in self._whole_lines(work, runtime.batch_size(_BYTES_PER_VISIT)):
            into = Placed(*(field[part] for field in placed))
            more = self._fill_lines(into, tiles, work, runtime)
            done = Dispatched(*map(sum, zip(done, more, strict=True)))
        return done, placed

    def _whole_lines(self, work: Work, visits: int) -> Iterator[tuple[slice, Array]]:
        """The pass in parts of so many visits and the rest of their line, each with its tiles."""
        start, along, size = self.tiles.start, self._along, self.engines.size
        chosen = work.chosen if len(work.chosen) else range(work.visits)

        def line_of(tile: int) -> int:
            return int(along[start[tile]]) // size

        first = 0
        while True:  # An empty pass takes the same path, so that it compiles everything.
            stop = min(first + visits, work.visits)
            if stop < work.visits:
                stop = bisect_right(chosen, line_of(chosen[stop - 1]), stop, key=line_of)
            part = slice(first, stop)
            tiles = work.chosen[part]
            yield part, tiles if len(tiles) else np.arange(first, stop, dtype=start.dtype)
            if (first := stop) == work.visits:
                return

    @property
    def _along(self) -> Array:
        return self.tiles.column if self.tiles.geometry.by_column else self.tiles.row

    def _fill_lines(self, placed: Placed, tiles: Array, work: Work, runtime: Runtime) -> Dispatched:
        engines, known = self.engines, self.patterns
        held = self.tiles.start, self.tiles.row, self._along
        table = SubgraphTable(*held, known.of_tile, known.mask, known.shape)
        visits, wanted, matched = runtime.kernel("patterns")(
            table, tiles, work.active, engines, placed, runtime
        )
        places, changes = serve(self.dynamic, known, engines, wanted)
        windows, first, shift = make_room(self.activity, self.clock, matched.batches)
        served, steps = Served(visits, *places), Steps(first, shift, work.reads)
        serial = runtime.kernel("batches")(placed, served, engines, steps, windows, runtime)
        self.clock[0] += matched.batches
        return Dispatched._make((*matched, len(wanted), *changes, *serial))
