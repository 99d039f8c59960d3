"""The AND of slice pairs and its bit count, a word at a time, sensing only bits in doubt."""

from typing import Any

import numpy as np
import torch

from emu.device.mram import STUCK_OFF, STUCK_ON
from emu.kernels.cpu.lanes import bit_count
from emu.kernels.cpu.sense_amplifier import Draws, doubts, draw_extremes, keys_of, sense
from emu.kernels.cpu.threads import scratch
from emu.kernels.runtime import Runtime
from emu.kernels.slices import Amplifier, AndTally, Mram, Pairs
from emu.support.arrays import Array
from emu.support.jit import jit, jit_parallel, jit_piece

_BLOCK_PAIRS = 2048
_ONES, _FALSE_ONES, _MISSED_ONES = map(int, AndTally)
_U = np.uint64  # unsigned indices spare the test for negative ones


def and_count(mram: Mram, pairs: Pairs, tally: torch.Tensor, runtime: Runtime) -> None:
    """Add what the pairs read to `tally`, int64 [len(AndTally)]."""
    tallies = new_tallies(runtime)
    row, column, slot, load = on_host(pairs)
    _read_listed(
        len(tallies), mram.amplifier, on_host(mram.tables), row, column, slot, load, tallies
    )
    tally += torch.from_numpy(tallies.sum(0)[: len(tally)])


def new_tallies(runtime: Runtime) -> Array:
    return scratch(runtime.threads, 1, np.int64).reshape(runtime.threads, -1)


def on_host(fields: Any) -> Any:
    """A named tuple, with arrays for its tensors."""
    return fields._make(each.numpy() if torch.is_tensor(each) else each for each in fields)


@jit_parallel
def _read_listed(
    thread: int,
    amplifier: Amplifier,
    tables: Any,
    row: Array,
    column: Array,
    slot: Array,
    load: Array,
    tallies: Array,
) -> None:
    threads = len(tallies)
    a, b = len(row) * thread // threads, len(row) * (thread + 1) // threads
    read_pairs(amplifier, tables, row[a:b], column[a:b], slot[a:b], load[a:b], tallies[thread])


@jit
def read_pairs(
    amplifier: Amplifier,
    tables: Any,
    rows: Array,
    columns: Array,
    slots: Array,
    loads: Array,
    tally: Array,
) -> None:
    """Count what sound cells would read, then mend that for the few pairs that may differ."""
    extremes = np.zeros((amplifier.copies, 3, _BLOCK_PAIRS), np.int32)
    notes = np.empty((3, _BLOCK_PAIRS), np.int64)
    for start in range(0, len(rows), _BLOCK_PAIRS):
        part = slice(start, start + _BLOCK_PAIRS)
        pairs = rows[part], columns[part], slots[part], loads[part]
        _read_block(amplifier, tables, pairs, extremes, notes, tally)


@jit_piece
def _read_block(
    amplifier: Amplifier,
    tables: Any,
    pairs: tuple[Array, ...],
    extremes: Array,
    notes: Array,
    tally: Array,
) -> None:
    rows, columns, slots, loads = pairs
    true, suspect, doubters = notes[0], notes[1], notes[2]
    ones = 0
    for word in range(tables.row_bits.shape[1]):
        for pair in range(len(rows)):
            both = (
                tables.row_bits[_U(rows[pair]), word] & tables.column_bits[_U(columns[pair]), word]
            )
            ones += bit_count(both)
            true[pair] = true[pair] | both if word else both
    tally[_ONES] += ones
    if not (amplifier.can_flip or amplifier.has_faults):
        return
    for copy in range(amplifier.copies):
        _suspect(amplifier, tables, pairs, copy, extremes[copy], true, suspect)
        for pair in range(len(rows)):
            doubters[pair] = (doubters[pair] if copy else 0) + (suspect[pair] != 0)
    for pair in range(len(rows)):
        if 2 * doubters[pair] >= amplifier.copies:  # Fewer cannot turn a vote.
            where = rows[pair], columns[pair], slots[pair], loads[pair]
            _count_flips(amplifier, tables, where, extremes, pair, tally)


@jit_piece
def _suspect(
    amplifier: Amplifier,
    tables: Any,
    pairs: tuple[Array, ...],
    copy: int,
    extremes: Array,
    true: Array,
    suspect: Array,
) -> None:
    """Leaves 0 in `suspect` for the pairs that this copy provably reads right."""
    (rows, _, slots, _), copies = pairs, amplifier.copies
    draw_extremes(amplifier, tables, pairs, copy, extremes)
    for pair in range(len(rows)):
        doubt = doubts(amplifier, tables, _column(extremes, pair))
        suspect[pair] = (true[pair] & doubt[0]) | doubt[1] | doubt[2] | doubt[3]
    for word in range(tables.row_bits.shape[1] * amplifier.has_faults):
        for pair in range(len(rows)):
            line = tables.row_line[_U(rows[pair])] * copies + copy
            suspect[pair] |= _stick(0, tables.row_stuck, line, word)[1]
            suspect[pair] |= _stick(0, tables.column_stuck, slots[pair] * copies + copy, word)[1]


@jit_piece
def _column(extremes: Array, pair: int) -> Draws:
    return extremes[0, pair], extremes[1, pair], extremes[2, pair]


@jit_piece
def _count_flips(
    amplifier: Amplifier,
    tables: Any,
    where: tuple[int, int, int, int],
    extremes: Array,
    pair: int,
    tally: Array,
) -> None:
    for word in range(tables.row_bits.shape[1]):
        true = tables.row_bits[_U(where[0]), word] & tables.column_bits[_U(where[1]), word]
        votes = _no_votes(amplifier.copies)
        for copy in range(amplifier.copies):
            drawn = _column(extremes[copy], pair)
            votes = _with_vote(votes, _read_word(amplifier, tables, where, copy, drawn, word))
        sensed = votes[-1]
        if sensed != true:
            tally[_ONES] += bit_count(sensed) - bit_count(true)
            tally[_FALSE_ONES] += bit_count(sensed & ~true)
            tally[_MISSED_ONES] += bit_count(true & ~sensed)


@jit_piece
def _no_votes(copies: int) -> tuple[int, int, int, int]:
    """A three-bit counter for each bitline, as a word for each of its bits; then their overflow.

    It starts so that it overflows when half of up to 16 copies have read one.
    """
    start = 8 - (copies + 1) // 2
    return -(start & 1), -(start >> 1 & 1), -(start >> 2), start * 0


@jit_piece
def _with_vote(votes: tuple[int, int, int, int], ones: int) -> tuple[int, int, int, int]:
    twos = votes[0] & ones
    fours = votes[1] & twos
    return votes[0] ^ ones, votes[1] ^ twos, votes[2] ^ fours, votes[3] | votes[2] & fours


@jit_piece
def _read_word(
    amplifier: Amplifier,
    tables: Any,
    where: tuple[int, int, int, int],
    copy: int,
    extremes: Draws,
    word: int,
) -> int:
    (row, column, slot, load), copies = where, amplifier.copies
    both, only_upper, only_lower, neither = doubts(amplifier, tables, extremes)
    upper, lower = tables.row_bits[_U(row), word], tables.column_bits[_U(column), word]
    upper_stuck = lower_stuck = 0
    if amplifier.has_faults:
        line = tables.row_line[_U(row)] * copies + copy
        upper, upper_stuck = _stick(upper, tables.row_stuck, line, word)
        lower, lower_stuck = _stick(lower, tables.column_stuck, slot * copies + copy, word)
    in_doubt = upper & ((lower & both) | (~lower & only_upper))
    in_doubt |= ~upper & ((lower & only_lower) | (~lower & neither))
    held = upper, lower, upper_stuck, lower_stuck
    keys = keys_of(amplifier, tables, row, column, load, copy)
    sensed = sense(amplifier, tables, keys, extremes, word, in_doubt, held)
    return int(sensed | upper & lower & ~in_doubt)


@jit_piece
def _stick(bits: int, masks: Array, line: int, word: int) -> tuple[int, int]:
    on, off = masks[_U(line), STUCK_ON, word], masks[_U(line), STUCK_OFF, word]
    return (bits | on) & ~off, on | off
