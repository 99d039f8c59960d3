"""The add-op read, fused: a lane senses one cell of an active row, through all its slices."""

import torch
import triton
import triton.language as tl

from emu.device.cells import STEP
from emu.kernels.crossbar import Crossbars, RowPass, RowVectors, Stored, Tally, Visits
from emu.kernels.gpu.analog import (
    FRACTION_BITS,
    Numbers,
    Site,
    Tables,
    cell_counter,
    conduct,
    convert,
    kernel_view,
    load_numbers,
    read_noise,
    zeros_can_err,
)
from emu.kernels.gpu.launch import add_up, anywhere, inline, kernel, launch
from emu.kernels.gpu.tiles import (
    GROUP,
    Tile,
    deal,
    find_cell,
    grid_of,
    keys_of,
    lines_with_edges,
    row_of,
    tile_at,
)
from emu.kernels.runtime import Runtime

_CLIPS, _UNDERFLOWS, _INVENTED, _LOST, _MISREAD, _SATURATIONS = (
    tl.constexpr(int(kind)) for kind in Tally
)
_HALF_STEP = tl.constexpr(STEP // 2)


def rows(
    stored: Stored,
    visits: Visits,
    crossbars: Crossbars,
    task: RowPass,
    vectors: RowVectors,
    tally: torch.Tensor,
    runtime: Runtime,
) -> None:
    """See `reference.rows`."""
    # How many rows ahead of each position are active.
    ahead = tally.new_zeros(len(vectors.active) + 1, dtype=torch.int32)
    torch.cumsum(vectors.active, 0, dtype=torch.int32, out=ahead[1:])
    count = len(vectors.read_keys)
    launch(
        _read_rows, grid_of(visits, crossbars.circuit.size**2, count), runtime.device,
        stored, visits, len(visits.slot), len(visits.tile), len(visits.write),
        vectors, ahead, tally, task.absent, task.guard, task.limit,
        task.program_key, count, len(vectors.active),
        *kernel_view(crossbars), task.holds_weights, task.relaxes,
        triton.next_power_of_2(crossbars.circuit.copies),
    )  # fmt: skip


@kernel
def _read_rows(
    stored: Stored,
    visits: Visits,
    count: tl.int64,
    listed: tl.int64,
    numbered: tl.int64,
    vectors: RowVectors,
    ahead: tl.tensor,
    tally: tl.tensor,
    absent: tl.int64,
    guard: tl.int64,
    limit: tl.int64,
    program_key: tl.int64,
    vector_count: tl.int32,
    side: tl.int32,
    tables: Tables,
    design: tl.constexpr,
    holds_weights: tl.constexpr,
    relaxes: tl.constexpr,
    padded_copies: tl.constexpr,
    lanes: tl.constexpr,
) -> None:
    numbers = load_numbers(tables)
    group = tile_at(stored, visits, numbers, design, tl.arange(0, GROUP), count, listed)
    items = tl.where(
        _reads_blanks(tables, design, holds_weights, group),
        _active_rows(ahead, design, group) * design.size,
        (group.end - group.begin).to(tl.int32),
    )
    totals, total = tl.cumsum(items, 0), tl.sum(items, 0)
    none = tl.zeros([lanes], tl.int32)
    clips, underflows, invented, lost, misread, saturations = none, none, none, none, none, none

    vector, helper = tl.program_id(1) % vector_count, tl.program_id(1) // vector_count
    read_key, offset = tl.load(vectors.read_keys + vector), vector.to(tl.int64) * side
    for first in range(helper * lanes, total, tl.num_programs(1) // vector_count * lanes):
        item = first + tl.arange(0, lanes)
        member, number = deal(totals, item)
        tile = tile_at(stored, visits, numbers, design, member, count, listed)
        whole_rows = _reads_blanks(tables, design, holds_weights, tile)
        row, column, cell = _locate(stored, ahead, design, tile, number, whole_rows, item < total)
        used = tl.load(vectors.active + row, item < total, 0) != 0
        if design.is_gated:
            in_row = lines_with_edges(stored.row, tile, row, used & whole_rows)
            in_column = lines_with_edges(stored.column, tile, column, used & whole_rows)
            used &= ((in_row & in_column & 1) != 0) | ~whole_rows
        has_cell = row_of(stored, tile, cell, column, used) == row
        code = tl.where(has_cell, tl.load(stored.code + cell, has_cell, 0).to(tl.int64), absent)

        word = code if holds_weights else has_cell.to(tl.int64)
        if not design.is_exact:
            keys = keys_of(visits, tile, numbered, program_key, read_key)
            word, clipped, underflowed = _sense(
                tables, numbers, design, tile, keys, row, column, word, used, padded_copies
            )
            clips += clipped
            underflows += underflowed
        if holds_weights:
            is_edge, found, weight = code < absent, used & (word < absent - guard), word
        else:
            is_edge, found, weight = has_cell, used & (word > 0), code
        invented += (found & ~is_edge).to(tl.int32)
        lost += (is_edge & ~found).to(tl.int32)
        misread += (is_edge & found & (weight != code)).to(tl.int32)

        value = tl.load(vectors.value + offset + row, found, 0)
        target = vectors.out + offset + column
        if relaxes:
            offer = value + weight
            saturations += (is_edge & found & (offer >= limit)).to(tl.int32)
            # Values only fall, so a stale one costs an atomic and never loses an offer.
            lowers = found & (offer < tl.load(target, found, 0))
            tl.atomic_min(target, offer, mask=lowers, sem="relaxed")
        else:
            tl.atomic_add(target, value * weight, mask=value * weight != 0, sem="relaxed")
    add_up(tally + _CLIPS, clips)
    add_up(tally + _UNDERFLOWS, underflows)
    add_up(tally + _INVENTED, invented)
    add_up(tally + _LOST, lost)
    add_up(tally + _MISREAD, misread)
    add_up(tally + _SATURATIONS, saturations)


@inline
def _reads_blanks(
    tables: Tables, design: tl.constexpr, holds_weights: tl.constexpr, tile: Tile
) -> tl.tensor:
    """Where cells without an edge can err. Elsewhere a tile's items are its stored cells."""
    if design.is_exact:
        can_err = tl.zeros_like(tile.exists)
    elif holds_weights:
        can_err = tile.exists
    else:
        can_err = zeros_can_err(tables, design, tile.slot, tile.exists)
    return can_err


@inline
def _active_rows(ahead: tl.tensor, design: tl.constexpr, tile: Tile) -> tl.tensor:
    first = tl.where(tile.only_row < 0, tile.top, tile.only_row)
    driven = tl.where(tile.only_row < 0, design.size, 1)
    return tl.load(ahead + first + driven, tile.exists, 0) - tl.load(ahead + first, tile.exists, 0)


@inline
def _locate(
    stored: Stored,
    ahead: tl.tensor,
    design: tl.constexpr,
    tile: Tile,
    number: tl.tensor,
    whole_rows: tl.tensor,
    exists: tl.tensor,
) -> tl.tuple:
    """The row and column of each item, and where its cell is if the tile stores one."""
    by_row, by_cell, cell = exists & whole_rows, exists & ~whole_rows, tile.begin + number
    row = tl.load(stored.row + cell, by_cell, 0)
    column = tl.load(stored.column + cell, by_cell, 0)
    if anywhere(by_row):
        # The wanted row is the last with no more than `rank` active ones ahead of it.
        rank = tl.load(ahead + tile.top, by_row, 0) + number // design.size
        source, span = tile.top, design.size
        while span > 1:
            middle = source + (span >> 1)
            source = tl.where(tl.load(ahead + middle, by_row, 0) <= rank, middle, source)
            span -= span >> 1
        row = tl.where(by_row, tl.where(tile.only_row < 0, source, tile.only_row), row)
        column = tl.where(by_row, tile.left + number % design.size, column)
        cell = tl.where(by_row, find_cell(stored, tile, row, column, by_row), cell)
    return row, column, cell


@inline
def _sense(
    tables: Tables,
    numbers: Numbers,
    design: tl.constexpr,
    tile: Tile,
    keys: tl.tuple,
    row: tl.tensor,
    column: tl.tensor,
    written: tl.tensor,
    used: tl.tensor,
    padded_copies: tl.constexpr,
) -> tl.tuple:
    """The word that `written` reads as, and how many of its slices clipped and underflowed."""
    top_level: tl.constexpr = (1 << design.cell_bits) - 1
    word, clips, underflows = tl.zeros_like(written), tl.zeros_like(row), tl.zeros_like(row)
    slices: tl.constexpr = design.per_slot // design.copies
    place = tl.arange(0, padded_copies)[:, None]
    for piece in range(slices):
        shift = piece * design.cell_bits
        level = (written >> shift).to(tl.int32) & top_level
        votes = tl.zeros([padded_copies, used.shape[0]], tl.int32)
        for copy in range(design.copies):
            site = Site(tile.slot, copy * slices + piece, column - tile.left, row - tile.top)
            current, power = conduct(tables, numbers, design, level, keys[0], site, used)
            if design.has_read_noise:
                current += read_noise(tables, power, keys[1], cell_counter(design, site), used)
            code, clipped, underflowed = convert(
                numbers, design, tl.where(used, current, 0), used.to(current.dtype)
            )
            sensed = (tl.maximum(code, 0) * numbers.adc_step + _HALF_STEP) >> FRACTION_BITS
            vote = tl.minimum(sensed, top_level).to(tl.int32)
            votes = tl.where(place == copy, vote[None, :], votes)
            clips += clipped
            underflows += underflowed
        word += _median(votes, design).to(tl.int64) << shift
    return word, clips, underflows


@inline
def _median(votes: tl.tensor, design: tl.constexpr) -> tl.tensor:
    """The highest level that half of the copies reach, found a bit at a time."""
    if design.copies == 1:
        median = tl.sum(votes, 0)
    else:
        median = tl.zeros([votes.shape[1]], tl.int32)
        bits: tl.constexpr = design.cell_bits
        for bit in tl.static_range(bits):
            tried = median | (1 << (bits - 1 - bit))
            reached = tl.sum((votes >= tried[None, :]).to(tl.int32), 0)
            median = tl.where(reached * 2 >= design.copies, tried, median)
    return median
