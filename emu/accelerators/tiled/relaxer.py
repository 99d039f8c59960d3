"""Parallel add-op: the active rows are read one at a time, and the sALU adds and compares."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from emu.accelerators.overflow import loss_warnings, misread_overflow_warning, rounding_warnings
from emu.accelerators.tiled.engine import TileEngine
from emu.accelerators.tiled.remedies.guard_band import guard_band
from emu.accelerators.tiled.row_reader import CardReader, RowReader
from emu.algorithms.base import RelaxProgram, State
from emu.controller.paging import Pager
from emu.controller.scheduler import Scheduler, Work
from emu.controller.setup import Setup
from emu.device.fixed_point import SHARED_LENGTH_BITS, length_scale, lift_of, quantize_weights
from emu.device.readout import build_readout
from emu.kernels.crossbar import RowPass
from emu.support.arrays import Array, ascending
from emu.support.lazy import torch

_GAP = -1
"""The value of a position without a vertex: no offer is lower."""
_CELLS_PER_ITEM = 8
"""For `Runtime.for_work`: the host reads about this many noisy cells in an ideal tile's time."""


class TileRelaxer(TileEngine):
    blanks_are_on = True

    def __init__(
        self, kind: type[Scheduler], program: RelaxProgram, config: Any, setup: Setup
    ) -> None:
        graph, precision = program.graph, setup.precision
        super().__init__(kind, graph, config, setup)
        self.install(build_readout(self.cells, precision))
        lengths, arc = program.lengths(), self.tiles.arc
        self._stores_lengths = kind.holds_weights or bool(np.ndim(lengths))
        bits, band = precision.weight_bits if self._stores_lengths else SHARED_LENGTH_BITS, None
        if setup.remedy.guard_band and kind.holds_weights:
            band = guard_band(bits, self.cells.bits, self.slices)
            bits = band.length_bits
        self._lift = lift_of(float(np.max(lengths, initial=0)) or 1.0)
        lengths = lengths if self._lift == 1 else lengths * self._lift
        self._scale = length_scale(lengths, program.most_hops, bits, precision.input_bits)
        self._rounding = rounding_warnings(lengths, self._scale)
        every_length = np.broadcast_to(lengths, graph.arcs)

        def lengths_of(part: slice) -> Array:
            return every_length[arc[part]]

        code, vanished = quantize_weights(lengths_of, len(arc), self._scale, bits)
        if self.alu:
            held = every_length[self.alu.tiles.arc]
            digital, lost = quantize_weights(held.__getitem__, len(held), self._scale, bits)
            self.alu.store(digital)
            vanished += lost
        top, self._longest = band.absent if band else (1 << bits) - 1, int(code.max(initial=0))
        code = code.astype(np.int64, copy=False) if top >= 2**31 else code
        self.counts.update(
            weights_rounded_to_zero=vanished,
            weight_saturations=int(np.count_nonzero(code == top)) if kind.holds_weights else 0,
        )
        self.store(code, blank=top if kind.holds_weights else 0)
        absent = top if kind.holds_weights else self._longest
        guard = band.width(self._longest) if band else 0
        self._task = RowPass(
            kind.holds_weights, absent, True, (1 << precision.input_bits) - 1, 0, guard
        )

        # The values stay on the host, whose controller needs each frontier.
        self._positions, self._vertex_at = graph.positions, np.zeros(self.side, np.int64)
        self._vertex_at[graph.positions] = np.arange(graph.vertices)
        self._active, self._value = np.zeros(self.side, bool), np.full(self.side, _GAP)
        self._out, self.tally = self._value.copy(), self.tally.cpu()
        self.carried["value"] = self._value
        vectors, host = (self._active, self._value, self._out), self.runtime.host
        reader = CardReader if self.runtime.has_card else RowReader
        self._reader = self._host_reader = reader(self.pager, self.crossbars, *vectors)
        if self.runtime.for_work(0) is not self.runtime:
            pager = Pager(self.tiles, self.pager.code, host)
            self._host_reader = RowReader(pager, self.crossbars_on(host), *vectors)

    def compile(self) -> None:
        self.scheduler.compile(repeats=False)
        rows = self._positions[:0]
        self.tiles.in_rows(rows)
        for reader in dict.fromkeys((self._reader, self._host_reader)):
            reader.lower(rows, [self.no_page(reader.pager.runtime)], self._task, 0, self.tally)

    def load(self, values: torch.Tensor) -> None:
        code, limit = (values.cpu() * self._lift * self._scale).round(), self._task.limit
        self._highest_start = float(code.nan_to_num(posinf=0).max()) if len(code) else 0.0
        self.counts["saturations"] += int((code.isfinite() & (code >= limit)).sum())
        self._value[self._positions] = code.clamp(max=limit).long().numpy()
        self._reload()

    def _reload(self) -> None:
        np.copyto(self._out, self._value)
        self._reader.reload()

    def relax(self, frontier: torch.Tensor) -> torch.Tensor:
        rows = ascending(self._positions[frontier.cpu().numpy()])
        self._active[rows] = True
        chosen, cells = self.tiles.in_rows(rows), self.counts["cell_reads"]
        schedule, program_key, read_key = self.begin_pass(Work(chosen, len(chosen), self._active))
        cells = 0 if self.readout.is_exact else self.counts["cell_reads"] - cells
        runtime = self.runtime.for_work(len(chosen) + cells // _CELLS_PER_ITEM)
        reader = self._reader if runtime is self.runtime else self._host_reader
        task = self._task._replace(program_key=program_key)
        lowered = reader.lower(rows, self.pages(schedule, reader.pager), task, read_key, self.tally)
        self._active[rows] = False
        if self.alu:
            also = self.alu.relax(rows, self._value, self._out, task.limit, self.counts)
            lowered = np.union1d(lowered, also)
        self._value[lowered] = self._out[lowered]
        return torch.from_numpy(np.sort(self._vertex_at[lowered])).to(frontier.device)

    def read(self) -> torch.Tensor:
        code = torch.from_numpy(self._value[self._positions]).double()
        values = code / code.new_full((1,), self._scale) * (1 / self._lift)
        return values.masked_fill(code >= self._task.limit, np.inf).to(self.runtime.device)

    def unheeded(self) -> dict[str, str]:
        reasons = dict.fromkeys(("precision.input_block", "remedy.row_scale"), "it is for products")
        if not self.scheduler.holds_weights:
            reasons["remedy.guard_band"] = "one bit says whether there is an edge"
        if not (self._stores_lengths or self.alu):
            reasons["precision.weight_bits"] = "all edges have one length, which no cell holds"
        return super().unheeded() | reasons

    def warnings(self, counts: Mapping[str, int]) -> list[str]:
        found = super().warnings(counts)
        misreads = counts.get("misread_weights") or counts.get("invented_edges")
        if counts.get("saturations") and misreads and self.scheduler.holds_weights:
            found.append(misread_overflow_warning(counts, self._advice()))
            if self._highest_start + self._longest * int(self.passes) < self._task.limit:
                counts = {**counts, "saturations": 0}  # The true lengths cannot reach that far.
        return self._rounding + loss_warnings(counts, self.readout) + found

    def _advice(self) -> str:
        cell, remedy = self.setup.cell, self.setup.remedy
        is_noisy = cell.program_noise.draws or cell.read_noise.draws or self.drifts
        helps = {
            "set remedy.guard_band": not remedy.guard_band
            and (is_noisy or not self.cells.has_faults),
            "set remedy.avoid_faults": self.cells.has_faults and not remedy.avoid_faults,
            "set remedy.drift_compensation": self.drifts and not remedy.drift_compensation,
            "raise remedy.copies": is_noisy or self.cells.has_faults,
            "lower cell.bits": cell.bits > 1,
        }
        return ", or ".join(text for text, fits in helps.items() if fits) or "widen the ADC"

    def restore(self, state: State) -> None:
        super().restore(state)
        self._reload()
