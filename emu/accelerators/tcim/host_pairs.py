"""Lists the slice pairs on the host, where a cache must see them in turn, and sends them on."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from emu.accelerators.tcim.belady import Belady
from emu.accelerators.tcim.slice_cache import Lru, SliceCache
from emu.kernels.cpu.valid_pairs import Buffers, buffers_of, list_pairs, mark_used, pair_buffers
from emu.kernels.runtime import Runtime
from emu.kernels.slices import Mram, Pairs, SliceIndex, Used, Window
from emu.support.arrays import Array
from emu.support.jit import jit_parallel
from emu.support.lazy import torch

_BYTES_PER_PAIR = 32
_MOST_CPU_PAIRS = 1 << 19


class HostPairs:
    def __init__(self, index: SliceIndex, slots: int, replacement: str, runtime: Runtime) -> None:
        self._index, self._runtime, slices = index, runtime, len(index.column_band)
        self.cache: SliceCache | None = None
        if slots < slices:
            self.cache = Lru(slices, slots) if replacement == "lru" else Belady(index, slots)
        room = runtime.batch_size(_BYTES_PER_PAIR)
        if runtime.device.type == "cpu":
            room = min(room, _MOST_CPU_PAIRS)
        room = -(-room // runtime.threads)
        self._buffers, self._room = pair_buffers(index, room, runtime.threads), room
        self._stretch = room // (index.longest_row + 1) + 1
        self._placement = np.empty((2, self._buffers.rows.shape[1]), np.int64)

    def read(self, mram: Mram, window: Window, used: Used, tally: torch.Tensor) -> None:
        """Like the kernel `and_edges`, with `used` on the host. A cache counts its own misses."""
        row_marks, column_marks, pairs = (each.numpy() for each in used)
        for rows, columns in self._listed(window):
            found = len(rows)
            slots = loads = columns
            if self.cache:
                slots, loads = (buffer[:found] for buffer in self._placement)
                self.cache.serve(rows, columns, slots, loads)
            else:
                mark_used(column_marks, columns, window.mark)
            mark_used(row_marks, rows, window.mark)
            pairs[window.mark] += found
            self._send(mram, (rows, columns, slots, loads), tally)

    def _listed(self, window: Window) -> Iterator[tuple[Array, Array]]:
        """The pairs in order. Each thread lists a stretch of edges that should fit its buffer."""
        buffers, edge, threads = self._buffers, window.start, len(self._buffers.rows)
        while True:
            cuts = np.minimum(edge + self._stretch * np.arange(threads + 1), window.stop)
            ends, most = np.empty((threads, 2), np.int64), 1
            _list_stretch(threads, self._index, cuts, buffers, ends)
            for thread, (edge, found) in enumerate(ends.tolist()):
                own, listed = Buffers(*(each[thread] for each in buffers)), found
                yield own.rows[:found], own.columns[:found]
                while edge < cuts[thread + 1]:
                    edge, found = list_pairs(self._index, edge, cuts[thread + 1], own)
                    listed += found
                    yield own.rows[:found], own.columns[:found]
                most = max(most, listed)
            if edge == window.stop:
                return
            self._stretch = min(2 * self._stretch, self._stretch * self._room // (2 * most) + 1)

    def _send(self, mram: Mram, pairs: tuple[Array, ...], tally: torch.Tensor) -> None:
        runtime = self._runtime

        def send(part: slice) -> None:
            listed = Pairs(*(runtime.tensor(array[part]) for array in pairs))
            runtime.kernel("and_count")(mram, listed, tally, runtime)

        if len(pairs[0]):
            runtime.in_batches(len(pairs[0]), _BYTES_PER_PAIR, send)
        else:
            send(slice(0))  # compiles the kernel


@jit_parallel
def _list_stretch(
    thread: int, index: SliceIndex, cuts: Array, buffers: Buffers, ends: Array
) -> None:
    own = buffers_of(buffers, thread)
    ends[thread, 0], ends[thread, 1] = list_pairs(index, cuts[thread], cuts[thread + 1], own)
