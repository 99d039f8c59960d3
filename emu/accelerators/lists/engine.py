"""A pass over some vertices' lists: pointers first, then the entries that they point to."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from emu.accelerators.base import NO_SPARES, TIED_VOTES, Engine
from emu.accelerators.lists import fetching
from emu.accelerators.lists.machine import Arcs, Machine
from emu.accelerators.lists.word_cells import WordCells
from emu.accelerators.overflow import loss_warnings
from emu.accelerators.readout_costs import with_readout, with_reference_cells
from emu.controller.inventory import arrays
from emu.controller.setup import Setup
from emu.controller.write_verify import Writes, as_setup, mean_level
from emu.kernels.runtime import Runtime
from emu.kernels.traffic import Updates
from emu.support.arrays import Array, ascending

NO_WEIGHTS = np.empty(0, np.int64)
_BYTES_PER_PIECE = 256
_BYTES_PER_ENTRY = 128
_ENTRIES_PER_ITEM = 16
"""Assumed, for `Runtime.for_work`: beside a read, the host spends less on an entry, and batched
torch takes more launches."""
_ALWAYS_COUNTED = (
    "cell_writes", "max_cell_writes", "adc_clips", "adc_underflows", "misread_pointers",
    "misread_ids", "misread_weights", "dropped_lists", "dropped_ids",
)  # fmt: skip


class ListEngine(Engine):
    def __init__(self, machine: Machine, codes: Array, setup: Setup) -> None:
        """`codes` is the word of each arc's weight, or NO_WEIGHTS."""
        super().__init__()
        self.machine, self.setup, self.runtime = machine, setup, setup.runtime
        weights = machine.in_stored_order(codes) if len(codes) else codes
        self._cells = WordCells(machine, weights, setup)
        self._work = np.zeros((machine.units, fetching.WORK_COLUMNS), np.int64)
        caches = machine.caches
        self.carried = machine.carried | {"loaded_at": caches.loaded_at, "clocks": caches.clocks}
        self.counts.update(dict.fromkeys(_ALWAYS_COUNTED, 0))
        self._setup_counts = {}
        if machine.stays_programmed:
            cells, rows = machine.footprints()
            serial = int(machine.by_unit(rows).max())
            writes = Writes(int(cells.sum()), int(rows.sum()), serial, int(cells.any()))
            programming = self._cells.write_counts(writes)
            self.counts.update(programming)
            self._setup_counts = as_setup(programming)
        if self._cells.drifts and setup.remedy.drift_compensation:
            self._cells.count_reads(machine.crossbars, self.counts)
            machine.count_calibration(self.counts)

    def rehearse(self, action: Callable[[], object]) -> None:
        """Compile what `action` calls, and undo what it does."""
        counts, before = self.counts.copy(), {k: v.copy() for k, v in self.carried.items()}
        action()
        self.counts = counts
        for name, array in before.items():
            np.copyto(self.carried[name], array)

    def expand(self, vertices: Array, reduce: Callable[[Arcs], Arcs]) -> None:
        """Hand the arcs of `vertices` to `reduce` in batches; it returns the updates to route."""
        machine = self.machine
        pieces, places = fetching.pieces_of(
            machine.lists.first_piece, ascending(machine.places.take(vertices))
        )
        if writes := machine.begin(pieces):
            self.counts.update(self._cells.write_counts(writes))
        sources, step = machine.id_at.take(places), self.runtime.batch_size(_BYTES_PER_PIECE)
        most = self.runtime.batch_size(_BYTES_PER_ENTRY)
        routing: Runtime | None = None
        # An empty pass takes the same path, so that it compiles everything.
        for at in range(0, max(len(pieces), 1), step):
            own, own_sources = pieces[at : at + step], sources[at : at + step]
            begins, sizes = self._locate(own)
            stops, first = sizes.cumsum(), 0
            while True:
                done = stops[first - 1] if first else 0
                part = slice(first, max(int(stops.searchsorted(done + most, "right")), first + 1))
                arcs = self._read(own[part], own_sources[part], begins[part], sizes[part])
                arcs, routing = reduce(arcs), routing or self.runtime_for(len(arcs.target))
                machine.route(Updates(arcs.start, arcs.unit, arcs.target), routing)
                first = part.stop
                if first >= len(own):
                    break

    def runtime_for(self, entries: int) -> Runtime:
        """For the work on entries that have been read."""
        return self.runtime.for_work(entries // _ENTRIES_PER_ITEM)

    def finish_pass(self, *, is_last: bool = False) -> None:
        lookups, pointer_rows, list_rows, hits, entries = self._work.sum(0).tolist()
        counts = self.counts
        counts["list_lookups"] += lookups
        counts["pointer_row_reads"] += pointer_rows
        counts["list_row_reads"] += list_rows
        counts["cache_hits"] += hits
        counts["traversed_edges"] += entries
        counts["salu_operations"] += lookups + 2 * entries * self.machine.vectors
        self._cells.count_reads(pointer_rows + list_rows, counts)
        self.machine.finish(self._work, counts, is_last)
        self._work.fill(0)

    def _locate(self, pieces: Array) -> tuple[Array, Array]:
        machine, cells = self.machine, self._cells
        lists, shape = machine.lists, machine.shape
        spans = fetching.fetch_pointers(
            lists, shape, machine.sites, machine.caches, pieces, self._work
        )
        pointers, _, wrong, _ = cells.read(cells.pointers, spans, self.counts)
        if len(wrong):  # A pointer is two words.
            self.counts["misread_pointers"] += 1 + int(np.count_nonzero(np.diff(wrong >> 1)))
        begins, sizes, dropped = fetching.follow_pointers(lists, shape, pieces, pointers)
        self.counts["dropped_lists"] += dropped
        return begins, sizes

    def _read(self, pieces: Array, sources: Array, begins: Array, sizes: Array) -> Arcs:
        machine, cells, counts = self.machine, self._cells, self.counts
        spans, origins, units = fetching.fetch_entries(
            machine.lists, machine.shape, machine.sites, machine.caches,
            pieces, begins, sizes, self._work,
        )  # fmt: skip
        targets, start, wrong, refused = cells.read(cells.ids, spans, counts)
        targets[refused] = -1
        strays = wrong[machine.are_strays(targets.take(wrong))]
        targets[strays] = -1
        counts["misread_ids"] += len(wrong)
        counts["dropped_ids"] += len(refused) + len(strays)
        weights = NO_WEIGHTS
        if machine.widths.weight:
            weights, _, wrong, _ = cells.read(cells.weights, spans, counts)
            counts["misread_weights"] += len(wrong)
        return Arcs(start, sources.take(origins), units, targets, weights)

    def take_counts(self) -> dict[str, int]:
        return with_readout(super().take_counts(), self._cells.readout)

    def totals(self, summed: dict[str, int]) -> dict[str, int]:
        cells = min(int(self._cells.levels.sum()), self.hardware()["cells"])
        wear = self._cells.with_retries(summed["max_cell_writes"], cells)
        wear = max(wear, self.machine.other_wear())
        once = with_readout(self._setup_counts, self._cells.readout, "setup_")
        return summed | once | {"max_cell_writes": wear}

    def mapping(self) -> dict[str, Any]:
        machine = self.machine
        held, copies = self._edges_by_unit(), self._cells.copies
        return machine.mapping() | {
            "crossbars": machine.crossbars * (machine.shape.lines // machine.shape.rows) * copies,
            "entries_per_row": machine.shape.entries_per_row,
            "split_lists": int(np.count_nonzero(np.diff(machine.lists.first_piece) > 1)),
            "balance": float(held.mean() / held.max()) if held.any() else 1.0,
        }

    def hardware(self) -> dict[str, Any]:
        """A unit reads one row at a time, and each copy has converters of its own."""
        machine = self.machine
        parts: dict[str, Any] = machine.hardware()
        rows, columns = machine.shape.rows, machine.config.crossbar
        copies = self._cells.copies
        if decoder_bits := self._cells.decoder_bits():
            parts["registers"] = machine.units * decoder_bits
        parts |= {
            **arrays(parts["crossbars"] * copies, rows, columns, machine.units * copies, columns),
            "dac_bits": 1,
            "on_off": self.setup.cell.on_off,
            "mean_level": mean_level(self._cells.levels),
            "adc_bits": self._cells.readout.adc_bits,
            "cell_bits": self.setup.cell.bits,
        }
        return with_reference_cells(parts, self._cells.readout, columns)

    def rates(self, counts: Mapping[str, int]) -> dict[str, int]:
        return {"teps": counts["traversed_edges"]}

    def details(self) -> dict[str, Any]:
        return {"edges_by_unit": self._edges_by_unit().tolist()}

    def _edges_by_unit(self) -> Array:
        return self.machine.by_unit(self.machine.lists.entries_by_crossbar())

    def unheeded(self) -> dict[str, str]:
        reasons = {
            "remedy.gate_idle_lines": "lists are packed, and one row is driven at a time",
            "remedy.row_scale": "it is for products that are summed on bitlines",
            "remedy.guard_band": 'a list has no word for "no edge"',
            **dict.fromkeys(("remedy.avoid_faults", "remedy.spares"), NO_SPARES),
            "precision.dac_bits": "rows are read one at a time, without a DAC",
            "precision.input_block": "it is for products",
        }
        if not self.machine.stays_programmed:
            idle = "cell.drift", "remedy.drift_compensation"
            reasons |= dict.fromkeys(idle, "no cell stays programmed")
        if not self.machine.widths.weight:
            reasons["precision.weight_bits"] = "no cell holds a weight"
        return reasons

    def warnings(self, counts: Mapping[str, int]) -> list[str]:
        found = loss_warnings(counts, self._cells.readout) + self.machine.warnings()
        if self._cells.copies % 2 == 0:
            found.append(TIED_VOTES)
        if beyond := counts.get("misread_uncorrectable"):
            found.append(
                f"remedy.ecc mends one slip of one level, and found {beyond:,} words with worse; "
                "raise remedy.copies, or lower cell.bits"
            )
        if self.setup.remedy.ecc and (weights := counts.get("misread_weights")):
            found.append(
                f"remedy.ecc covers ids and pointers, and {weights:,} weights were misread; "
                "raise remedy.copies, or lower cell.bits"
            )
        return found
