"""Triangle counting: the sum of BitCount(row i AND column j) over the upper triangle's edges."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np

from emu.algorithms.base import Algorithm, AlgorithmConfig, State
from emu.algorithms.measures import share
from emu.graph import Graph
from emu.support.arrays import Array
from emu.support.jit import jit, jit_parallel
from emu.support.lazy import torch

_PARTS = 64
_U = np.uint64  # unsigned indices spare the test for negative ones


class Intersector(Protocol):
    """Parallel AND and bit count, on a simple undirected graph."""

    def intersect(self) -> int:
        """The ones in row i AND column j of the upper triangle, summed over its edges (i, j)."""


class Triangles(Algorithm):
    operation = "intersect"
    planned_iterations = 1

    def __init__(self, graph: Graph, config: AlgorithmConfig) -> None:
        super().__init__(graph.simple(), config)
        # Asked for now, while its scratch memory does not come on top of the plan.
        assert self.graph.self_loops == 0
        changes = {
            "one-way edges made two-way": self.graph.arcs - (graph.arcs - graph.self_loops),
            "self-loops dropped": graph.self_loops,
        }
        if made := [f"{change}: {count:,}" for change, count in changes.items() if count]:
            self.warnings.append(
                f"the graph was made simple and undirected to count triangles ({'; '.join(made)})"
            )

    def start(self, engine: Intersector, device: torch.device) -> State:
        return {"triangles": torch.zeros(1, dtype=torch.int64)}

    def step(
        self, engine: Intersector, state: State, iteration: int
    ) -> tuple[bool, dict[str, float]]:
        state["triangles"] = torch.tensor([engine.intersect()])
        return True, {}

    def values(self, engine: Intersector, state: State) -> Array:
        return state["triangles"].cpu().numpy()

    def answer(self, values: Array, state: State) -> dict[str, Any]:
        degrees = self.graph.out_degrees()
        triangles, wedges = int(values[0]), int((degrees * (degrees - 1) // 2).sum())
        return {
            "triangles": triangles,
            "transitivity": 3 * triangles / wedges if wedges else 0.0,
            "counted_on": "the simple undirected graph",
        }

    def exact(self) -> Array:
        """With each edge pointing to its end of higher degree, no list passes sqrt(2 E)."""
        graph = self.graph
        return np.array([_count_closed(_PARTS, *_oriented(graph.indptr, graph.indices))])

    def accuracy(self, values: Array, exact: Array) -> dict[str, Any]:
        found, true = int(values[0]), int(exact[0])
        return {"error": share(abs(found - true), true), "exact_triangles": true}

    def vertex_values(self, values: Array) -> None:
        return None


@jit
def _oriented(indptr: Array, indices: Array) -> tuple[Array, Array]:
    start, higher = np.zeros(len(indptr), np.int64), np.empty(len(indices) // 2, np.int32)
    kept = 0
    for u in range(len(indptr) - 1):
        for v in indices[indptr[u] : indptr[u + 1]]:
            more = (indptr[v + 1] - indptr[v]) - (indptr[u + 1] - indptr[u])
            if more > 0 or (more == 0 and v > u):
                higher[kept] = v
                kept += 1
        start[u + 1] = kept
    return start, higher


@jit_parallel
def _count_closed(part: int, start: Array, higher: Array) -> int:
    return _closed_from(start, higher, part)


@jit
def _closed_from(start: Array, higher: Array, part: int) -> int:
    """The paths u, v, w that an edge from u to w closes, for every `_PARTS`-th vertex u."""
    closed, is_neighbour = 0, np.zeros(len(start), np.uint8)
    for u in range(part, len(start) - 1, _PARTS):
        for at in range(start[u], start[u + 1]):
            is_neighbour[higher[at]] = 1
        for at in range(start[u], start[u + 1]):
            for onward in range(start[higher[at]], start[higher[at] + 1]):
                closed += is_neighbour[_U(higher[_U(onward)])]
        for at in range(start[u], start[u + 1]):
            is_neighbour[higher[at]] = 0
    return closed
