"""TARE (He et al., TCAD 2024), as far as the pattern paper describes it: no writes at run time.

Each engine's crossbar is divided into computing blocks that hold every possible small pattern.
An engine reads one block at a time, and every tile's pattern and vertices come from main memory.
"""

from collections import Counter

from pydantic import Field

from emu.accelerators.pattern.dispatch import Dispatched
from emu.accelerators.pattern.scheduler import BatchConfig, BatchScheduler
from emu.controller.scheduler import COORDINATE_BITS, Work
from emu.controller.setup import Setup
from emu.graph import Graph
from emu.kernels.dispatching import Engines


class TareConfig(BatchConfig):
    """The TARE baseline."""

    crossbar: int = Field(3, ge=1, le=4)
    """The side of a computing block. 3 is assumed: it is the largest whose 2^9 patterns all fit
    the 128 x 128 crossbar that the pattern paper gives its baselines."""


class Tare(BatchScheduler):
    Config = TareConfig

    def __init__(self, graph: Graph, config: TareConfig, setup: Setup, per_slot: int) -> None:
        self.slots = config.engines << config.crossbar**2
        engines = config.engines
        self.engines = Engines(config.crossbar, engines, engines, self.slots, True, False, 0.0)
        super().__init__(graph, config, setup, per_slot)
        # No pass counts these writes: the blocks are the same for every graph.
        self.static_writes = self.slot_writes(self.slots, self.slots // engines)
        self.static_ones = self.static_writes.cells // 2

    def count_own(self, done: Dispatched, work: Work, counts: Counter[str]) -> None:
        tile_bits = COORDINATE_BITS + self.config.crossbar**2 + 3 * self.vertex_bits(work)
        counts["memory_bits"] += done.tiles * tile_bits
