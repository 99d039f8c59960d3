"""Writing words to cells and reading them back, with the counts of both."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from emu.accelerators.lists.ecc import SlipCode
from emu.accelerators.lists.machine import Machine
from emu.accelerators.lists.sensing import Sensing
from emu.controller.setup import Setup
from emu.controller.write_verify import Writes, WriteVerify, count_levels
from emu.device.cells import build_cells
from emu.device.random import Purpose, derive
from emu.device.readout import build_readout
from emu.kernels.wordlines import COUNT, LINE, WordPass, stored_words
from emu.support.arrays import Array

_LINES_PER_COPY = 1 << 48


class Field(NamedTuple):
    """One kind of word: pointers, ids or weights."""

    written: Array
    """In stored order. Under a `code` these are codewords."""
    task: WordPass
    code: SlipCode | None = None


class Read(NamedTuple):
    numbers: Array
    """int64: what the controller gets, after any vote and any correction."""
    start: Array
    """int64 [spans + 1]: where each span begins among them."""
    wrong: Array
    """The places of those that differ from what was written, ascending."""
    refused: Array
    """The places of those that the code knows to be wrong."""


class WordCells:
    """The cells under a machine's lists, in all their copies."""

    def __init__(self, machine: Machine, weights: Array, setup: Setup) -> None:
        self._setup, self._columns = setup, machine.config.crossbar
        self.copies = setup.remedy.copies
        self.drifts = machine.stays_programmed and setup.cell.drift.draws
        compensated = self.drifts and setup.remedy.drift_compensation
        self._cells = build_cells(setup.cell, compensated=compensated)
        self.readout = build_readout(self._cells, setup.precision)
        self._sensing = Sensing(self._cells, self.readout, setup, ages=machine.stays_programmed)
        words, keys = machine.words, [derive(setup.key, p) for p in (Purpose.PROGRAM, Purpose.READ)]
        half_pointer = WordPass(words.coordinate, words.coordinate, 0, *keys)
        self.pointers = self._field(machine.lists.pointers, half_pointer, words.coordinate_checks)
        self.ids = self._field(
            machine.targets, WordPass(words.id, words.entry, 0, *keys), words.id_checks
        )
        self.weights = Field(weights, WordPass(words.weight, words.entry, words.id, *keys))
        self.levels = self._count_levels()
        """[levels]: the cells in use, by what they hold."""
        self._verify = WriteVerify(self._cells, setup.cell)

    def _field(self, numbers: Array, task: WordPass, checks: int) -> Field:
        if not checks:
            return Field(numbers, task)
        code = SlipCode(task.cells - checks, self._cells.bits)
        return Field(code.encode(numbers), task, code)

    def read(self, field: Field, spans: Array, counts: Counter[str]) -> Read:
        start, code = np.zeros(len(spans) + 1, np.int64), field.code
        spans[:, COUNT].cumsum(out=start[1:])
        count = int(start[-1])
        if self.readout.is_exact:
            words, wrong = stored_words(field.written, spans, count), start[:0]
        else:
            words, wrong = self._voted(field, spans, count, counts)
        if code is None:
            return Read(words, start, wrong, wrong[:0])
        # The decoder weighs each cell, and looks the syndrome up. It leaves a codeword alone.
        counts["shift_adds"] += len(words) * field.task.cells
        counts["salu_operations"] += len(words)
        numbers = code.number(words)
        numbers[wrong], corrected, refused = code.decode(words[wrong])
        counts["corrected_words"] += int(np.count_nonzero(corrected))
        counts["misread_uncorrectable"] += int(np.count_nonzero(refused))
        still = numbers[wrong] != code.number(stored_words(field.written, spans, count)[wrong])
        return Read(numbers, start, wrong[still], wrong[refused])

    def _voted(
        self, field: Field, spans: Array, count: int, counts: Counter[str]
    ) -> tuple[Array, Array]:
        """The words and the places of the wrong ones.

        Each cell reads as the median of its copies; of two in the middle, as the higher."""
        stored, task = field.written, field.task
        words, wrong = self._sensing.read(stored, spans, count, task, counts)
        if self.copies == 1:
            return words, wrong
        reads, moved = [words], spans.copy()
        for _ in range(1, self.copies):
            moved[:, LINE] += _LINES_PER_COPY
            reads.append(self._sensing.read(stored, moved, count, task, counts)[0])
        disputed = np.flatnonzero(np.any([read != words for read in reads[1:]], axis=0))
        votes, bits = np.stack([read[disputed] for read in reads]), self._cells.bits
        masks = (self._cells.top_level << cell * bits for cell in range(task.cells))
        words[disputed] = sum(np.sort(votes & mask, axis=0)[self.copies // 2] for mask in masks)
        return words, np.flatnonzero(words != stored_words(stored, spans, count))

    def count_reads(self, rows: int, counts: Counter[str]) -> None:
        """Activating a row senses all of it, in every copy."""
        rows *= self.copies
        cells, repeats = rows * self._columns, self._setup.cell.read_repeats
        counts["row_activations"] += rows * repeats
        counts["cell_reads"] += cells * repeats
        counts["sample_holds"] += cells * repeats
        counts["adc_conversions"] += cells
        counts["shift_adds"] += cells
        if self.copies > 1:
            counts["salu_operations"] += cells  # the vote

    def write_counts(self, writes: Writes) -> Counter[str]:
        """The copies are written at the same time."""
        copied = writes._replace(cells=writes.cells * self.copies, rows=writes.rows * self.copies)
        return self._verify.counts(copied, self.levels)

    def with_retries(self, wear: int, cells: int) -> int:
        return self._verify.worst_wear(wear, cells, self.levels)

    def decoder_bits(self) -> int:
        return sum(field.code.table_bits for field in (self.pointers, self.ids) if field.code)

    def _count_levels(self) -> Array:
        levels = np.zeros(self._cells.top_level + 1, np.int64)
        for words, task, _ in (self.pointers, self.ids, self.weights):
            whole = np.array([0, len(words)])
            levels += count_levels(whole, words, whole[:0], self._cells.bits, task.cells)
        return levels * self.copies
