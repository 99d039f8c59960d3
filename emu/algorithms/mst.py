"""Minimum spanning forest, by Boruvka's rounds: every component takes its lightest edge."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from emu.algorithms.base import Algorithm, AlgorithmConfig, State
from emu.algorithms.measures import share
from emu.graph import Graph
from emu.support.arrays import Array
from emu.support.jit import jit, jit_piece
from emu.support.lazy import torch


class Selector(Protocol):
    """The component labels live in the accelerator; at first each vertex is its own root."""

    def lightest(self, vertices: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        """Among the edges of `vertices`, the lightest that leaves each component.

        Ties go to the lower end, then to the higher. Returns those edges, int64 [edges, 2], and
        the vertices that have any edge to another component, ascending.
        """

    def relabel(self, roots: torch.Tensor) -> None:
        """Take int64 [V], the root of each vertex's component."""


class SpanningForest(Algorithm):
    """Edges lose their direction. A vertex's value is its parent, with each tree hung from its
    first vertex, which is its own parent."""

    operation = "lightest"

    def __init__(self, graph: Graph, config: AlgorithmConfig) -> None:
        super().__init__(graph.symmetrized(), config)

    @property
    def planned_iterations(self) -> int:
        """Each round halves the components, and one more finds no edge. Misreads get no extra."""
        return self.graph.vertices.bit_length() + 1

    def start(self, engine: Selector, device: torch.device) -> State:
        every = torch.arange(self.graph.vertices)
        forest = torch.empty((0, 2), dtype=torch.int64)
        _merge(every.numpy(), forest.numpy())  # compiled ahead of the timed rounds
        return {"root": every, "active": every.to(device, copy=True), "forest": forest}

    def step(self, engine: Selector, state: State, iteration: int) -> tuple[bool, dict[str, float]]:
        active = len(state["active"])
        edges, state["active"] = engine.lightest(state["active"])
        root, picked = state["root"].cpu().numpy().copy(), edges.cpu().numpy()
        joining = torch.from_numpy(picked[_merge(root, picked)])
        state["root"] = torch.from_numpy(root)
        state["forest"] = torch.cat([state["forest"].cpu(), joining])
        if len(joining):
            engine.relabel(state["root"])
        return not len(joining) or iteration + 1 >= self.planned_iterations, {"active": active}

    def values(self, engine: Selector, state: State) -> Array:
        return self._parents(*state["forest"].cpu().numpy().T)

    def answer(self, values: Array, state: State) -> dict[str, Any]:
        weights, edges = self._weights(values)
        return {
            "converged": len(state["active"]) == 0,
            "weight": math.fsum(weights),
            "edges": edges,
            "trees": len(values) - edges,
        }

    def exact(self) -> Array:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import minimum_spanning_tree

        # SciPy takes a zero for no edge. Ranks from 1 on avoid that, and settle the ties as well.
        graph, sources = self.graph, self.graph.arc_sources()
        once = sources < graph.indices
        ranks = np.arange(1.0, np.count_nonzero(once) + 1)
        if graph.weights is not None:
            ranks[np.argsort(graph.weights[once], kind="stable")] = ranks.copy()
        matrix = csr_array((ranks, (sources[once], graph.indices[once])), (graph.vertices,) * 2)
        return self._parents(*minimum_spanning_tree(matrix, overwrite=True).nonzero())

    def accuracy(self, values: Array, exact: Array) -> dict[str, Any]:
        """An edge that the graph lacks has no weight, so `error` also looks at the edges."""
        (weights, edges), (true_weights, true_edges) = self._weights(values), self._weights(exact)
        excess = math.fsum(np.concatenate([weights, -true_weights]))
        weight_error = share(abs(excess), np.abs(true_weights).sum())
        false, missing = edges - len(weights), true_edges - len(weights)
        return {
            "error": max(weight_error, share(max(false, missing), true_edges)),
            "weight_error": weight_error,
            "false_edges": false,
            "missing_edges": missing,
        }

    def vertex_values(self, values: Array) -> Array:
        return self.graph.ids[values]

    def _parents(self, ends: Array, other_ends: Array) -> Array:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import breadth_first_order, connected_components

        def matrix(rows: Array, columns: Array) -> Any:
            return coo_array((np.ones(len(rows)), (rows, columns)), (top + 1, top + 1)).tocsr()

        # One search, from a vertex on top of all trees.
        top = self.graph.vertices
        trees = connected_components(matrix(ends, other_ends), directed=False)[1]
        roots = np.unique(trees[:top], return_index=True)[1]
        hung = matrix(np.append(ends, np.full(len(roots), top)), np.append(other_ends, roots))
        parents: Array = breadth_first_order(hung, top, directed=False)[1][:top].astype(np.int64)
        parents[roots] = roots
        return parents

    def _weights(self, parents: Array) -> tuple[Array, int]:
        """The weights of the forest's edges that the graph has, and the number of all its edges."""
        graph, children = self.graph, np.flatnonzero(parents != np.arange(len(parents)))
        if not len(children):
            return np.empty(0), 0
        numbered = replace(graph, weights=np.arange(1.0, graph.arcs + 1)).to_scipy()
        arcs = numbered[children, parents[children]].astype(np.int64) - 1
        arcs = arcs[arcs >= 0]
        return np.ones(len(arcs)) if graph.weights is None else graph.weights[arcs], len(children)


@jit
def _merge(root: Array, edges: Array) -> Array:
    """Join components along `edges`, and say which were used: misreads can offer a cycle."""
    used = np.zeros(len(edges), np.bool_)
    for edge in range(len(edges)):
        one, other = _find(root, edges[edge, 0]), _find(root, edges[edge, 1])
        root[max(one, other)], used[edge] = min(one, other), one != other
    for vertex in range(len(root)):
        root[vertex] = root[root[vertex]]  # A root is never above its vertex, so it is final.
    return used


@jit_piece
def _find(root: Array, vertex: int) -> int:
    while root[vertex] != vertex:
        root[vertex] = root[root[vertex]]
        vertex = root[vertex]
    return vertex
