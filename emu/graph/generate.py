"""Generated graphs and weights. Each draw is a hash of the seed and a counter."""

import re

import numpy as np

from emu.errors import InputError
from emu.graph import limits
from emu.graph.edges import Edges
from emu.support.arrays import Array
from emu.support.jit import jit, jit_parallel, jit_piece

EDGE_FACTOR = 16
QUADRANTS = (0.57, 0.19, 0.19, 0.05)
"""Graph500's A, B, C and D."""

_A, _AB, _ABC = (np.uint32(share * 2**32) for share in np.cumsum(QUADRANTS[:3]))
_EDGES, _SHUFFLE, _WEIGHTS, _ORDER = range(4)
_BATCH = 1024
_BYTES_A_LINE = 24


def rmat(scale_text: str, seed: int) -> Edges:
    """2^scale vertices and 16 times as many edge draws, with repeats and self-loops."""
    if not re.fullmatch(r"[0-9]{1,2}", scale_text) or not 1 <= int(scale_text) <= limits.RMAT_SCALE:
        raise InputError(
            f"rmat:{scale_text}: the scale must be a whole number from 1 to {limits.RMAT_SCALE}"
        )
    scale = int(scale_text)
    lines = EDGE_FACTOR << scale
    limits.require_memory(lines * _BYTES_A_LINE, f"rmat:{scale}")
    sources, targets = np.zeros(lines, np.int32), np.zeros(lines, np.int32)
    shuffle = _permutation(1 << scale, _key(seed, _SHUFFLE)).astype(np.int32)
    _draw_edges(-(-len(sources) // _BATCH), _key(seed, _EDGES), scale, shuffle, sources, targets)
    return Edges(sources, targets, vertices=range(1 << scale), facts={"format": "rmat"})


def random_weights(indptr: Array, indices: Array, seed: int, largest: int) -> Array:
    """float64 [arcs]: whole numbers from 1 to `largest`, the same both ways along an edge."""
    weights = np.empty(len(indices))
    _draw_weights(_key(seed, _WEIGHTS), np.uint64(largest), indptr, indices, weights)
    return weights


def random_order(count: int, seed: int) -> Array:
    return _permutation(count, _key(seed, _ORDER))


def _key(seed: int, purpose: int) -> np.uint64:
    key: np.uint64 = np.random.SeedSequence([seed, purpose]).generate_state(1, np.uint64)[0]
    return key


def _permutation(count: int, key: np.uint64) -> Array:
    return np.argsort(_draws(key, count))  # the hash is one-to-one, so there are no ties


@jit_piece
def _draw(key: np.uint64, counter: int) -> np.uint64:
    """Output number `counter` of SplitMix64 (Steele, Lea and Flood, 2014)."""
    bits = key + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@jit
def _draws(key: np.uint64, count: int) -> Array:
    bits = np.empty(count, np.uint64)
    for counter in range(count):
        bits[counter] = _draw(key, counter)
    return bits


@jit_parallel
def _draw_edges(
    batch: int, key: np.uint64, scale: int, shuffle: Array, sources: Array, targets: Array
) -> None:
    start = batch * _BATCH
    rows, columns = sources[start : start + _BATCH], targets[start : start + _BATCH]
    for level in range(scale):  # outside the loop over edges, which then vectorises
        for at in range(len(rows)):
            share = np.uint32(_draw(key, (start + at) * 32 + level) >> np.uint64(32))
            lower = share >= _AB
            right = (share >= _A) ^ lower ^ (share >= _ABC)
            rows[at] = 2 * rows[at] + lower
            columns[at] = 2 * columns[at] + right
    for at in range(len(rows)):
        rows[at], columns[at] = shuffle[rows[at]], shuffle[columns[at]]


@jit
def _draw_weights(
    key: np.uint64, largest: np.uint64, indptr: Array, indices: Array, weights: Array
) -> None:
    for u in range(len(indptr) - 1):
        for arc in range(indptr[u], indptr[u + 1]):
            v = int(indices[arc])
            weights[arc] = _draw(key, (min(u, v) << 31) + max(u, v)) % largest + np.uint64(1)
