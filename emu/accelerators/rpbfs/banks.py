"""The master bank, the graph banks, and the time of a level."""

import math
from collections import Counter
from typing import Any

import numpy as np
from pydantic import Field

from emu.accelerators.lists.bitmaps import WORD_BITS, WORD_SHIFT
from emu.accelerators.lists.config import MAX_CYCLES, TimedListConfig
from emu.accelerators.lists.fetching import LOOKUPS, Sites, new_caches
from emu.accelerators.lists.machine import Machine, Widths
from emu.accelerators.rpbfs.edram import Edram
from emu.controller.inventory import buffers
from emu.controller.setup import Setup
from emu.graph import Graph
from emu.kernels.runtime import Runtime
from emu.kernels.traffic import Updates
from emu.support.arrays import Array

_BANKS_PER_CHIP = 16
_EDRAM_BYTES = 4 << 20
"""Both are from Table I."""


class RpbfsConfig(TimedListConfig):
    """RPBFS. A cycle is one of the 1.2 GHz controller."""

    crossbars_per_bank: int = Field(4, ge=1, le=4096)
    """With the crossbar's size, it decides how many graph banks a graph takes."""
    cache_entries: int = Field(10, ge=0, le=4096)
    """The frontier vertices whose lists the extra-vertex cache holds; 0 turns it off."""
    row_read_cycles: int = Field(34, ge=0, le=MAX_CYCLES)
    """Cycles to read one row: tRCD + tCL + tRP of Table I, 28.3 ns."""
    compare_cycles: int = Field(1, ge=0, le=MAX_CYCLES)
    """Cycles to compare a frontier vertex with one entry of the extra-vertex cache."""
    parallel_compare: bool = False
    """Compare a frontier vertex with all entries at once, as an associative cache does."""
    edram_banks: int = Field(16, ge=1, le=256)
    """The parts of the shared eDRAM that can work at the same time."""
    edram_cycles: int = Field(2, ge=0, le=MAX_CYCLES)
    """Cycles for one atomic update of the eDRAM, or for reading one value."""
    bus_bytes_per_cycle: float = Field(50 / 1.2, ge=1e-3)
    """The internal bus: 50 GB/s in Table I."""


class Banks(Machine):
    config: RpbfsConfig

    def __init__(self, graph: Graph, config: RpbfsConfig, setup: Setup, widths: Widths) -> None:
        super().__init__(graph, config, setup, widths)
        lists, crossbar = self.lists, np.arange(self.crossbars)
        self.units = max(-(-self.crossbars // config.crossbars_per_bank), 1)
        self.sites = Sites(crossbar // config.crossbars_per_bank, crossbar, crossbar * 0)
        # The extra-vertex cache serves the next few frontier vertices from the last row read.
        self.caches = new_caches(
            1, config.cache_entries, self.units, self.crossbars, self.shape.lines
        )
        entries = self.by_unit(lists.entries_by_crossbar())
        self._edram = Edram(entries, config.edram_banks, 0 if widths.value else WORD_SHIFT)

        # A vertex whose list spans banks is in the range of each.
        ends = np.concatenate([[0], self.by_unit(np.diff(lists.crossbar_piece)).cumsum()])
        first, last = (
            lists.first_piece.searchsorted(e, "right") for e in (ends[:-1], ends[1:] - 1)
        )
        self._bitmap_words = -((first - last - 1) // WORD_BITS)
        self._all_bitmap_words = int(self._bitmap_words.sum())
        mesh_side = math.isqrt(self.units) + 1
        self._command_cycles = 4 * (mesh_side - 1) * config.hop_cycles + self.units

    def route(self, updates: Updates, runtime: Runtime) -> None:
        self._edram.update(updates, runtime)

    def finish(self, work: Array, counts: Counter[str], is_last: bool) -> None:
        self._count_level(work, counts)
        if is_last:
            # The master learns that it is done from a level in which no bank has a frontier.
            self._count_level(np.zeros_like(work), counts)
        self.caches.clear()

    def _count_level(self, work: Array, counts: Counter[str]) -> None:
        config, value_bits, lookups = self.config, self.widths.value, work[:, LOOKUPS]
        updates, conflicts, turns = self._edram.settle()
        compares = min(config.cache_entries, 1) if config.parallel_compare else config.cache_entries
        lookup_cycles = compares * config.compare_cycles
        lookup_cycles += config.edram_cycles if value_bits else 0
        busy = self.expansion_cycles(work, counts, lookups * lookup_cycles + self._bitmap_words)
        all_lookups = int(lookups.sum())
        value_reads = all_lookups if value_bits else 0

        bitmap_bytes = self._all_bitmap_words * WORD_BITS // 8
        update_bytes = updates * -(-(self.id_bits + (value_bits or WORD_BITS)) // 8)
        update_bytes += value_reads * -(-value_bits // 8)
        computation = int(busy.max())
        slowest = int((busy + turns * config.edram_cycles).max())
        counts["computation_cycles"] += computation
        counts["update_cycles"] += max(slowest, self._bus_cycles(update_bytes)) - computation
        counts["synchronisation_cycles"] += self._command_cycles + self._bus_cycles(bitmap_bytes)
        counts["commands"] += 2 * self.units
        counts["cache_comparisons"] += all_lookups * config.cache_entries
        counts["salu_operations"] += self._all_bitmap_words
        counts["edram_updates"] += updates
        counts["edram_conflicts"] += conflicts
        counts["edram_accesses"] += self._all_bitmap_words + value_reads + 2 * updates
        counts["bus_bytes"] += bitmap_bytes + update_bytes

    def _bus_cycles(self, sent_bytes: int) -> int:
        return math.ceil(sent_bytes / self.config.bus_bytes_per_cycle)

    def mapping(self) -> dict[str, Any]:
        return {"graph_banks": self.units}

    def hardware(self) -> dict[str, int]:
        config, banks = self.config, self.units + 1
        edram_bytes = -(-self.side * (1 + self.widths.value) // 8)
        return {
            "banks": banks,
            "chips": -(-banks // _BANKS_PER_CHIP),
            "crossbars": banks * config.crossbars_per_bank,
            "edram_bytes": edram_bytes,
            "cores": banks,
            # A row of pointers and a row of lists.
            "cache_bytes": self.units * 2 * config.crossbar * self.setup.cell.bits // 8,
            **buffers(config.edram_banks, WORD_BITS, -(-edram_bytes // config.edram_banks)),
            "row_read_cycles": config.row_read_cycles,
        }

    def warnings(self) -> list[str]:
        if (needed := self.hardware()["edram_bytes"]) <= _EDRAM_BYTES:
            return []
        return [
            f"the vertices take {needed / 2**20:,.1f} MiB of eDRAM and the paper's design has "
            f"{_EDRAM_BYTES >> 20}; a larger one is assumed, at the same accelerator.edram_cycles"
        ]
