"""Words out of multi-level cells, fused: a lane takes a word, and all read one digit at a time."""

from typing import Any

import numpy as np
import torch

from emu.device.cells import FRACTION_BITS, STEP
from emu.device.random import derive_one
from emu.kernels.cpu.analog import convert, draw, halves, quantile, read_noise
from emu.kernels.cpu.lanes import (
    WIDTH,
    cast,
    full,
    gather,
    lane_numbers,
    load,
    store,
    store_at,
    total,
    union,
    where,
)
from emu.kernels.crossbar import REFERENCE, Circuit, Crossbars
from emu.kernels.runtime import Runtime
from emu.kernels.wordlines import COUNT, LINE, READ, SLOT, WRITE, WordPass
from emu.support.arrays import Array
from emu.support.jit import jit_parallel, jit_piece

_WORDS_FOR_THREADS = 4096
_BLOCK = 16 * WIDTH
_WORD, _COLUMN, _WRITE_KEY, _READ_KEY, _STUCK_KEY, _TALLY, _FIELDS = range(7)
_U = np.uint64  # unsigned indices spare the test for negative ones


def words(
    stored: torch.Tensor,
    spans: torch.Tensor,
    crossbars: Crossbars,
    task: WordPass,
    runtime: Runtime,
) -> tuple[torch.Tensor, int, int]:
    """See `reference.words`."""
    written, listed = stored.numpy(), spans.numpy()
    sensed = np.empty_like(written)
    tables = crossbars.conductance.numpy(), crossbars.read_scatter.numpy()
    threads = runtime.threads if len(sensed) >= _WORDS_FOR_THREADS else 1
    cuts = np.array([[0, 0], [len(listed), len(sensed)]])
    if threads > 1:
        starts = np.concatenate([[0], listed[:, COUNT].cumsum()])
        firsts = starts.searchsorted(np.arange(threads + 1) * len(sensed) // threads)
        cuts = np.stack([firsts, starts[firsts]], 1)
    blocks = np.zeros((threads, _FIELDS, _BLOCK + WIDTH), np.int64)
    _read_spans(threads, written, sensed, listed, cuts, blocks, tables, crossbars.circuit, task)
    clips, underflows = blocks[:, _TALLY, :2].sum(0).tolist()
    return torch.from_numpy(sensed), clips, underflows


@jit_parallel
def _read_spans(
    part: int,
    all_written: Array,
    all_sensed: Array,
    spans: Array,
    cuts: Array,
    blocks: Array,
    tables: Any,
    circuit: Circuit,
    task: WordPass,
) -> None:
    """Lays a block of words out with their columns and keys, and reads it.

    `cuts` holds the first span and the first word of each part.
    """
    span, own, block = cuts[part, 0], slice(cuts[part, 1], cuts[part + 1, 1]), blocks[part]
    written, sensed = all_written[own], all_sensed[own]
    lanes = lane_numbers()
    taken = clips = underflows = 0
    for first in range(0, len(written), _BLOCK):
        count, at = min(_BLOCK, len(written) - first), 0
        while at < count:
            line, more = spans[span, LINE], min(spans[span, COUNT] - taken, count - at)
            write_key = derive_one(derive_one(task.program_key, line), spans[span, WRITE])
            read_key = derive_one(derive_one(task.read_key, line), spans[span, READ])
            stuck_key = derive_one(circuit.stuck_key, line)
            # Whole lanes are written, and the next span writes over those that were too many.
            for done in range(0, more, WIDTH):
                slot = cast(lanes, np.int64) + (spans[span, SLOT] + taken + done)
                store_at(block[_COLUMN], at + done, slot * task.stride + task.offset)
                store_at(block[_WRITE_KEY], at + done, full(write_key, np.int64))
                store_at(block[_READ_KEY], at + done, full(read_key, np.int64))
                store_at(block[_STUCK_KEY], at + done, full(stuck_key, np.int64))
            at, taken = at + more, taken + more
            if taken == spans[span, COUNT]:
                span, taken = span + 1, 0
        for at in range(count):
            block[_WORD, _U(at)] = written[_U(first + at)]
        for row in range(-(-count // WIDTH)):
            seen = _read_lanes(block, row, lanes < count - row * WIDTH, tables, circuit, task)
            clips, underflows = clips + seen[0], underflows + seen[1]
        for at in range(count):
            sensed[_U(first + at)] = block[_WORD, _U(at)]
    block[_TALLY, 0], block[_TALLY, 1] = clips, underflows


@jit_piece
def _read_lanes(
    block: Array, row: int, used: Any, tables: Any, circuit: Circuit, task: WordPass
) -> tuple[int, int]:
    """Replace each word by what it reads as."""
    dtype, top_level = tables[0].dtype, (1 << circuit.cell_bits) - 1
    written, first = load(block[_WORD], row), cast(load(block[_COLUMN], row), np.int32)
    keys = halves(load(block[_WRITE_KEY], row)), halves(load(block[_STUCK_KEY], row))
    read_key, none = halves(load(block[_READ_KEY], row)), full(0, np.int32)
    taken_off = full(circuit.subtracted, dtype)
    reference_power = full(0, np.float32)
    if circuit.has_reference:
        g = _conductance(tables, circuit, keys, none, none - REFERENCE)  # the same, as an int32
        taken_off, reference_power = taken_off + g, _read_power(circuit, g)
    word, clips, underflows = written * 0, none, none
    for digit in range(task.cells):
        shift, column = digit * circuit.cell_bits, first + digit
        level = cast(written >> shift & top_level, np.int32)
        if circuit.zeros_are_silent and not circuit.has_faults and not union(level):
            continue
        g = _conductance(tables, circuit, keys, level, column)
        current = g - taken_off
        if circuit.has_read_noise:
            scatter = gather(tables[1], quantile(read_key, column))
            current += read_noise(_read_power(circuit, g) + reference_power, scatter, dtype)
        code, clipped, underflowed = convert(circuit, current, full(1, dtype), dtype)
        clips += where(clipped & used, none + 1, 0)
        underflows += where(underflowed & used, none + 1, 0)
        read = where(code > 0, code, 0) * circuit.adc_step + STEP // 2 >> FRACTION_BITS
        word += cast(where(read > top_level, top_level, read), np.int64) << shift
    store(block[_WORD], row, word)
    return total(clips), total(underflows)


@jit_piece
def _conductance(tables: Any, circuit: Circuit, keys: Any, level: Any, column: Any) -> Any:
    """`keys` are those of the write and of the line's faults."""
    entry = level * circuit.quantiles + circuit.static_slots * circuit.aged_offset
    if circuit.quantiles > 1:
        entry += quantile(keys[0], column)
    g = gather(tables[0], entry)
    if circuit.has_faults:
        fault = draw(keys[1], column) >> 1
        on = circuit.aged_on if circuit.static_slots else circuit.on
        off = circuit.aged_off if circuit.static_slots else circuit.off
        g = where(fault <= circuit.stuck_on_below - 1, on, g)
        g = where(fault > circuit.stuck_off_above, off, g)
    return g


@jit_piece
def _read_power(circuit: Circuit, g: Any) -> Any:
    if not circuit.read_follows_cell:
        g = g * 0 + (circuit.aged_on if circuit.static_slots else circuit.on)
    spread = cast(g, np.float32)
    return spread * spread
