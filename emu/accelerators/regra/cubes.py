"""The cubes: degreeing and IBHB, the messages of a level, and its time."""

from collections import Counter
from collections.abc import Hashable
from typing import Any

import numpy as np

from emu.accelerators.lists.bitmaps import WORD_BITS
from emu.accelerators.lists.fetching import Sites, new_caches
from emu.accelerators.lists.machine import Machine, Widths
from emu.accelerators.regra.config import RegraConfig
from emu.accelerators.regra.network import TRAFFIC, Protocol, dragonfly, exchange
from emu.accelerators.regra.scratchpad import Scratchpads
from emu.controller.inventory import buffers
from emu.controller.setup import Setup
from emu.graph import Graph
from emu.kernels.runtime import Runtime
from emu.kernels.traffic import Mail, Updates
from emu.support.arrays import Array
from emu.support.jit import jit


def ibhb(ids: Array, block_length: int, cubes: int) -> tuple[Array, Array]:
    """The cube of each gapless id, and its id within that cube."""
    block, within = np.divmod(ids, block_length)
    return block % cubes, block // cubes * block_length + within


class Cubes(Machine):
    config: RegraConfig

    def __init__(self, graph: Graph, config: RegraConfig, setup: Setup, widths: Widths) -> None:
        self.units = cubes = config.cubes
        blocks = max(round(config.block_ratio * cubes), 1)
        self._block_length = max(-(-graph.vertices // blocks), 1)
        cube_of, local_ids = ibhb(np.arange(graph.vertices), self._block_length, cubes)
        self._cube_of = cube_of.astype(np.int16)
        super().__init__(graph, config, setup, widths)

        lists, crossbar = self.lists, np.arange(self.crossbars)
        first_places = lists.first_piece.searchsorted(lists.crossbar_piece[:-1], "right") - 1
        self.sites = Sites(cube_of[self.id_at[first_places]], crossbar, crossbar * 0)
        self.caches = new_caches(config.cache_rows, None, cubes, self.crossbars, self.shape.lines)
        self._pads = Scratchpads(self._cube_of, local_ids, cubes, 8 * config.scratchpad_bytes)
        self.carried = {"resident": self._pads.resident, "flushed": self._pads.wear}
        self._flush_cells = -(-8 * config.scratchpad_bytes // setup.cell.bits)
        self._flush_rows = -(-self._flush_cells // config.crossbar)

        self._routes = dragonfly(cubes)
        self._barrier_cycles = 2 * int((self._routes >= 0).sum(2).max()) * config.hop_cycles
        self._protocol = Protocol(
            config.batching, config.rounds, -(-(self.id_bits + widths.value) // 8),
            config.header_bytes, float(config.link_bytes_per_cycle), config.hop_cycles,
            config.apply_cycles, config.queue_messages, config.interrupt_cycles,
        )  # fmt: skip
        self._messages = np.zeros((cubes, cubes), np.int64)
        self._mail = Mail(config.batching, np.append(cubes, cube_of), self._messages)
        self._level = 0

    def number(self, graph: Graph) -> Array:
        """Degreeing: the same order without gaps."""
        ids = np.empty(graph.vertices, np.int64)
        ids[np.argsort(graph.positions, kind="stable")] = np.arange(graph.vertices)
        return ids

    def arrange(self) -> tuple[Array, Array, Hashable]:
        starts = np.bincount(self._cube_of, minlength=self.units).cumsum()
        return np.argsort(self._cube_of, kind="stable"), starts, (self._block_length, self.units)

    def route(self, updates: Updates, runtime: Runtime) -> None:
        runtime.kernel("messages")(updates, self._mail, self._level * self.units + 1, runtime)
        self._pads.touch(updates)

    def finish(self, work: Array, counts: Counter[str], is_last: bool) -> None:
        config, flushes = self.config, self._pads.settle()
        flush_cycles = self._flush_rows * (config.row_write_cycles + config.row_read_cycles)
        stalls = flushes * flush_cycles if self._pads.parts > 1 else flushes
        self._exchange(self.expansion_cycles(work, counts), stalls, self._protocol, counts)
        count = int(flushes.sum())
        counts["flushes"] += count
        counts["flush_rows"] += count * self._flush_rows
        counts["cell_writes"] += count * self._flush_cells
        self._level += 1

    def broadcast(self, ids: Array, value_bits: int, counts: Counter[str]) -> None:
        """The owner of each id sends a value for it to every cube."""
        self._messages[:] = np.bincount(self._cube_of[ids], minlength=self.units)[:, None]
        protocol = self._protocol._replace(message_bytes=-(-(self.id_bits + value_bits) // 8))
        no_stalls = np.zeros_like(self._messages)
        self._exchange(no_stalls[0], no_stalls, protocol, counts)

    def _exchange(
        self, busy: Array, stalls: Array, protocol: Protocol, counts: Counter[str]
    ) -> None:
        traffic, computation = np.zeros(len(TRAFFIC), np.int64), int(busy.max())
        end = exchange(self._messages, busy, stalls, self._routes, protocol, traffic)
        for name, count in zip(TRAFFIC, traffic.tolist(), strict=True):
            counts[name] += count
        barriers = self.units - 1 if protocol.rounds else min(self.units - 1, 1)
        counts["computation_cycles"] += computation
        counts["update_cycles"] += end - computation
        counts["synchronisation_cycles"] += barriers * self._barrier_cycles
        counts["barriers"] += barriers
        counts["vertex_updates"] += int(self._messages.sum())
        self._messages.fill(0)

    def other_wear(self) -> int:
        return int(self._pads.wear.max())

    def mapping(self) -> dict[str, Any]:
        lists = self.lists
        starts = lists.first_entry[lists.crossbar_piece]
        cut = _cut_arcs(self.targets, starts, self.sites.unit, self._cube_of)
        return {
            "blocks": -(-self.side // self._block_length),
            "block_length": self._block_length,
            "cut_share": cut / max(len(self.targets), 1),
            "bitmap_parts": self._pads.parts,
        }

    def hardware(self) -> dict[str, int]:
        fullest = int(self.by_unit(np.ones(self.crossbars, np.int64)).max())
        links = int(self._routes.max() + 1) // 2
        config, cubes = self.config, self.units
        cached_cells = 2 * max(config.cache_rows, 1) * config.crossbar
        return {
            "cubes": cubes,
            "crossbars": cubes * fullest,
            "links": links,
            "link_lanes": 2 * links,
            "cores": cubes,
            "cache_bytes": cubes * cached_cells * self.setup.cell.bits // 8,
            **buffers(cubes, WORD_BITS, config.scratchpad_bytes),
            "row_read_cycles": config.row_read_cycles,
            "row_write_cycles": config.row_write_cycles,
        }


@jit
def _cut_arcs(targets: Array, starts: Array, owners: Array, cube_of: Array) -> int:
    cut = 0
    for crossbar, owner in enumerate(owners):
        for at in range(starts[crossbar], starts[crossbar + 1]):
            cut += cube_of[targets[at]] != owner
    return cut
