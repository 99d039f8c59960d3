"""The add-op read on one device. The host has one, and so has a card."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from emu.controller.paging import Pager
from emu.kernels.crossbar import Crossbars, RowPass, RowVectors, Stored, Tally, Visits
from emu.support.arrays import Array, keep_lower
from emu.support.lazy import torch

Pages = Iterable[tuple[Stored, Visits]]


class RowReader:
    """On the host, it works on the controller's own arrays."""

    def __init__(
        self, pager: Pager, crossbars: Crossbars, active: Array, value: Array, out: Array
    ) -> None:
        """The arrays are those of `RowVectors`."""
        self.pager, self._crossbars, self._runtime = pager, crossbars, pager.runtime
        self._value, self._out = value, out
        more = np.zeros(len(value) + 1, np.int64), np.zeros(1, np.int64)
        self._vectors = RowVectors(*map(self._runtime.tensor, (active, value, out, *more)))
        self._tally = self._vectors.value.new_zeros(len(Tally))

    def reload(self) -> None:
        """The controller's values have changed, other than by falling."""

    def lower(
        self, rows: Array, pages: Pages, task: RowPass, read_key: int, tally: torch.Tensor
    ) -> Array:
        """Lower the controller's `out` from the active `rows`. Returns the positions that fell."""
        return self._read(pages, task, read_key, tally).numpy()

    def _read(
        self, pages: Pages, task: RowPass, read_key: int, tally: torch.Tensor
    ) -> torch.Tensor:
        runtime, vectors = self._runtime, self._vectors
        vectors.read_keys.fill_(read_key)
        for page in pages:
            runtime.kernel("rows")(*page, self._crossbars, task, vectors, tally, runtime)
        lowered: torch.Tensor = runtime.kernel("frontier")(vectors)
        return lowered


class CardReader(RowReader):
    """Its copy of the values misses the levels that the host reads, and is told only those of its
    own frontiers. That is enough: values only fall, so an offer that beats the true value beats
    the copy too, and the host weeds out the others."""

    def reload(self) -> None:
        for copy in (self._vectors.value, self._vectors.out):
            copy.copy_(self._runtime.tensor(self._value))

    def lower(
        self, rows: Array, pages: Pages, task: RowPass, read_key: int, tally: torch.Tensor
    ) -> Array:
        active, value, out, _, _ = self._vectors
        sources, known = self._runtime.tensor(np.stack([rows, self._value[rows]]))
        value.index_copy_(0, sources, known)
        out.index_copy_(0, sources, known)
        active.zero_().index_fill_(0, sources, True)
        fallen = self._read(pages, task, read_key, self._tally.zero_())
        lows = out.index_select(0, fallen)
        value.index_copy_(0, fallen, lows)

        found = torch.cat([self._tally, fallen, lows]).cpu()
        tally += found[: len(Tally)]
        positions, offers = found[len(Tally) :].numpy().reshape(2, -1)
        return keep_lower(positions, offers, self._out)
