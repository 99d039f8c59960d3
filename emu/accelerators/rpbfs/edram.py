"""Atomic updates of the shared eDRAM, and the conflicts between them."""

import numpy as np

from emu.kernels.runtime import Runtime
from emu.kernels.traffic import Beats, Updates
from emu.support.arrays import Array


class Edram:
    def __init__(self, entries_by_bank: Array, edram_banks: int, word_shift: int) -> None:
        first = np.concatenate([[0], entries_by_bank.cumsum()])
        goals, updates = np.zeros(first[-1], np.uint8), np.zeros(len(entries_by_bank), np.int64)
        self._beats = Beats(word_shift, edram_banks, first, goals, updates)
        self._room = entries_by_bank
        self._runtime: Runtime | None = None
        """Where this level's goals are."""

    def update(self, updates: Updates, runtime: Runtime) -> None:
        self._runtime = runtime
        runtime.kernel("goals")(updates, self._beats, runtime)

    def settle(self) -> tuple[int, int, Array]:
        """End a level: its updates, those that met another, and the turns of each graph bank."""
        beats, runtime = self._beats, self._runtime
        updates, conflicts, waits = beats.updates.copy(), 0, 0
        if runtime:
            lengths = np.minimum(updates, self._room)
            conflicts, waits = runtime.kernel("conflicts")(beats, lengths, runtime)
        beats.updates.fill(0)
        self._runtime = None
        return int(updates.sum()), conflicts, updates + waits
