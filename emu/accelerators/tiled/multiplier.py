"""Parallel MAC: A^T x, with all wordlines driven at once, and the bitlines adding."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from emu.accelerators.overflow import loss_warnings, underflow_warnings
from emu.accelerators.tiled.engine import TileEngine
from emu.accelerators.tiled.remedies.row_scale import FACTOR_BITS, source_peaks
from emu.algorithms.base import ProductProgram
from emu.controller.paging import Schedule, kept_with
from emu.controller.scheduler import Scheduler, Work
from emu.controller.setup import Setup
from emu.controller.tiling import Tiles, fullest_bitline
from emu.device.cells import STEP
from emu.device.fixed_point import (
    GAIN_BITS,
    Quantized,
    by_vector,
    lift_of,
    quantize_inputs,
    quantize_weights,
)
from emu.device.random import derive_each
from emu.device.readout import build_readout
from emu.errors import InputError
from emu.kernels.crossbar import MOST_VECTORS, ProductPass, ProductVectors, Tally, tame_by_band
from emu.support.arrays import Array
from emu.support.lazy import torch

ROOM = 2**63 - 1
"""The largest sum that a kernel can hold."""


class TileMultiplier(TileEngine):
    """Quantises weights and inputs, and scales the integer sums back."""

    reads_single_cells = False

    def __init__(
        self, kind: type[Scheduler], program: ProductProgram, config: Any, setup: Setup
    ) -> None:
        weights, scale = program.weights(), program.source_scale()
        signed = program.signed or (weights is not None and bool(np.any(weights < 0)))
        self.signs = (1, -1) if signed and kind.holds_weights else (1,)
        super().__init__(kind, program.graph, config, setup, len(self.signs))
        self._graph, self._source_scale = program.graph, scale
        self.positions = self.runtime.tensor(program.graph.positions)
        self._row_scale: Array | None = None
        self._peaks: Array | None = None
        self._input_scale: torch.Tensor | None = None
        self._scales_rows = setup.remedy.row_scale and not self._is_unweighted
        if self._scales_rows:
            self._move_peaks_to_inputs(weights)
        elif scale is not None and kind.holds_weights:
            self._row_scale = np.zeros(self.side)
            self._row_scale[program.graph.positions] = scale
        elif scale is not None:
            self._input_scale = self.runtime.tensor(scale)
        block, size = setup.precision.input_block, self.tiles.geometry.size
        self.block = None if block is None else -(-block // size) * size
        self.top_weight = (1 << self.weight_bits) - 1
        held_as = self.weight_bits, kind.holds_weights, self._scales_rows
        self.weights_key = self.scheduler.plan_key, program, held_as
        held = partial(self._quantize, weights, self.tiles)
        self._hold(weights, *setup.plans.get("weights", self.weights_key, held))
        self.build_converters(program)

    @property
    def weight_bits(self) -> int:
        return self.setup.precision.weight_bits if self.scheduler.holds_weights else 1

    @property
    def _is_unweighted(self) -> bool:
        """Whether neither the cells nor the ALU hold a weight."""
        return not (self.scheduler.holds_weights or self.reads_single_cells)

    def _move_peaks_to_inputs(self, weights: Array | None) -> None:
        peaks, scale = source_peaks(self._graph, weights), self._source_scale
        self._input_scale = self.runtime.tensor(peaks if scale is None else peaks * scale)
        self._peaks = np.ones(self.side)
        self._peaks[self._graph.positions] = np.where(peaks > 0, peaks, 1)

    def _quantize(self, weights: Array | None, tiles: Tiles) -> tuple[Array, float, int]:
        """The code of each cell, the largest weight, and how many round to zero."""

        def weights_of(part: slice) -> Array:
            held = np.ones(len(tiles.arc[part])) if weights is None else weights[tiles.arc[part]]
            if self._peaks is not None:
                held = held / self._peaks[tiles.row[part]]
            return held if self._row_scale is None else held * self._row_scale[tiles.row[part]]

        parts = (slice(at, at + (1 << 20)) for at in range(0, len(tiles.arc), 1 << 20))
        largest = max((float(np.abs(weights_of(part)).max()) for part in parts), default=0) or 1.0
        lift = lift_of(largest)
        code, vanished = quantize_weights(
            weights_of if lift == 1 else lambda part: weights_of(part) * lift,
            len(tiles.arc),
            self.top_weight / (largest * lift),
            self.weight_bits,
        )
        return kept_with(tiles, code), largest, vanished

    def _hold(self, weights: Array | None, code: Array, largest: float, vanished: int) -> None:
        self._largest = largest
        if self.alu:
            digital, unit, lost = self._quantize(weights, self.alu.tiles)
            self.alu.store(digital, unit / self.top_weight)
            vanished += lost
        self.counts["weights_rounded_to_zero"] += vanished
        self.store(code, blank=0)

    def reweigh(self, weights: torch.Tensor) -> None:
        given = weights.cpu().numpy()
        if self._scales_rows:
            self._move_peaks_to_inputs(given)
        self._hold(given, *self._quantize(given, self.tiles))

    def apply(self, operations: int) -> None:
        self.counts["salu_operations"] += operations

    def multiply(self, x: torch.Tensor) -> torch.Tensor:
        vectors = x if x.dim() == 2 else x[None]
        if self._input_scale is not None:
            vectors = vectors * self._input_scale
        if self._scales_rows:
            self.counts["salu_operations"] += vectors.numel()
            self.counts["memory_bits"] += vectors.shape[1] * FACTOR_BITS
        placed = self._by_position(vectors)
        inputs = quantize_inputs(placed, self.setup.precision.input_bits, self.block)
        del placed
        schedule, program_key, read_key = self.begin_pass(self.work(inputs))
        read_keys = derive_each(read_key, np.arange(len(vectors)))
        sums = self._by_vertex(self.read(schedule, inputs, program_key, read_keys))
        # A tensor, since a GPU would multiply by the rounded inverse of a plain number.
        sums /= sums.new_full((1,), float(self.top_weight * inputs.top))
        sums *= by_vector([self._largest * each for each in inputs.largest.tolist()], sums)
        if self.alu:
            sums += self._by_vertex(self.alu.multiply(inputs, self.counts))
        self.counts["inputs_rounded_to_zero"] += int(inputs.rounded_to_zero)
        return sums if x.dim() == 2 else sums[0]

    @cached_property
    def _lies_in_order(self) -> bool:
        return np.array_equal(self._graph.positions, np.arange(self._graph.vertices))

    def _by_position(self, vectors: torch.Tensor) -> torch.Tensor:
        if self._lies_in_order:
            return torch.nn.functional.pad(vectors, (0, self.side - vectors.shape[1]))
        return vectors.new_zeros(len(vectors), self.side).index_copy_(1, self.positions, vectors)

    def _by_vertex(self, placed: torch.Tensor) -> torch.Tensor:
        if self._lies_in_order:
            return placed[:, : len(self.positions)].contiguous()
        return placed.index_select(1, self.positions)

    def build_converters(self, program: ProductProgram) -> None:
        setup = self.setup
        precision, tiles = setup.precision, self.tiles
        dac_bits = min(precision.dac_bits, precision.input_bits)
        self._steps = -(-precision.input_bits // dac_bits)
        fullest = None
        # Weights that change cannot be calibrated on ahead of the run.
        if precision.adc_bits is not None and not program.signed:
            held = tiles.start, tiles.column, self.pager.code, self.cells.bits, self.slices
            key = self.weights_key, self.cells.bits
            fullest = setup.plans.get("fullest", key, lambda: fullest_bitline(*held))
        size = tiles.geometry.size
        self.install(
            build_readout(
                self.cells, precision, rows=size, dac_bits=dac_bits, fullest_bitline=fullest
            )
        )
        self.tallied = Tally.ADC_CLIPS, Tally.ADC_UNDERFLOWS
        self._group = self._slices_in_one_pass()

    def _slices_in_one_pass(self) -> int:
        """As many as cannot overflow a column's 64-bit sum, whatever the ADC reads."""
        readout, bits = self.readout, self.cells.bits
        shifts = sum(1 << step * readout.dac_bits for step in range(self._steps))
        column = self.side // self.tiles.geometry.size * readout.largest_code * shifts
        column <<= GAIN_BITS if self.block else 0
        for count in range(min(self.slices, 31 // bits), 0, -1):
            if column * sum(1 << piece * bits for piece in range(count)) <= ROOM:
                return count
        raise InputError("a column's sum passes 63 bits; lower precision.input_bits or cell.bits")

    def compile(self) -> None:
        self.scheduler.compile(repeats=True)
        none = self.tally[:0].view(1, 0)
        tame = self.crossbars.tame_from[:0]
        vectors = ProductVectors(none, self.tally[:0], self.tally.new_zeros(1), tame, none)
        task = ProductPass(1, 0, 0, 1, self._steps, 0)
        self.runtime.kernel("product")(
            *self.no_page(self.runtime), self.crossbars, task, vectors, self.tally, self.runtime
        )

    def work(self, inputs: Quantized) -> Work:
        vectors = len(inputs.code)
        reads = self._steps * (vectors + int(inputs.has_negatives.sum()))
        return Work(self.tiles.start[:0], len(self.tiles), np.empty(0, bool), reads, vectors)

    def read(
        self, schedule: Schedule, inputs: Quantized, program_key: int, read_keys: Array
    ) -> torch.Tensor:
        """float64 [vectors, side]: weight codes times input codes, summed down each column."""
        total = torch.zeros_like(inputs.code, dtype=torch.float64)
        together = min(MOST_VECTORS, (2**31 - 1) // self.side)
        for at in range(0, len(total), together):
            part = slice(at, at + together)
            code, keys = inputs.code[part], read_keys[part]
            is_signed = inputs.has_negatives[part].any()
            for sign in (1, -1) if is_signed else (1,):
                x = (sign * code).clamp_(min=0) if is_signed else code
                own_keys = keys if sign > 0 else derive_each(keys, np.zeros_like(keys))
                tame = tame_by_band(self.crossbars, x, self._steps)
                vectors = ProductVectors(
                    x, inputs.gain[part], self.runtime.tensor(own_keys), tame, torch.empty_like(x)
                )
                self._add_passes(total[part], schedule, vectors, sign, program_key)
        if (copies := self.setup.remedy.copies) > 1:
            total /= total.new_full((1,), copies)
        return total.mul_(self.readout.adc_step / STEP)

    def _add_passes(
        self,
        total: torch.Tensor,
        schedule: Schedule,
        vectors: ProductVectors,
        input_sign: int,
        program_key: int,
    ) -> None:
        kernel, bits = self.runtime.kernel("product"), self.cells.bits
        for plane, sign in enumerate(self.signs * self.setup.remedy.copies):
            for first in range(0, self.slices, self._group):
                slices, crossbar = (
                    min(self._group, self.slices - first),
                    plane * self.slices + first,
                )
                task = ProductPass(sign, first * bits, crossbar, slices, self._steps, program_key)
                vectors.out.zero_()
                for page in self.pages(schedule, self.pager):
                    kernel(*page, self.crossbars, task, vectors, self.tally, self.runtime)
                # Times a power of two, so it is the same whether or not torch fuses the two steps.
                total.add_(vectors.out.double(), alpha=input_sign * sign * 2.0 ** (first * bits))

    def unheeded(self) -> dict[str, str]:
        reasons = {"remedy.guard_band": 'a product has no word for "no edge"'}
        if self._is_unweighted:
            reasons["remedy.row_scale"] = (
                "the cells hold no weights, and the inputs are scaled already"
            )
            if not self.alu:
                reasons["precision.weight_bits"] = "the cells only say whether there is an edge"
        return super().unheeded() | reasons

    def warnings(self, counts: Mapping[str, int]) -> list[str]:
        if self.reads_single_cells:
            return loss_warnings(counts, self.readout) + super().warnings(counts)
        underflows = underflow_warnings(counts, self.setup, drifts=self.drifts)
        return loss_warnings(counts) + underflows + super().warnings(counts)
