"""GraphR's keys, and the operations that streaming its tiles takes."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from emu.controller.paging import Schedule
from emu.controller.scheduler import COORDINATE_BITS, Scheduler, Work
from emu.controller.setup import AcceleratorConfig, Setup
from emu.controller.streaming import Placement, Streamed, empty_strip_tiles, stream
from emu.controller.tiling import Geometry, geometry_of
from emu.device.config import CellConfig, PrecisionConfig
from emu.errors import InputError
from emu.graph import Graph
from emu.support.arrays import Array

_BITLINES_PER_ADC = 64
"""One 1 GS/s converter serves eight 8-bitline crossbars in a 64 ns cycle (Sec. 3.2)."""


class GraphRConfig(AcceleratorConfig):
    """GraphR."""

    crossbar: int = Field(8, ge=1, le=1024)
    """C: the rows and columns of a crossbar."""
    crossbars_per_engine: int = Field(32, ge=1, le=4096)
    """N: the crossbars in a graph engine."""
    engines: int = Field(64, ge=1, le=4096)
    """G: the graph engines."""
    block: int | None = Field(None, ge=1)
    """B: the vertices along one side of a block, rounded up to whole tiles; null is one block."""
    order: Literal["column", "row"] = "column"
    """Stream subgraphs with the same targets together, or those with the same sources."""
    placement: Literal["packed", "strip"] = "packed"
    """packed fills the crossbars with non-empty tiles. strip is the paper's: a subgraph is as
    wide as all crossbars together, and is skipped only if it is all empty."""
    resident: bool = False
    """Write the tiles that fit once, and again only when their weights change. They keep that
    write's noise, and drift. If not all fit, as many stay as can without a longer pass."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.resident and self.placement == "strip":
            raise ValueError("resident needs placement: packed, since every strip takes all slots")
        return self


def _resident_tiles(tiles: int, slots: int) -> int:
    """The most that can stay while the others get through the other slots in as few steps."""
    steps = -(-tiles // slots)
    return tiles if steps <= 1 else (steps * slots - tiles) // (steps - 1)


def _slots(config: GraphRConfig, per_slot: int) -> int:
    crossbars = config.engines * config.crossbars_per_engine
    if crossbars < per_slot:
        raise InputError(
            f"one tile takes {per_slot} crossbars and there are {crossbars}; raise "
            "accelerator.engines, or lower precision.weight_bits"
        )
    return crossbars // per_slot


class GraphR(Scheduler):
    """A subclass is a variant of GraphR, for `register_accelerator`."""

    Config = GraphRConfig
    defaults: ClassVar[dict[str, Any]] = {"cost": {"table": "graphr"}}
    config: GraphRConfig

    def __init__(self, graph: Graph, config: GraphRConfig, setup: Setup, per_slot: int) -> None:
        self.slots = _slots(config, per_slot)
        super().__init__(graph, config, setup, per_slot)
        packed = config.placement == "packed"
        kept = _resident_tiles(len(self.tiles), self.slots) if config.resident else 0
        self.static_slots = self.resident_tiles = kept
        self.static_writes = self.slot_writes(kept, min(kept, 1))
        self._placement = Placement(self.slots, per_slot, config.crossbars_per_engine, packed, kept)
        self._stale, self._static_writes, self._passes = np.ones((), bool), *np.zeros((2, 1), int)
        if kept:
            self.carried |= {
                "stale": self._stale,
                "static_writes": self._static_writes,
                "streamed_passes": self._passes,
            }
        self._resident_block = self.carried["resident_block"] = np.array([-1])
        self._product: tuple[Schedule, Streamed] | None = None

    @staticmethod
    def check(config: GraphRConfig, cell: CellConfig, precision: PrecisionConfig) -> None:
        _slots(config, -(-precision.weight_bits // cell.bits))

    def geometry(self, graph: Graph) -> Geometry:
        config = self.config
        strip, by_column = self.slots * config.crossbar, config.order == "column"
        return geometry_of(
            graph, config.crossbar, strip=strip, block=config.block, by_column=by_column
        )

    def compile(self, *, repeats: bool) -> None:
        self._stream(Work(self.tiles.start[:0], 0, np.empty(0, bool)))

    def schedule(self, work: Work, counts: Counter[str]) -> Schedule:
        schedule, streamed = self._stream(work) if len(work.active) else self._stream_product(work)
        self._resident_block[0] = streamed.last_block
        size, precision = self.config.crossbar, self.setup.precision
        reads, by_row = streamed.reads * work.reads, bool(len(work.active))
        steps, edges = streamed.write_steps, streamed.edges
        self.count_writes(tiles=streamed.written, serial=steps, wear=steps)
        if self.resident_tiles:
            edges += self._refresh()
            schedule = self._numbered(schedule)
        self.count_reads(
            counts,
            reads=reads,
            rows=reads if by_row else reads * size,
            serial=streamed.read_steps * work.reads,
        )
        results = streamed.reads * size * work.vectors
        sources = streamed.source_loads * work.vectors
        targets = streamed.target_loads * work.vectors
        registers = {
            "regi_writes": sources,
            "regi_reads": streamed.reads if by_row else results,
            "rego_writes": results + targets,
            "rego_reads": results + targets,
        }
        counts.update(
            registers,
            register_bits=sum(registers.values()) * precision.input_bits,
            buffer_accesses=2 * streamed.tiles * work.vectors,
            salu_operations=2 * results if by_row else results,
            memory_edge_reads=edges,
            memory_vertex_reads=sources + targets,
            memory_vertex_writes=targets,
            memory_bits=edges * (COORDINATE_BITS + precision.weight_bits)
            + (sources + 2 * targets) * precision.input_bits,
            tile_visits=streamed.tiles,
            block_loads=streamed.block_loads,
            engine_steps=streamed.steps,
        )
        return schedule

    def weights_changed(self) -> None:
        self._stale[...] = True

    def _refresh(self) -> int:
        """Write the resident tiles if they are out of date. Returns the edges fetched for it."""
        if not self._stale:
            return 0
        self.static_write = "again" if self._static_writes[0] else "first"
        self._stale[...] = False
        self._static_writes += 1
        return int(self.tiles.start[self.resident_tiles])

    def _numbered(self, schedule: Schedule) -> Schedule:
        """A resident tile's write is named by its weights, and any other by its pass."""
        self._passes += 1
        tile = schedule.tile if len(schedule.tile) else np.arange(len(schedule.slot))
        epoch = np.where(tile < self.resident_tiles, 2 * self._static_writes, 2 * self._passes + 1)
        return schedule._replace(write=epoch * len(self.tiles) + tile)

    def most_writes(self, summed: dict[str, int]) -> int:
        return max(super().most_writes(summed), int(self._static_writes[0]))

    def cells_in_a_pass(self) -> int:
        if self._placement.packed:
            return super().cells_in_a_pass()
        work = Work(self.tiles.start[:0], len(self.tiles), np.empty(0, bool))
        return (self._product or self._stream(work, recorded=False))[1].tiles * self.slot_cells

    def warnings(self) -> list[str]:
        config, tiles = self.config, len(self.tiles)
        if not config.resident or self.resident_tiles == tiles:
            return []
        engines = -(-tiles * self.per_slot // config.crossbars_per_engine)
        return [
            f"accelerator.resident: {self.resident_tiles:,} of {tiles:,} tiles stay, and the rest "
            f"are written in every pass; all would fit with accelerator.engines={engines}"
        ]

    def _stream(self, work: Work, *, recorded: bool = True) -> tuple[Schedule, Streamed]:
        tiles, slot = self.tiles, np.empty(work.visits, np.int32)
        log = (self.activity, self.clock) if recorded else (self.activity.copy(), self.clock.copy())
        resident = int(self._resident_block[0]) if len(work.active) else -1
        streamed = stream(
            tiles.start, tiles.row, tiles.column, work.chosen, work.active,
            tiles.geometry, self._placement, resident, *log, slot,
        )  # fmt: skip
        return Schedule(work.chosen, slot), streamed

    def _stream_product(self, work: Work) -> tuple[Schedule, Streamed]:
        """Every product streams the same tiles, so one walk serves all, and is recorded once."""
        is_first = self._resident_block[0] < 0
        if self._product is None:
            self._product = self._stream(work, recorded=is_first)
        schedule, streamed = self._product
        stays_loaded = streamed.block_loads == 1 and not is_first
        return schedule, streamed._replace(block_loads=0) if stays_loaded else streamed

    def empty_tiles(self, schedule: Schedule, batch: int) -> Iterator[tuple[Array, Array, Array]]:
        if not self._placement.packed:
            yield from empty_strip_tiles(self.tiles, schedule.tile, schedule.slot, batch)

    def mapping(self) -> dict[str, Any]:
        kept = {"resident_tiles": self.resident_tiles} if self.config.resident else {}
        return {"tiles_per_step": self.slots} | kept

    def hardware(self) -> dict[str, Any]:
        config, geometry = self.config, self.tiles.geometry
        crossbars = config.engines * config.crossbars_per_engine
        adcs = config.engines * -(
            -config.crossbars_per_engine * config.crossbar // _BITLINES_PER_ADC
        )
        targets = geometry.strip if geometry.by_column else geometry.block
        # RegO as the machine is built, however small the graph; and RegI for every slot.
        # Copies share a slot, and leave the registers that the machine has without them.
        sources = self.slots * self.setup.remedy.copies * config.crossbar
        words = max(targets, sources) + sources
        return {
            "engines": config.engines,
            "crossbars": crossbars,
            "cells": crossbars * config.crossbar**2,
            "adcs": adcs,
            "shift_adders": adcs,
            "rego_words": targets,
            "registers": words * self.setup.precision.input_bits,
        }
