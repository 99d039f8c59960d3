"""What the product and the add-op engine share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from emu.accelerators.base import TIED_VOTES, Engine
from emu.accelerators.readout_costs import with_readout, with_reference_cells
from emu.accelerators.tiled.alu import Alu
from emu.accelerators.tiled.remedies.gating import Gates
from emu.accelerators.tiled.remedies.spares import Spares, assign_spares, spare_warnings
from emu.controller.counting import Controller
from emu.controller.paging import Pager, Schedule
from emu.controller.scheduler import Scheduler, Work
from emu.controller.setup import Setup
from emu.device.cells import FAULT_RANGE, build_cells
from emu.device.random import Purpose, derive
from emu.device.readout import Readout
from emu.graph import Graph
from emu.kernels.crossbar import Crossbars, Stored, Tally, Visits, build_crossbars
from emu.kernels.runtime import Runtime
from emu.support.arrays import Array
from emu.support.lazy import torch

_BYTES_PER_EMPTY_TILE = 64


class TileEngine(Engine):
    reads_single_cells = True
    """Whether rows are driven one at a time, or else all together."""
    blanks_are_on = False
    """Whether cells that hold weights stand at their top level where there is no edge."""

    def __init__(
        self, kind: type[Scheduler], graph: Graph, config: Any, setup: Setup, planes: int = 1
    ) -> None:
        """`planes` is 2 where weights are signed."""
        super().__init__()
        self.setup, self.runtime = setup, setup.runtime
        remedy = setup.remedy
        self.cells = self._all_cells = build_cells(
            setup.cell, compensated=remedy.drift_compensation
        )
        self.slices = (
            -(-setup.precision.weight_bits // setup.cell.bits) if kind.holds_weights else 1
        )
        self.scheduler = kind(graph, config, setup, self.slices * planes * remedy.copies)
        self._gates = Gates(self.scheduler) if remedy.gate_idle_lines else None
        self._spares: Spares | None = None
        if remedy.avoid_faults and self.cells.has_faults:
            inverted = self.blanks_are_on and kind.holds_weights
            self._spares = assign_spares(
                self.scheduler, self.cells, self.slices, blanks_are_on=inverted
            )
            if not self._spares.stuck_left:
                self.cells = replace(self.cells, stuck_on_below=0, stuck_off_above=FAULT_RANGE - 1)
        self.controller = Controller(self.scheduler, self.cells, self.slices)
        self.tiles = self.scheduler.tiles
        digital = self.scheduler.alu_tiles
        self.alu = None if digital is None else Alu(digital, setup)
        self.side = self.tiles.geometry.side
        self.tally = torch.zeros(len(Tally), dtype=torch.int64, device=self.runtime.device)
        self.tallied: tuple[Tally, ...] = tuple(Tally)
        self.carried = self.scheduler.carried
        self.passes = self.carried["passes"] = np.zeros((), np.int64)
        self._run_keys = [derive(setup.key, purpose) for purpose in (Purpose.PROGRAM, Purpose.READ)]

    def install(self, readout: Readout) -> None:
        self.readout = readout
        self.crossbars = self.crossbars_on(self.runtime)

    def crossbars_on(self, runtime: Runtime) -> Crossbars:
        scheduler = self.scheduler
        # The reference looks for the faults that the map has ruled out, too.
        cells = self._all_cells if runtime.backend == "reference" else self.cells
        return build_crossbars(
            cells,
            self.readout,
            self.setup.key,
            runtime,
            size=self.tiles.geometry.size,
            slots=scheduler.slots,
            per_slot=scheduler.per_slot,
            static_slots=scheduler.static_slots,
            row_addressed=scheduler.row_addressed,
            is_gated=self._gates is not None,
            copies=self.setup.remedy.copies,
            homes=self._spares.homes if self._spares and cells.has_faults else None,
        )

    def store(self, code: Array, blank: int) -> None:
        """Take the weight of each cell, and what is written where there is no edge."""
        self.pager, self._blank = Pager(self.tiles, code, self.runtime), blank
        self.controller.store(self.pager.code, blank)

    def begin_pass(self, work: Work) -> tuple[Schedule, int, int]:
        """Schedule and count a pass. Returns it with its programming and its read key."""
        schedule = self._schedule(work)
        program_key, read_key = self._run_keys
        self.passes += 1
        # Numbered writes carry over from pass to pass; the others are made anew in each.
        if not len(schedule.write):
            program_key = derive(program_key, int(self.passes))
        return schedule, program_key, derive(read_key, int(self.passes))

    def _schedule(self, work: Work) -> Schedule:
        """Count the pass as the scheduler sees it, and then what the remedies change."""
        scheduler, remedy = self.scheduler, self.setup.remedy
        counts: Counter[str] = Counter()
        schedule = self.controller.schedule(work, counts)
        if self._gates:
            self._gates.recount(work, counts)
        if self._spares:
            counts["memory_bits"] += work.visits * scheduler.per_slot * self._spares.address_bits
        if remedy.copies > 1 and self.reads_single_cells:
            counts["salu_operations"] += counts["adc_conversions"]  # the vote
        if remedy.drift_compensation and self.drifts and not self.passes:
            slots, size = scheduler.static_slots, self.tiles.geometry.size
            serial = -(-slots // scheduler.config.engines)
            scheduler.count_reads(counts, reads=slots, rows=slots * size, serial=serial)
        self.counts.update(counts)
        return schedule

    @property
    def drifts(self) -> bool:
        return self.setup.cell.drift.draws and self.scheduler.static_slots > 0

    def pages(self, schedule: Schedule, pager: Pager) -> Iterator[tuple[Stored, Visits]]:
        """All that a kernel has to read, with the empty tiles of a strip if they can err."""
        yield from pager.pages(schedule)
        readout, runtime = self.readout, pager.runtime
        silent = self._blank == 0 and readout.zeros_are_silent and not self.cells.stuck_on_below
        if self._gates or (runtime.backend != "reference" and (readout.is_exact or silent)):
            return
        batch = runtime.batch_size(_BYTES_PER_EMPTY_TILE)
        for row, column, slot in self.scheduler.empty_tiles(schedule, batch):
            # An empty tile is given one cell that holds no edge.
            start = np.arange(len(slot) + 1, dtype=self.tiles.start.dtype)
            code = np.full(len(slot), self._blank, pager.code.dtype)
            yield _page(runtime, start, row, column, code, start[:0], slot, schedule.write)

    def no_page(self, runtime: Runtime) -> tuple[Stored, Visits]:
        """Arguments of the right types and no work, to compile a kernel with."""
        tiles = self.tiles
        stored = tiles.start[:1], tiles.row[:0], tiles.column[:0], self.pager.code[:0]
        visits = tiles.start[:0], np.empty(0, np.int32), np.empty(0, np.int64)
        return _page(runtime, *map(np.array, (*stored, *visits)))

    def take_counts(self) -> dict[str, int]:
        tally = self.tally.tolist()
        self.tally.zero_()
        self.counts.update({kind.name.lower(): tally[kind] for kind in self.tallied})
        return with_readout(super().take_counts(), self.readout)

    def totals(self, summed: dict[str, int]) -> dict[str, int]:
        return with_readout(self.controller.totals(summed), self.readout, "setup_")

    def mapping(self) -> dict[str, Any]:
        tiles, spares = len(self.tiles), self._spares
        return (
            {
                "tiles": tiles,
                "edges_per_tile": len(self.tiles.row) / max(tiles, 1),
                "crossbars_per_tile": self.scheduler.per_slot,
            }
            | self.scheduler.mapping()
            | ({"stuck_cells_in_use": spares.stuck_left} if spares else {})
        )

    def hardware(self) -> dict[str, Any]:
        parts: dict[str, Any] = self.controller.hardware(self.readout)
        size, added = self.tiles.geometry.size, {}
        if self._gates:
            added["registers"] = self.scheduler.slots * self._gates.mask_bits
        if spares := self._spares:
            added["spare_crossbars"] = added["crossbars"] = spares.added
            added["cells"] = spares.added * size**2
            added["memory_bytes"] = -(-len(spares.homes) * spares.address_bits // 8)
        parts |= {name: parts.get(name, 0) + more for name, more in added.items()}
        return with_reference_cells(parts, self.readout, size)

    def details(self) -> dict[str, Any]:
        return {"tile_occupancy": self.tiles.occupancy.tolist()} | self.scheduler.details()

    def unheeded(self) -> dict[str, str]:
        reasons = {"remedy.ecc": "tiles store no ids or pointers in their cells"}
        if not self.scheduler.static_slots:
            reasons |= dict.fromkeys(
                ("cell.drift", "remedy.drift_compensation"), "no cell stays programmed"
            )
        if self.reads_single_cells:
            reasons["precision.dac_bits"] = "rows are read one at a time, without a DAC"
        return reasons

    def warnings(self, counts: Mapping[str, int]) -> list[str]:
        found = spare_warnings(self._spares, self.scheduler) if self._spares else []
        found += self.scheduler.warnings()
        if self.reads_single_cells and self.setup.remedy.copies % 2 == 0:
            found.append(TIED_VOTES)
        return found


def _page(runtime: Runtime, *arrays: Array) -> tuple[Stored, Visits]:
    tensors = [runtime.tensor(array) for array in arrays]
    return Stored(*tensors[:4]), Visits(*tensors[4:])
