"""The part in which list accelerators differ: who holds which list, and where updates go."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Hashable
from typing import Any, ClassVar, NamedTuple

import numpy as np

from emu.accelerators.lists.config import word_format
from emu.accelerators.lists.fetching import (
    ENTRIES,
    LIST_ROWS,
    LOOKUPS,
    POINTER_ROWS,
    WORK_COLUMNS,
    Caches,
    Sites,
)
from emu.accelerators.lists.layout import Lists, lay_out
from emu.controller.setup import Setup
from emu.controller.write_verify import Writes
from emu.graph import Graph
from emu.kernels.runtime import Runtime
from emu.kernels.traffic import Updates
from emu.support.arrays import Array
from emu.support.segments import join_segments


class Arcs(NamedTuple):
    """Entries as they were read, in runs that each come from one row of one list."""

    start: Array
    """int64 [runs + 1]."""
    source: Array
    """int64 [runs]: the id whose list it is."""
    unit: Array
    """int64 [runs]: who read it."""
    target: Array
    """int64 [entries]: the id to update, or -1 for none."""
    weight: Array
    """int64 [entries]; empty where no weights are stored."""


class Widths(NamedTuple):
    """In bits; 0 for what an algorithm does without."""

    weight: int
    """Stored beside each id."""
    value: int
    """Sent with each update."""


class Machine(ABC):
    """Numbers the vertices, places their lists, and times the passes over them."""

    stays_programmed: ClassVar[bool] = True
    """Whether the graph is written once, ahead of the run."""
    vectors = 1
    """The values that each vertex has in the present pass."""
    units: int
    sites: Sites
    caches: Caches

    def __init__(self, graph: Graph, config: Any, setup: Setup, widths: Widths) -> None:
        self.config, self.setup, self.widths = config, setup, widths
        self.ids = self.number(graph)
        """int64 [V]: the number under which the hardware knows each vertex."""
        self.side = int(self.ids.max(initial=-1)) + 1
        self.vertex_at = np.full(self.side, -1)
        self.vertex_at[self.ids] = np.arange(graph.vertices)
        self.words, self.shape = word_format(
            config, setup.cell.bits, widths.weight, self.side, ecc=setup.remedy.ecc
        )
        self.id_bits: int = config.id_bits or max(self.side - 1, 1).bit_length()
        self.id_at, breaks, arrangement = self.arrange()
        places = np.empty(self.side, np.int64)
        places[self.id_at] = np.arange(self.side)
        self.places = places[self.ids]
        """int64 [V]: where in the stored order each vertex has its list."""
        stored = self.vertex_at[self.id_at]
        self._indptr, self._stored_vertices = graph.indptr, stored[stored >= 0]

        def plan() -> tuple[Lists, Array]:
            degrees = np.zeros(self.side, np.int64)
            degrees[self.places] = graph.out_degrees()
            targets = self.ids.astype(np.int32)[graph.indices]
            return lay_out(degrees, self.shape, breaks), self.in_stored_order(targets)

        key = graph.digest, type(self), self.shape, arrangement
        self.lists, self.targets = setup.plans.get("lists", key, plan)
        self.crossbars = len(self.lists.longest)
        self.carried: dict[str, Array] = {}
        """The arrays that change from pass to pass; they are updated in place."""

    def number(self, graph: Graph) -> Array:
        return graph.positions

    def arrange(self) -> tuple[Array, Array, Hashable]:
        """The ids in stored order, the places that begin a crossbar, and what both depend on."""
        return np.arange(self.side), np.empty(0, np.int64), None

    def in_stored_order(self, per_arc: Array) -> Array:
        vertices = self._stored_vertices
        is_as_given = np.all(vertices[1:] > vertices[:-1])
        return per_arc if is_as_given else join_segments(per_arc, self._indptr, vertices)

    def are_strays(self, ids: Array) -> Array:
        """Which of these name no vertex. An id of -1 is dropped already, and is none."""
        strays: Array = ids >= self.side
        if self.side > len(self.ids):
            strays |= (self.vertex_at.take(ids, mode="clip") < 0) & (ids >= 0)
        return strays

    def begin(self, pieces: Array) -> Writes | None:
        """Get ready to read these ascending pieces. Returns the programming that this took."""
        return None

    @abstractmethod
    def route(self, updates: Updates, runtime: Runtime) -> None:
        """Note where they go. A pass brings them in stored order, in any batches, on one device."""

    @abstractmethod
    def finish(self, work: Array, counts: Counter[str], is_last: bool) -> None:
        """Count a pass, in which the units did `work`."""

    @abstractmethod
    def mapping(self) -> dict[str, Any]: ...

    @abstractmethod
    def hardware(self) -> dict[str, int]: ...

    def warnings(self) -> list[str]:
        return []

    def other_wear(self) -> int:
        """The most writes to one cell that holds no list."""
        return 0

    def by_unit(self, per_crossbar: Array) -> Array:
        sums = np.zeros(self.units, np.int64)
        np.add.at(sums, self.sites.unit, per_crossbar)
        return sums

    def footprints(self) -> tuple[Array, Array]:
        """The cells and the rows that each crossbar has in use."""
        entries, pointers = self.lists.entries_by_crossbar(), np.diff(self.lists.crossbar_piece)
        cells = entries * self.words.entry + pointers * 2 * self.words.coordinate
        rows = -(-entries // self.shape.entries_per_row) - (
            -pointers // self.shape.pointers_per_row
        )
        return cells, rows

    def count_calibration(self, counts: Counter[str]) -> None:
        """The time in which each unit reads one row of each of its crossbars."""
        work = np.zeros((self.units, WORK_COLUMNS), np.int64)
        work[:, LIST_ROWS] = self.by_unit(np.ones(self.crossbars, np.int64))
        counts["computation_cycles"] += int(self.expansion_cycles(work, counts).max())

    def expansion_cycles(self, work: Array, counts: Counter[str], other: Array | int = 0) -> Array:
        """[units]: the time that each takes to get its neighbours, under a `TimedListConfig`.

        Counts the reads of the slowest, whose time a cost table may know better."""
        reads = (work[:, POINTER_ROWS] + work[:, LIST_ROWS]) * self.setup.cell.read_repeats
        cycles: Array = reads * self.config.row_read_cycles + other
        cycles += (work[:, LOOKUPS] + work[:, ENTRIES]) * self.config.edge_cycles
        counts["serial_row_reads"] += int(reads[cycles.argmax()])
        return cycles
