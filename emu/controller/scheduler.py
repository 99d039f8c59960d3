"""The part in which tile accelerators differ."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Hashable, Iterator
from typing import Any, ClassVar, Literal, NamedTuple

from emu.controller.activity import activity_details, new_activity
from emu.controller.paging import Schedule, is_paged, spill_tiles
from emu.controller.setup import AcceleratorConfig, Setup
from emu.controller.tiling import Geometry, Tiles, cut_tiles, geometry_of
from emu.controller.write_verify import Writes
from emu.device.config import CellConfig, PrecisionConfig
from emu.graph import Graph
from emu.support.arrays import Array

COORDINATE_BITS = 64
"""An edge or a tile in main memory is placed by two 32-bit ids."""


class Work(NamedTuple):
    """One pass over some tiles."""

    chosen: Array
    """The tiles, ascending; empty with `visits` above 0 means all."""
    visits: int
    active: Array
    """bool [side]: the rows to read one at a time. Empty for a product, which drives them all."""
    reads: int = 1
    """How often each tile, or each active row, is read: input steps, signs and vectors."""
    vectors: int = 1


class Scheduler(ABC):
    """Places tiles in slots, and counts the operations of the schedule that it makes."""

    Config: ClassVar[type[AcceleratorConfig]]
    """Its `accelerator` keys, with `crossbar` and `engines` among them."""
    defaults: ClassVar[dict[str, Any]] = {}
    """Its values for keys of other sections, `cost.table` among them."""
    holds_weights: ClassVar[bool] = True
    """Whether cells hold weights, or else only whether there is an edge."""
    slots: int
    """How many tiles the crossbars hold at a time."""
    static_slots = 0
    row_addressed = False
    writes = Writes()
    """Those of the present pass. The engine counts them, with what write-verify adds."""
    ones_written = 0
    """Where cells hold no weights: how many the last pass wrote to level 1."""
    static_writes = Writes()
    """What programming the static slots takes."""
    static_ones = 0
    static_write: Literal["first", "again"] | None = None
    """Set by a pass that programs them."""
    resident_tiles = 0
    """Where static slots hold weights: they hold this many of the first tiles."""

    def __init__(self, graph: Graph, config: Any, setup: Setup, per_slot: int) -> None:
        """`per_slot` is the number of crossbars that one tile takes."""
        self.config, self.setup, self.per_slot = config, setup, per_slot
        geometry = self.geometry(graph)
        paged = is_paged(graph.arcs, geometry.size, setup.runtime)

        def plan() -> Tiles:
            tiles = cut_tiles(graph, geometry)
            return spill_tiles(tiles) if paged else tiles

        self.plan_key: Hashable = graph.digest, geometry, paged
        self.tiles = setup.plans.get("tiles", self.plan_key, plan)
        self.alu_tiles = None
        if (digital := self.in_alu(self.tiles)) is not None:
            self.plan_key = self.plan_key, digital.tobytes()
            self.tiles, self.alu_tiles = self.tiles.only(~digital), self.tiles.only(digital)
        self.activity, self.clock = new_activity(config.engines)
        self.carried: dict[str, Array] = {"activity": self.activity, "clock": self.clock}
        """The arrays that change from pass to pass; they are updated in place."""

    @staticmethod
    def check(config: Any, cell: CellConfig, precision: PrecisionConfig) -> None:
        """Raise InputError for keys that do not go together, before any graph is read."""
        return None

    def geometry(self, graph: Graph) -> Geometry:
        return geometry_of(graph, self.config.crossbar, strip=self.config.crossbar)

    def in_alu(self, tiles: Tiles) -> Array | None:
        """bool [tiles]: those that get no crossbar, but go to the ALU an edge at a time."""
        return None

    def compile(self, *, repeats: bool) -> None:
        """Get `schedule` ready, and change nothing. `repeats` says that each pass has all tiles."""
        return None

    @abstractmethod
    def schedule(self, work: Work, counts: Counter[str]) -> Schedule:
        """Place the tiles of one pass, and add its operations to `counts`."""

    def empty_tiles(self, schedule: Schedule, batch: int) -> Iterator[tuple[Array, Array, Array]]:
        """The first row, first column and slot of tiles that are read though they hold no edge."""
        return iter(())

    def weights_changed(self) -> None:
        """Called with the first weights, and with any later ones."""
        return None

    @property
    def slot_cells(self) -> int:
        return self.per_slot * self.tiles.geometry.size**2

    def cells_in_a_pass(self) -> int:
        """The cells that are read when every row of the matrix is driven once."""
        return len(self.tiles) * self.slot_cells

    def warnings(self) -> list[str]:
        return []

    def most_writes(self, summed: dict[str, int]) -> int:
        """The most writes that one cell took in the whole run."""
        return summed.get("max_cell_writes", 0)

    def mapping(self) -> dict[str, Any]:
        return {}

    @abstractmethod
    def hardware(self) -> dict[str, Any]:
        """Its parts. What it leaves out of the common inventory follows from its slots."""

    def details(self) -> dict[str, Any]:
        return activity_details(self.activity, self.clock)

    def count_reads(self, counts: Counter[str], *, reads: int, rows: int, serial: int) -> None:
        """Count `reads` tile reads, `serial` of them in a row, that drive `rows` wordlines."""
        size, repeats = self.tiles.geometry.size, self.setup.cell.read_repeats
        conversions = reads * self.per_slot * size
        activations = rows * self.per_slot * repeats
        counts.update(
            row_activations=activations,
            dac_conversions=activations,
            cell_reads=activations * size,
            sample_holds=conversions * repeats,
            adc_conversions=conversions,
            shift_adds=conversions,
            read_steps=serial * repeats,
            conversion_steps=serial * size,
        )

    def count_writes(self, *, tiles: int, serial: int, wear: int) -> None:
        """Count `tiles` writes of a slot, `serial` of them in a row, at most `wear` in one slot."""
        added = self.slot_writes(tiles, serial, wear)
        self.writes = Writes(*(a + b for a, b in zip(self.writes, added, strict=True)))

    def slot_writes(self, tiles: int, serial: int, wear: int = 0) -> Writes:
        size = self.tiles.geometry.size
        return Writes(tiles * self.slot_cells, tiles * self.per_slot * size, serial * size, wear)
