"""Hands the plan to the kernels: whole if it fits `runtime.memory` and the card, else in pages."""

from __future__ import annotations

import mmap
import tempfile
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from emu.controller.tiling import Tiles
from emu.errors import InputError
from emu.kernels.crossbar import Stored, Visits
from emu.kernels.runtime import Runtime
from emu.support.arrays import Array
from emu.support.lazy import torch

BYTES_PER_EDGE = 20
"""Row, column, weight and arc number, and at most one tile's start."""
_SMALLEST_PAGE = 4096
_SPILL_CHUNK = 1 << 22


class Schedule(NamedTuple):
    """`Visits`, on the host. Slots and writes that a card has worked out stay tensors there."""

    tile: Array
    slot: Array
    write: Array = np.empty(0, np.int64)


def is_paged(edges: int, size: int, runtime: Runtime) -> bool:
    needed, room = BYTES_PER_EDGE * edges, runtime.plan_memory
    if room is None or needed <= room:
        return False
    least = max(_SMALLEST_PAGE, BYTES_PER_EDGE * min(size * size, edges))
    if room < least:
        raise InputError(
            f"runtime.memory: {room:,} bytes cannot hold one page of the plan; it takes "
            f"{least:,} bytes to stream it, and about {needed:,} to keep it in memory"
        )
    return True


def spilled(array: Array) -> Array:
    """The array in a memory-mapped temporary file, which goes when the array does."""
    try:
        with tempfile.TemporaryFile(prefix="emu-plan-") as file:
            # Written through the file, a full disk is an error; through the map, it is a crash.
            for at in range(0, len(array), _SPILL_CHUNK):
                file.write(array[at : at + _SPILL_CHUNK].data)
            file.flush()
            return np.ndarray(len(array), array.dtype, mmap.mmap(file.fileno(), 0))
    except OSError as error:
        raise InputError(
            f"runtime.memory: cannot write the plan to {tempfile.gettempdir()} "
            f"({error.strerror}); set TMPDIR to a folder with room"
        ) from None


def spill_tiles(tiles: Tiles) -> Tiles:
    arrays = tiles.start, tiles.row, tiles.column, tiles.arc
    return Tiles(tiles.geometry, *map(spilled, arrays))


def is_in_file(array: Array) -> bool:
    return isinstance(array.base, mmap.mmap)


def kept_with(tiles: Tiles, code: Array) -> Array:
    """The cells' codes, in a file if the tiles are."""
    return spilled(code) if is_in_file(tiles.row) and not is_in_file(code) else code


class Pager:
    def __init__(self, tiles: Tiles, code: Array, runtime: Runtime) -> None:
        self.runtime = runtime
        self._arrays = tiles.start, tiles.row, tiles.column, kept_with(tiles, code)
        self._resident: Stored | None = None
        if not is_in_file(tiles.row) or runtime.plan_memory is None:
            start, row, column = map(runtime.kept, self._arrays[:3])
            self._resident = Stored(start, row, column, runtime.tensor(self.code))
        self._uploaded: tuple[Schedule, Visits] | None = None

    @property
    def code(self) -> Array:
        return self._arrays[3]

    def pages(self, schedule: Schedule) -> Iterator[tuple[Stored, Visits]]:
        if self._resident is None:
            yield from self._from_file(schedule)
            return
        # A schedule that repeats goes to the device once.
        if self._uploaded is None or self._uploaded[0] is not schedule:
            self._uploaded = None
            self._uploaded = schedule, Visits(*map(self.runtime.tensor, schedule))
        yield self._resident, self._uploaded[1]

    def _from_file(self, schedule: Schedule) -> Iterator[tuple[Stored, Visits]]:
        """Each page is a run of consecutive tiles, read in one piece."""
        start, tensor = self._arrays[0], self.runtime.tensor
        edges = (self.runtime.plan_memory or 0) // BYTES_PER_EDGE
        chosen, visit = schedule.tile, 0
        while visit < len(schedule.slot):
            first = int(chosen[visit]) if len(chosen) else visit
            reach = start.dtype.type(min(int(start[first]) + edges, int(start[-1])))
            last = max(int(np.searchsorted(start, reach, "right")) - 1, first + 1)
            stop = int(np.searchsorted(chosen, chosen.dtype.type(last))) if len(chosen) else last
            cells, part = slice(start[first], start[last]), slice(visit, stop)
            stored = [start[first : last + 1] - start[first]]
            stored += [np.array(array[cells]) for array in self._arrays[1:]]
            visits = chosen[part] - first, schedule.slot[part], schedule.write[part]
            self._release()
            try:
                page = Stored(*map(tensor, stored)), Visits(*map(tensor, visits))
            except torch.OutOfMemoryError:
                if last == first + 1:
                    raise
                edges = len(stored[1]) // 2
                continue
            yield page
            visit = stop

    def _release(self) -> None:
        if hasattr(mmap, "MADV_DONTNEED"):
            for array in self._arrays:
                assert isinstance(array.base, mmap.mmap)
                array.base.madvise(mmap.MADV_DONTNEED)
