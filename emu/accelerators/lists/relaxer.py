"""Traversal over lists: each neighbour that is read gets an offer."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from emu.accelerators.lists.bitmaps import new_bitmaps
from emu.accelerators.lists.engine import NO_WEIGHTS, ListEngine
from emu.accelerators.lists.lengths import Lengths
from emu.accelerators.lists.machine import Arcs, Machine, Widths
from emu.accelerators.overflow import misread_overflow_warning
from emu.algorithms.base import RelaxProgram, State
from emu.controller.setup import Setup
from emu.kernels.wordlines import Adder, Entries
from emu.support.arrays import Array, ascending, keep_lower
from emu.support.lazy import torch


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

        self._adder = Adder(shared, lengths.are_floats, lengths.limit)
        self._value = np.full(self.machine.side, lengths.limit)
        self._best = self._value.copy()
        self._card_best: torch.Tensor | None = None
        """The least offers that a card has seen. They are never below `_best`, so none is lost."""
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
        self._card_best = None
        self._bitmaps.mark(ids[fits])
        self._bitmaps.take_frontier()

    def relax(self, frontier: torch.Tensor) -> torch.Tensor:
        self.expand(frontier.cpu().numpy(), self._reduce)
        lowered = self._bitmaps.take_frontier()
        self._value[lowered] = self._best.take(lowered)
        self.finish_pass(is_last=not len(lowered))
        vertices = ascending(self.machine.vertex_at.take(lowered))
        return torch.from_numpy(vertices).to(frontier.device)

    def _reduce(self, arcs: Arcs) -> Arcs:
        entries = Entries(arcs.start, self._value.take(arcs.source), arcs.target, arcs.weight)
        fallen, overflows = self._offer(entries)
        self._bitmaps.mark(fallen)
        self.counts["saturations"] += overflows
        return arcs

    def _offer(self, entries: Entries) -> tuple[Array, int]:
        """Lower `_best`. The host does what is too little for a card, or too much."""
        adder, runtime = self._adder, self.runtime_for(len(entries.target))
        if runtime.has_card:
            with suppress(torch.OutOfMemoryError):
                if self._card_best is None:
                    self._card_best = runtime.tensor(self._best)
                ids, lows, overflows = runtime.kernel("offers")(
                    entries, adder, self._card_best, runtime
                )
                return keep_lower(ids, lows, self._best), overflows
        ids, _, overflows = runtime.host.kernel("offers")(entries, adder, self._best, runtime.host)
        return ids, overflows

    def restore(self, state: State) -> None:
        super().restore(state)
        self._card_best = None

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
