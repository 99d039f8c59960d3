"""Tiles are looked up in the subgraph table, and cut into batches."""

from typing import Any

import torch

from emu.kernels.dispatching import (
    BEGINS_BATCH,
    READS_SHIFT,
    Engines,
    Matched,
    Placed,
    SubgraphTable,
)
from emu.kernels.runtime import Runtime
from emu.support.arrays import Array


def patterns(
    table: SubgraphTable,
    tiles: Array,
    active: Array,
    engines: Engines,
    placed: Placed,
    runtime: Runtime,
) -> tuple[Any, Array, Matched]:
    """Place each of `tiles` as if it were static. Returns the visits that are not, their patterns,
    and the counts. `active` is empty for a product."""
    start, rows, along, of_tile, mask, shape = map(runtime.kept, table)
    size, tile = engines.size, runtime.tensor(tiles)
    cell, slot = start[tile], of_tile[tile]
    edges, used_rows, used_columns = shape[slot].long().unbind(1)
    is_dynamic = (slot >= engines.static_slots) & (not engines.replicated)
    # A static pattern with one edge has its row's address stored, and drives no other.
    addressed = ~is_dynamic & (edges == 1) & (not engines.replicated)
    if len(active):
        row, is_active = rows[cell], runtime.tensor(active)
        in_tile = is_active.view(-1, size).sum(1)[row // size]
        reads = torch.where(addressed, is_active[row], in_tile)
        driven = used_rows = reads
    else:
        reads, driven = torch.ones_like(edges), torch.where(addressed, 1, size)

    served, line = reads > 0, along[cell] // size
    earlier = served.cumsum(0) - served.long()
    in_line = earlier - earlier[torch.searchsorted(line, line)]
    in_batch = in_line % engines.total
    begins = served & (in_batch == 0)
    if engines.replicated:
        slot = (in_batch << size**2) + mask[slot, 0]
    marks = reads << READS_SHIFT | begins * BEGINS_BATCH
    for field, found in zip(placed, (slot, slot, marks), strict=True):
        runtime.tensor(field).copy_(found)

    counted = begins, served & (in_line == 0), served, reads, driven
    sums = [each.sum() for each in (*counted, used_rows * used_columns, reads * used_columns)]
    dynamic = (served & is_dynamic).nonzero()[:, 0]
    return dynamic, slot[dynamic].int().cpu().numpy(), Matched(*torch.stack(sums).tolist())
