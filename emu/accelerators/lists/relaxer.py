"""Traversal over lists: each neighbour that is read gets an offer."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from emu.accelerators.lists.bitmaps import Bitmaps, flip, new_bitmaps
from emu.accelerators.lists.engine import NO_WEIGHTS, ListEngine
from emu.accelerators.lists.lengths import Lengths, add_floats
from emu.accelerators.lists.machine import Arcs, Machine, Widths
from emu.accelerators.overflow import misread_overflow_warning
from emu.algorithms.base import RelaxProgram
from emu.controller.setup import Setup
from emu.support.arrays import Array, ascending
from emu.support.jit import jit
from emu.support.lazy import torch

_U = np.uint64  # unsigned indices spare the test for negative ones


class ListRelaxer(ListEngine):
    def __init__(
        self, kind: type[Machine], program: RelaxProgram, config: Any, setup: Setup
    ) -> None:
        precision = setup.precision
        self._lengths = lengths = Lengths(program, precision)
        if lengths.are_stored:
            widths = Widths(precision.weight_bits, precision.input_bits)
            codes, shared = lengths.words, 0
        else:
            # Where a value is just the level, the status bit says all, and updates carry no value.
            initial = program.initial()
            by_level = len(np.unique(initial[np.isfinite(initial)])) <= 1
            widths = Widths(0, 0 if by_level else precision.input_bits)
            codes, shared = NO_WEIGHTS, int(lengths.words[0])
        super().__init__(kind(program.graph, config, setup, widths), codes, setup)
        self.counts.update(weights_rounded_to_zero=lengths.vanished, saturations=0)

        self._adder = shared, lengths.are_floats, lengths.limit
        self._value = np.full(self.machine.side, lengths.limit)
        self._best = self._value.copy()
        self._bitmaps = new_bitmaps(self.machine.side)
        status, prior, _ = self._bitmaps
        self.carried |= {"value": self._value, "best": self._best, "status": status, "prior": prior}

    def compile(self) -> None:
        self.rehearse(lambda: self.relax(torch.empty(0, dtype=torch.int64)))

    def load(self, values: torch.Tensor) -> None:
        given, ids = values.cpu().numpy(), self.machine.ids
        self._value[ids] = self._best[ids] = words = self._lengths.encode(given)
        fits = words < self._lengths.limit
        self.counts["saturations"] += int(np.sum(np.isfinite(given) & ~fits))
        _mark(self._bitmaps, ids[fits])
        self._bitmaps.take_frontier()

    def relax(self, frontier: torch.Tensor) -> torch.Tensor:
        self.expand(frontier.cpu().numpy(), self._reduce)
        lowered = self._bitmaps.take_frontier()
        self._value[lowered] = self._best[lowered]
        self.finish_pass(is_last=not len(lowered))
        return torch.from_numpy(ascending(self.machine.vertex_at[lowered])).to(frontier.device)

    def _reduce(self, arcs: Arcs) -> Arcs:
        overflows = _offer(arcs, self._adder, self._value, self._best, self._bitmaps)
        self.counts["saturations"] += overflows
        return arcs

    def read(self) -> torch.Tensor:
        return self.runtime.tensor(self._lengths.decode(self._value[self.machine.ids]))

    def warnings(self, counts: Mapping[str, int]) -> list[str]:
        if not (counts.get("saturations") and counts.get("misread_weights")):
            return self._lengths.warnings + super().warnings(counts)
        others = super().warnings({**counts, "saturations": 0})
        advice = "raise remedy.copies, lower cell.bits, or set cell.write_verify"
        overflow = misread_overflow_warning(counts, advice)
        return [*self._lengths.warnings, *others, overflow]

    def mapping(self) -> dict[str, Any]:
        if not self._lengths.are_stored:
            return super().mapping()
        return super().mapping() | {"lengths": "float32" if self._lengths.are_floats else "fixed"}


@jit
def _mark(bitmaps: Bitmaps, ids: Array) -> None:
    for id in ids:
        flip(bitmaps, id)


@jit
def _offer(
    arcs: Arcs, adder: tuple[int, bool, int], value: Array, best: Array, bitmaps: Bitmaps
) -> int:
    """Lower `best`, and flip the bit of each id on its first fall. Returns the overflows."""
    (shared_length, are_floats, limit), overflows = adder, 0
    for run in range(len(arcs.source)):
        base = value[_U(arcs.source[run])]
        for at in range(arcs.start[run], arcs.start[run + 1]):
            length = arcs.weight[_U(at)] if len(arcs.weight) else shared_length
            offer = add_floats(base, length) if are_floats else base + length
            # Dropped ids come at random, so a branch on them would be a guess.
            target, is_kept = max(arcs.target[_U(at)], 0), arcs.target[_U(at)] >= 0
            overflows += is_kept & (offer >= limit)
            if is_kept * (best[_U(target)] - offer) > 0:
                if best[_U(target)] == value[_U(target)]:
                    flip(bitmaps, target)
                best[_U(target)] = offer
    return overflows
