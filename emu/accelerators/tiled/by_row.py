"""Weighted products on cells that hold no weights: rows are read singly, and the ALU multiplies."""

from __future__ import annotations

from itertools import product

import numpy as np

from emu.accelerators.tiled.multiplier import ROOM, TileMultiplier
from emu.algorithms.base import ProductProgram
from emu.controller.paging import Schedule
from emu.controller.scheduler import Work
from emu.device.fixed_point import Quantized
from emu.device.readout import build_readout
from emu.kernels.crossbar import MOST_VECTORS, RowPass, RowVectors
from emu.support.arrays import Array
from emu.support.lazy import torch


class RowMultiplier(TileMultiplier):
    reads_single_cells = True

    @property
    def weight_bits(self) -> int:
        return self.setup.precision.weight_bits

    def build_converters(self, program: ProductProgram) -> None:
        self.install(build_readout(self.cells, self.setup.precision))
        self._all_rows = np.ones(self.side, bool)
        self._active = self.runtime.tensor(self._all_rows)

    def compile(self) -> None:
        self.scheduler.compile(repeats=True)
        nothing, task = self.tally[:0], RowPass(False, self.top_weight, False, 0, 0)
        vectors = RowVectors(self._active, nothing, nothing, nothing, self.tally[:1])
        self.runtime.kernel("rows")(
            *self.no_page(self.runtime), self.crossbars, task, vectors, self.tally, self.runtime
        )

    def work(self, inputs: Quantized) -> Work:
        vectors = len(inputs.code)
        return Work(self.tiles.start[:0], len(self.tiles), self._all_rows, vectors, vectors)

    def read(
        self, schedule: Schedule, inputs: Quantized, program_key: int, read_keys: Array
    ) -> torch.Tensor:
        task = RowPass(False, self.top_weight, False, 0, program_key)
        values = inputs.code * inputs.gain if len(inputs.gain) else inputs.code
        total, keys = torch.zeros_like(values, dtype=torch.float64), self.runtime.tensor(read_keys)
        # Inputs too wide for a 64-bit sum go in pieces. Each sees the same reads, counted once.
        width = max(1, (ROOM // (self.side * self.top_weight)).bit_length() - 1)
        for at, shift in product(
            range(0, len(total), MOST_VECTORS), range(0, inputs.top.bit_length(), width)
        ):
            part = slice(at, at + MOST_VECTORS)
            x = values[part].ravel()
            piece = x.sign() * (x.abs() >> shift & (1 << width) - 1)
            vectors = RowVectors(self._active, piece, torch.zeros_like(x), x[:0], keys[part])
            tally = torch.zeros_like(self.tally) if shift else self.tally
            for page in self.pages(schedule, self.pager):
                self.runtime.kernel("rows")(
                    *page, self.crossbars, task, vectors, tally, self.runtime
                )
            total[part] += vectors.out.view(-1, self.side).double().mul_(2.0**shift)
        return total
