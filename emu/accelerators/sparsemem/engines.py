"""Graph engines that each hold one page of lists, and its pointers in a second crossbar."""

from collections import Counter
from typing import Any

import numpy as np
from pydantic import Field

from emu.accelerators.lists.config import MAX_CROSSBAR, ListConfig
from emu.accelerators.lists.fetching import (
    ENTRIES,
    LIST_ROWS,
    LOOKUPS,
    POINTER_ROWS,
    Sites,
    new_caches,
)
from emu.accelerators.lists.machine import Machine, Widths
from emu.controller.inventory import buffers
from emu.controller.setup import Setup
from emu.controller.write_verify import Writes
from emu.graph import Graph
from emu.kernels.runtime import Runtime
from emu.kernels.traffic import Updates
from emu.support.arrays import Array
from emu.support.jit import jit


class SparseMemConfig(ListConfig):
    """SparseMEM in the setting of the pattern engines' paper."""

    pointers_apart = True

    engines: int = Field(32, ge=1, le=4096)
    """Page p of the lists runs on engine p mod this."""
    crossbar: int = Field(128, ge=2, le=MAX_CROSSBAR)
    """The rows and columns of a crossbar."""
    id_bits: int | None = Field(None, ge=1, le=32)
    """Width of a stored vertex id; null is as wide as the graph needs."""
    pointer_bits: int | None = Field(None, ge=1, le=32)
    """Width of a pointer's row, and of its column; null is as wide as the crossbar needs."""


class Engines(Machine):
    stays_programmed = False
    config: SparseMemConfig

    def __init__(self, graph: Graph, config: SparseMemConfig, setup: Setup, widths: Widths) -> None:
        super().__init__(graph, config, setup, widths)
        self.units, engine = config.engines, np.arange(self.crossbars) % config.engines
        self.sites = Sites(engine, engine, np.zeros_like(engine))
        self.caches = new_caches(1, None, self.units, self.crossbars, self.shape.lines)
        self._footprints = self.footprints()
        self._resident, self._loads = np.full(self.units, -1), np.zeros(self.units, np.int64)
        self.carried = {"resident": self._resident, "loads": self._loads, "write": self.sites.write}
        self._written_rows = np.zeros(self.units, np.int64)
        self._written_cells = self._pages = 0

    def begin(self, pieces: Array) -> Writes:
        wear, rows = int(self._loads.max()), self._written_rows
        self._pages, self._written_cells = _load(
            self.lists.crossbar[pieces], *self._footprints,
            self.sites, self._resident, self._loads, rows,
        )  # fmt: skip
        added_wear = int(self._loads.max()) - wear
        return Writes(self._written_cells, int(rows.sum()), int(rows.max()), added_wear)

    def forget_pages(self) -> None:
        """The lists have changed, so what the engines hold must be written again."""
        self._resident.fill(-1)

    def route(self, updates: Updates, runtime: Runtime) -> None:
        """Every result leaves through its engine's output buffer, whatever its target."""

    def finish(self, work: Array, counts: Counter[str], is_last: bool) -> None:
        """The engines write, read, convert and buffer in step; the slowest sets each phase."""
        reads = int((work[:, POINTER_ROWS] + work[:, LIST_ROWS]).max())
        values = (work[:, LOOKUPS] + work[:, ENTRIES]) * self.vectors
        accesses = values + self._written_rows
        counts["read_steps"] += reads * self.setup.cell.read_repeats
        counts["conversion_steps"] += reads * self.config.crossbar
        counts["buffer_steps"] += int(accesses.max())
        counts["buffer_accesses"] += int(accesses.sum())
        counts["memory_bits"] += self._written_cells * self.setup.cell.bits
        counts["memory_bits"] += int(values.sum()) * self.setup.precision.input_bits
        counts["page_loads"] += self._pages
        self._written_rows.fill(0)
        self.caches.clear()

    def mapping(self) -> dict[str, Any]:
        return {"pages": self.crossbars}

    def hardware(self) -> dict[str, int]:
        word_bits = self.setup.precision.input_bits
        bits = int(self._footprints[0].sum()) * self.setup.cell.bits + self.side * word_bits
        parts = {"engines": self.units, "crossbars": 2 * self.units, "memory_bytes": -(-bits // 8)}
        return parts | buffers(self.units, word_bits)


@jit
def _load(
    pages: Array,
    cells: Array,
    rows: Array,
    sites: Sites,
    resident: Array,
    loads: Array,
    written_rows: Array,
) -> tuple[int, int]:
    """Write each page that its engine does not hold. Returns the pages and the cells written."""
    count = written_cells = 0
    for page in pages:
        engine = sites.unit[page]
        if resident[engine] != page:
            loads[engine] += 1
            resident[engine], sites.write[page] = page, loads[engine]
            written_rows[engine] += rows[page]
            count, written_cells = count + 1, written_cells + cells[page]
    return count, written_cells
