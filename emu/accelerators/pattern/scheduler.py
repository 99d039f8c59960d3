"""The keys of pattern engines, and the operations that their batches take."""

from collections import Counter
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from emu.accelerators.pattern.dispatch import Dispatched, Dispatcher
from emu.accelerators.pattern.dynamic import empty_dynamic
from emu.accelerators.pattern.mining import rank_patterns
from emu.accelerators.pattern.replay import Recording, queue_of
from emu.controller.paging import Schedule
from emu.controller.scheduler import COORDINATE_BITS, Scheduler, Work
from emu.controller.setup import AcceleratorConfig, Setup
from emu.controller.tiling import Geometry, geometry_of
from emu.device.config import CellConfig, PrecisionConfig
from emu.errors import InputError
from emu.graph import Graph
from emu.kernels.dispatching import Engines, Placed
from emu.support.lazy import torch

_RANKS_IN_DETAILS = 1024


class BatchConfig(AcceleratorConfig):
    """The keys that pattern engines share with TARE."""

    crossbar: int = Field(4, ge=1, le=32)
    """C: the side of a tile, and of a crossbar."""
    engines: int = Field(32, ge=1, le=4096)
    """T: all engines, and the most tiles in a batch."""
    order: Literal["column", "row"] = "column"
    """Batch tiles with the same targets, or those with the same sources."""


class PatternConfig(BatchConfig):
    """Pattern engines."""

    static_engines: int = Field(16, ge=0)
    """N: the engines that are programmed once."""
    crossbars_per_engine: int = Field(1, ge=1, le=4096)
    """M: the crossbars in an engine."""
    replacement: Literal["lru", "fifo"] = "lru"
    """Which dynamic crossbar is rewritten: that used longest ago, or that written longest ago."""
    row_write_reads: float = Field(3.2, ge=0)
    """How many reads take as long as writing a row. It picks each batch's slowest engine, and is
    assumed from Table 3: 20.2 ns over 1.3 + 1 + 4 ns."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.static_engines > self.engines:
            raise ValueError(
                f"static_engines ({self.static_engines}) is more than engines ({self.engines})"
            )
        return self


class BatchScheduler(Scheduler):
    """Tiles on 1-bit cells, in batches of one column or row of tiles."""

    defaults: ClassVar[dict[str, Any]] = {
        "cell": {"bits": 1},
        # The paper's data are 8 bits wide. That is the DAC's width; 8-bit ranks would be useless.
        "precision": {"dac_bits": 8},
        "cost": {"table": "pattern"},
    }
    holds_weights = False
    config: BatchConfig
    engines: Engines

    def __init__(self, graph: Graph, config: BatchConfig, setup: Setup, per_slot: int) -> None:
        super().__init__(graph, config, setup, per_slot)
        self.patterns = setup.plans.get(
            "patterns", self.plan_key, lambda: rank_patterns(self.tiles)
        )
        self.static_slots = self.engines.static_slots
        self.dynamic = empty_dynamic(self.slots - self.static_slots, len(self.patterns.frequency))
        self.carried |= self.dynamic._asdict()
        self._dispatcher = Dispatcher(
            self.tiles, self.patterns, self.engines, self.dynamic, self.activity, self.clock
        )
        self._recording: Recording | None = None

    @staticmethod
    def check(config: BatchConfig, cell: CellConfig, precision: PrecisionConfig) -> None:
        if cell.bits != 1:
            raise InputError(
                f"cell.bits: {config.name} stores patterns in 1-bit cells; set it to 1"
            )

    def geometry(self, graph: Graph) -> Geometry:
        size = self.config.crossbar
        return geometry_of(graph, size, strip=size, by_column=self.config.order == "column")

    def compile(self, *, repeats: bool) -> None:
        work = Work(self.tiles.start[:0], 0, np.empty(0, bool))
        done, placed = self._dispatcher.dispatch(work, self.setup.runtime.host)
        if repeats:
            now = queue_of(self.dynamic)
            recording = Recording(work, done, placed, now, now)
            recording.replay(work, now, self.engines, self.dynamic, (self.activity, self.clock))

    def schedule(self, work: Work, counts: Counter[str]) -> Schedule:
        wear = self.dynamic.wear.copy()
        done, placed = self._dispatch(work)
        most = int((self.dynamic.wear - wear).max(initial=0))
        self.count_writes(tiles=done.rewrites, serial=done.serial_rewrites, wear=most)
        self.ones_written = done.rewritten_edges
        self.count_reads(
            counts,
            reads=done.reads * work.reads,
            rows=done.driven_rows * work.reads,
            serial=done.serial_reads * work.reads,
        )
        results = done.reads * self.config.crossbar * work.vectors
        counts.update(
            tile_visits=done.tiles,
            engine_steps=done.batches,
            salu_operations=2 * results if len(work.active) else results,
            buffer_accesses=2 * done.tiles * work.vectors,
            buffer_steps=2 * done.serial_tiles * work.vectors,
        )
        self.count_own(done, work, counts)
        return Schedule(work.chosen, placed.slot, placed.write)

    def _dispatch(self, work: Work) -> tuple[Dispatched, Placed]:
        dynamic, log = self.dynamic, (self.activity, self.clock)
        last, self._recording = self._recording, None
        before = queue_of(dynamic) if work.visits and not len(work.chosen) else None
        if last and before and last.replay(work, before, self.engines, dynamic, log):
            self._recording = last
            return last.done, last.placed
        spare = last.placed if last and before else None
        done, placed = self._dispatcher.dispatch(work, self.setup.runtime, spare)
        if before and done.tiles == work.visits:
            # A replay renumbers it on the host.
            placed = Placed(*(torch.as_tensor(field).cpu().numpy() for field in placed))
            kept = work._replace(active=work.active.copy())
            self._recording = Recording(kept, done, placed, before, queue_of(dynamic))
        return done, placed

    def count_own(self, done: Dispatched, work: Work, counts: Counter[str]) -> None:
        """Add what only this design counts, its main-memory traffic among it."""

    def vertex_bits(self, work: Work) -> int:
        """The values of one side of a tile."""
        return self.config.crossbar * self.setup.precision.input_bits * work.vectors

    def mapping(self) -> dict[str, Any]:
        return {"patterns": len(self.patterns.frequency)}

    def hardware(self) -> dict[str, Any]:
        """An engine reads one of its tiles at a time."""
        engines, bitlines = self.config.engines, self.config.crossbar * self.per_slot
        return {"engines": engines, "adcs": engines * self.per_slot, "port_bitlines": bitlines}

    def details(self) -> dict[str, Any]:
        ranked = self.patterns.frequency[:_RANKS_IN_DETAILS].tolist()
        return {"pattern_tiles": ranked} | super().details()


class PatternEngines(BatchScheduler):
    Config = PatternConfig
    row_addressed = True
    config: PatternConfig

    def __init__(self, graph: Graph, config: PatternConfig, setup: Setup, per_slot: int) -> None:
        self.slots = config.engines * config.crossbars_per_engine
        self.engines = Engines(
            size=config.crossbar,
            total=config.engines,
            static=config.static_engines,
            static_slots=config.static_engines * config.crossbars_per_engine,
            replicated=False,
            keeps_recent=config.replacement == "lru",
            write_time=config.row_write_reads * config.crossbar,
        )
        super().__init__(graph, config, setup, per_slot)
        patterns = len(self.patterns.frequency)
        if self.slots == self.static_slots < patterns:
            raise InputError(
                f"the graph has {patterns:,} patterns and only {self.slots:,} fit the static "
                "engines; lower accelerator.static_engines to leave a dynamic one"
            )
        self._configured = self.carried["configured"] = np.zeros(1, bool)
        self._static_patterns = static = min(patterns, self.static_slots)
        self.static_writes = self.slot_writes(static, -(-static // max(config.static_engines, 1)))
        self.static_ones = int(self.patterns.shape[:static, 0].sum())

    def count_own(self, done: Dispatched, work: Work, counts: Counter[str]) -> None:
        edges = done.rewritten_edges
        flipped = done.flipped_cells
        if not self._configured[0] and self._static_patterns:
            self._configured[0] = True
            self.static_write = "first"
            self.count_writes(tiles=0, serial=0, wear=int(self.writes.wear == 0))
            edges, flipped = edges + self.static_ones, flipped + self.static_ones
        reads = work.reads * self.per_slot
        entry_bits = COORDINATE_BITS + len(self.patterns.frequency).bit_length()
        edge_bits = 2 * (self.config.crossbar - 1).bit_length()
        # One side changes with each tile, the other with each line. Targets are written back.
        by_column = self.tiles.geometry.by_column
        sources, targets = (done.tiles, done.lines) if by_column else (done.lines, done.tiles)
        counts.update(
            static_visits=done.tiles - done.dynamic_tiles,
            dynamic_hits=done.dynamic_tiles - done.rewrites,
            reconfigurations=done.rewrites,
            memory_bits=done.tiles * entry_bits
            + edges * edge_bits
            + (sources + 2 * targets) * self.vertex_bits(work),
            flipped_cells=flipped * self.per_slot,
            used_cell_reads=done.used_cells * reads * self.setup.cell.read_repeats,
            used_conversions=done.used_bitlines * reads,
        )

    def cells_in_a_pass(self) -> int:
        """A static pattern with one edge drives one row."""
        static, size = slice(self._static_patterns), self.config.crossbar
        addressed = int(self.patterns.frequency[static] @ (self.patterns.shape[static, 0] == 1))
        return super().cells_in_a_pass() - addressed * self.per_slot * size * (size - 1)

    def hardware(self) -> dict[str, Any]:
        return super().hardware() | {"row_write_reads": self.config.row_write_reads}

    def most_writes(self, summed: dict[str, int]) -> int:
        return max(int(self.dynamic.wear.max(initial=0)), int(self._configured[0]))

    def mapping(self) -> dict[str, Any]:
        frequency, tiles = self.patterns.frequency, max(len(self.tiles), 1)
        return super().mapping() | {
            "static_share": int(frequency[: self.static_slots].sum()) / tiles,
            "top_pattern_share": int(frequency[:1].sum()) / tiles,
        }
