"""Keyed random numbers: each is a pure function of a 64-bit key and a 32-bit counter.

Keys form a tree. The root is (seed, trial); `derive` steps down to a purpose, an iteration, one
write. `draw` turns a key and the number of a cell or bitline into 32 random bits, and
`quantile_index` turns those into a position in a table of any distribution.

`derive_each` and `draw` use int64 operators alone, so one text serves torch, NumPy and Numba.
The multipliers are those of SplitMix64 (Steele, Lea and Flood; Stafford's variant 13) and of a
two-round 32-bit mixer found with Wellons's hash prospector.
"""

from __future__ import annotations

from enum import IntEnum
from functools import cache
from typing import Any

import numpy as np
from scipy.special import ndtri

from emu.support.arrays import Array
from emu.support.jit import jit_inline
from emu.support.lazy import torch

KEY_STEP = 0x9E3779B97F4A7C15 - 2**64
KEY_MIX_1 = 0xBF58476D1CE4E5B9 - 2**64
KEY_MIX_2 = 0x94D049BB133111EB - 2**64
COUNTER_STEP = 0x61C88647
MIX_1 = 0x21F0AAAD
MIX_2 = 0x735A2D97
LOW_32 = 0xFFFFFFFF

OCTAVE_BITS = 8
"""A quantile table has 2^8 entries for every halving of the tail probability."""
HALF_TABLE = 32 << OCTAVE_BITS
QUANTILES = 2 * HALF_TABLE
FLOAT_ONE = 0x3F800000
MANTISSA_SHIFT = 23 - OCTAVE_BITS


class Purpose(IntEnum):
    """What a number is for. The values are part of every seeded result."""

    PROGRAM = 1
    READ = 2
    STUCK = 3


def derive_each(key: Any, ids: Any) -> Any:
    """The int64 key of each of `ids` under `key`. The masks make the shifts logical."""
    z = key ^ ((ids + 1) * KEY_STEP)
    z = (z ^ ((z >> 30) & (2**34 - 1))) * KEY_MIX_1
    z = (z ^ ((z >> 27) & (2**37 - 1))) * KEY_MIX_2
    return z ^ ((z >> 31) & (2**33 - 1))


def derive(key: int, *path: int) -> int:
    """The key that `path` leads to from `key`, as a signed 64-bit number."""
    for step in path:
        key = (derive_each(int(key), int(step)) + 2**63) % 2**64 - 2**63
    return key


def root_key(seed: int, trial: int) -> int:
    return derive(0, seed, trial)


def draw(key: Any, counter: Any) -> Any:
    """32 random bits, as an int64 in [0, 2^32), for a counter in [0, 2^32)."""
    x = (counter * COUNTER_STEP + (key & LOW_32)) & LOW_32
    x = ((x ^ (x >> 16)) * MIX_1) & LOW_32
    x = ((x ^ (x >> 15) ^ ((key >> 32) & LOW_32)) * MIX_2) & LOW_32
    return x ^ (x >> 15)


def quantile_index(bits: torch.Tensor) -> torch.Tensor:
    """Where 32 random bits fall in a quantile table.

    Read as an odd signed number, the sign picks the tail and the size is the tail probability
    times 2^32. Its float32 exponent and leading mantissa bits then index a table that is as fine,
    relatively, at 6 sigma as at 1.
    """
    pattern = (bits | 1).to(torch.int32).to(torch.float32).view(torch.int32).to(torch.int64)
    within = ((pattern - FLOAT_ONE) >> MANTISSA_SHIFT) & (HALF_TABLE - 1)
    return within | ((pattern >> 31) & HALF_TABLE)


derive_one = jit_inline(derive_each)
draw_one = jit_inline(draw)


@jit_inline
def quantile_index_one(bits: int) -> int:
    """`quantile_index` for one number inside Numba code."""
    pattern = np.int64(np.float32(np.int32(bits | 1)).view(np.int32))
    within = ((pattern - FLOAT_ONE) >> MANTISSA_SHIFT) & (HALF_TABLE - 1)
    return int(within | ((pattern >> 31) & HALF_TABLE))


def _tail_edges() -> Array:
    """[HALF_TABLE + 1]: the tail probabilities at which the entries of one half begin and end."""
    octave, step = np.divmod(np.arange(HALF_TABLE + 1), 1 << OCTAVE_BITS)
    edges: Array = np.minimum(2.0 ** (octave - 32) * (1 + step / (1 << OCTAVE_BITS)), 0.5)
    return edges


@cache
def depths() -> Array:
    """int64 [HALF_TABLE]: signed bits of this size or more fall at this entry of their half, or
    at a later one, which is nearer the median."""
    return np.ceil(_tail_edges()[:-1] * 2.0**32).astype(np.int64)


@cache
def probabilities() -> Array:
    """[QUANTILES]: the cumulative probability that each table entry stands for."""
    edges = _tail_edges()
    middle = (edges[:-1] + edges[1:]) / 2
    return np.concatenate([middle, 1 - middle])


@cache
def masses() -> Array:
    """[QUANTILES]: how likely each table entry is."""
    return np.tile(np.diff(_tail_edges()), 2)


@cache
def normal_quantiles() -> Array:
    """[QUANTILES]: the standard normal, bounded at 6.23 sigma."""
    lower = ndtri(probabilities()[:HALF_TABLE])
    return np.concatenate([lower, -lower])
