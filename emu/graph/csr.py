"""From pairs of vertex indices to sorted compressed rows.

Pairs are first dealt into buckets of neighbouring rows, each small enough for the cache. The low
bits of the row and the target fit one 32-bit key, so a bucket is sorted where it lies and turns
into its part of `indices`. Every step is stable: threads do not change the result.
"""

from typing import get_args

import numpy as np

from emu.graph.config import Repeats
from emu.support.arrays import Array
from emu.support.jit import jit, jit_parallel, jit_piece

BUCKET_ARCS = 1 << 14
_MOST_PARTS = 16
_FEW = 48
_U = np.uint64  # unsigned indices spare the test for negative ones


def compress(
    sources: Array,
    targets: Array,
    weights: Array | None,
    vertices: int,
    *,
    mirror: bool = False,
    repeats: Repeats = "min",
) -> tuple[Array, Array, Array | None]:
    """`indptr`, `indices` and `weights` of int32 pairs. `mirror` adds each pair's reverse."""
    lines = len(sources)
    target_bits = max(vertices - 1, 1).bit_length()
    bucket_rows = BUCKET_ARCS * vertices // max(lines * (1 + mirror), 1)
    row_bits = min(max(bucket_rows.bit_length() - 1, 0), 32 - target_bits, target_bits)
    buckets = (vertices >> row_bits) + 1
    parts = min(max(lines // max(buckets, BUCKET_ARCS), 1), _MOST_PARTS)
    cuts = np.arange(parts + 1) * lines // parts
    given = np.empty(0) if weights is None else np.require(weights, np.float64, ["C", "W"])
    pairs = (
        np.require(sources, np.int32, ["C", "W"]),
        np.require(targets, np.int32, ["C", "W"]),
        given,
    )

    # The first round only counts what the second then places.
    free = np.zeros((parts, buckets), np.int64)
    dealing = *pairs, cuts, mirror, row_bits, target_bits
    _deal(parts, *dealing, free, np.empty(0, np.uint32), given[:0])
    sizes = free.sum(axis=0)
    starts = np.cumsum(sizes) - sizes
    free = starts + np.cumsum(free, axis=0) - free
    keys = np.empty(sizes.sum(), np.uint32)
    values = np.empty(0 if weights is None else len(keys))
    _deal(parts, *dealing, free, keys, values)

    indptr = np.zeros(vertices + 1, np.int64)
    rule = get_args(Repeats).index(repeats)
    _finish(buckets, keys, values, starts, sizes, row_bits, target_bits, rule, indptr[1:])
    np.cumsum(indptr, out=indptr)
    if indptr[-1] < len(keys):
        _close_gaps(keys, values, starts, sizes)
        for array in (keys, values):
            array.resize(min(len(array), indptr[-1]), refcheck=False)
    return indptr, keys.view(np.int32), None if weights is None else values


@jit_parallel
def _deal(
    part: int,
    sources: Array,
    targets: Array,
    weights: Array,
    cuts: Array,
    mirror: bool,
    row_bits: int,
    target_bits: int,
    free: Array,
    keys: Array,
    values: Array,
) -> None:
    slots, low_rows = free[part], (1 << row_bits) - 1
    for line in range(cuts[part], cuts[part + 1]):
        u, v = sources[_U(line)], targets[_U(line)]
        for _ in range(2 if mirror and u != v else 1):
            slot = slots[_U(u >> row_bits)]
            slots[_U(u >> row_bits)] = slot + 1
            if len(keys):
                keys[_U(slot)] = ((u & low_rows) << target_bits) | v
            if len(values):
                values[_U(slot)] = weights[_U(line)]
            u, v = v, u


@jit_parallel
def _finish(
    bucket: int,
    keys: Array,
    values: Array,
    starts: Array,
    sizes: Array,
    row_bits: int,
    target_bits: int,
    rule: int,
    degrees: Array,
) -> None:
    """Sort and merge a bucket, and leave its new size in `sizes`."""
    start, stop = starts[bucket], starts[bucket] + sizes[bucket]
    own_keys, own_values = keys[start:stop], values[start:stop]
    _sort(own_keys, own_values, row_bits + target_bits)
    sizes[bucket] = _merge(own_keys, own_values, target_bits, rule, degrees[bucket << row_bits :])


@jit
def _sort(keys: Array, values: Array, bits: int) -> None:
    """A radix sort, from the lowest digit up."""
    falls = 0
    for at in range(len(keys) - 1):
        falls += keys[at] > keys[at + 1]
    if not falls:
        return
    widest = 11 if len(keys) > 1024 else 8 if len(keys) > _FEW else 5
    rounds = -(-bits // widest)
    width = -(-bits // rounds)
    mask = (1 << width) - 1
    old, new = (keys, values), (np.empty_like(keys), np.empty_like(values))
    free = np.empty(mask + 1, np.int64)
    for shift in range(0, rounds * width, width):
        (old_keys, old_values), (new_keys, new_values) = old, new
        free[:] = 0
        for key in old_keys:
            free[_U((key >> shift) & mask)] += 1
        total = 0
        for digit in range(len(free)):
            total, free[digit] = total + free[digit], total
        for at in range(len(keys)):
            key = old_keys[at]
            slot = free[_U((key >> shift) & mask)]
            free[_U((key >> shift) & mask)] = slot + 1
            new_keys[_U(slot)] = key
            if len(values):
                new_values[_U(slot)] = old_values[at]
        old, new = new, old
    if rounds % 2:
        _move(old[0], old[1], keys, values)


@jit_piece
def _merge(keys: Array, values: Array, target_bits: int, rule: int, degrees: Array) -> int:
    """Turn sorted keys into targets, once each, and count them by row."""
    kept, previous = 0, -1
    for at in range(len(keys)):
        key = np.int64(keys[at])
        if key != previous:
            keys[_U(kept)] = key & ((1 << target_bits) - 1)
            degrees[_U(key >> target_bits)] += 1
            if len(values):
                values[_U(kept)] = values[at]
            kept, previous = kept + 1, int(key)
        elif len(values):
            old, new = values[kept - 1], values[at]
            values[kept - 1] = (min(old, new), max(old, new), old + new, old, new)[rule]
    return kept


@jit
def _close_gaps(keys: Array, values: Array, starts: Array, sizes: Array) -> None:
    kept = 0
    for bucket in range(len(starts)):
        start, stop = starts[bucket], starts[bucket] + sizes[bucket]
        _move(keys[start:stop], values[start:stop], keys[kept:], values[kept:])
        kept += sizes[bucket]


@jit_piece
def _move(keys: Array, values: Array, new_keys: Array, new_values: Array) -> None:
    for at in range(len(keys)):
        new_keys[at] = keys[at]
    for at in range(len(values)):
        new_values[at] = values[at]
