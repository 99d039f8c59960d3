"""Hands a batch of words to the kernels, on the card or on the host."""

from __future__ import annotations

from collections import Counter

from emu.controller.setup import Setup
from emu.device.cells import Cells
from emu.device.readout import Readout
from emu.kernels.crossbar import Crossbars, build_crossbars
from emu.kernels.runtime import Runtime
from emu.kernels.wordlines import WordPass
from emu.support.arrays import Array
from emu.support.lazy import torch


class Sensing:
    """The controller is on the host, and follows what is read. So under `auto` a batch goes to a
    card only if it is large, and only to Triton."""

    def __init__(self, cells: Cells, readout: Readout, setup: Setup, *, ages: bool) -> None:
        def on(runtime: Runtime) -> Crossbars:
            # To the kernels all lines are slot 0, which ages if it is static.
            return build_crossbars(
                cells, readout, setup.key, runtime,
                size=1, slots=0, per_slot=1, static_slots=int(ages),
            )  # fmt: skip

        self._runtime = runtime = setup.runtime
        self._crossbars = on(runtime)
        self._host_crossbars = on(runtime.host) if runtime.has_card else self._crossbars
        self._held: dict[WordPass, tuple[Array, torch.Tensor]] = {}
        """The card's copy of each kind of word."""

    def read(
        self, stored: Array, spans: Array, count: int, task: WordPass, counts: Counter[str]
    ) -> tuple[Array, Array]:
        """The `count` words of the spans as they are read, and the places of the wrong ones."""
        has_triton = self._runtime.backend == "gpu"
        runtime = self._runtime.for_work(count if has_triton else 0)
        if has_triton and not count and runtime is not self._runtime:
            self._read(self._runtime, stored, spans, 0, task)  # An empty pass compiles both.
        words, wrong, clips, underflows = self._read(runtime, stored, spans, count, task)
        counts["adc_clips"] += clips
        counts["adc_underflows"] += underflows
        return words, wrong

    def _read(
        self, runtime: Runtime, stored: Array, spans: Array, count: int, task: WordPass
    ) -> tuple[Array, Array, int, int]:
        crossbars = self._crossbars if runtime is self._runtime else self._host_crossbars
        held = self._on_card(stored, task) if runtime.has_card else runtime.tensor(stored)
        listed = runtime.tensor(spans)
        written = runtime.kernel("gather")(held, listed, count)
        sensed, *beyond = runtime.kernel("words")(written, listed, crossbars, task, runtime)
        wrong = runtime.kernel("misreads")(sensed, written)
        return sensed.cpu().numpy(), wrong.cpu().numpy(), *beyond

    def _on_card(self, stored: Array, task: WordPass) -> torch.Tensor:
        if task not in self._held or self._held[task][0] is not stored:
            self._held[task] = stored, self._runtime.tensor(stored)
        return self._held[task][1]
