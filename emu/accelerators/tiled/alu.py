"""The edges that a scheduler keeps off the crossbars. The ALU is digital, so it only rounds."""

from __future__ import annotations

from collections import Counter

import numpy as np
from scipy.sparse import csr_array

from emu.controller.scheduler import COORDINATE_BITS
from emu.controller.setup import Setup
from emu.controller.tiling import Tiles
from emu.device.fixed_point import Quantized
from emu.support.arrays import Array
from emu.support.lazy import torch


class Alu:
    def __init__(self, tiles: Tiles, setup: Setup) -> None:
        self.tiles, self._setup = tiles, setup

    def store(self, code: Array, unit: float = 1.0) -> None:
        """Each edge's weight is `code * unit`."""
        side, self._unit = self.tiles.geometry.side, unit
        self._matrix = csr_array((code, (self.tiles.row, self.tiles.column)), (side, side))

    def multiply(self, inputs: Quantized, counts: Counter[str]) -> torch.Tensor:
        """float64 [vectors, side]."""
        self._count(self._matrix.nnz, len(inputs.code), counts)
        codes = (inputs.code * inputs.gain if len(inputs.gain) else inputs.code).cpu().numpy()
        scales = np.array([[self._unit * each / inputs.top] for each in inputs.largest.tolist()])
        return self._setup.runtime.tensor(codes.astype(float) @ self._matrix * scales)

    def relax(
        self, rows: Array, value: Array, out: Array, limit: int, counts: Counter[str]
    ) -> Array:
        """Lower `out` along the edges of `rows`. Returns the positions that fell."""
        edges = self._matrix[rows].tocoo()
        self._count(edges.nnz, 1, counts)
        offer = value[rows[edges.row]] + edges.data
        counts["saturations"] += int(np.count_nonzero(offer >= limit))
        np.minimum.at(out, edges.col, offer)
        return np.asarray(edges.col[offer < value[edges.col]])

    def _count(self, edges: int, vectors: int, counts: Counter[str]) -> None:
        precision = self._setup.precision
        counts.update(
            alu_edges=edges,
            salu_operations=2 * edges * vectors,
            memory_edge_reads=edges,
            memory_vertex_reads=edges * vectors,
            memory_bits=edges
            * (COORDINATE_BITS + precision.weight_bits + vectors * precision.input_bits),
        )
