"""Where words were misread, without a branch on each."""

import numpy as np
import torch

from emu.support.arrays import Array
from emu.support.jit import jit


def misreads(sensed: torch.Tensor, written: torch.Tensor) -> torch.Tensor:
    """See `reference.misreads`."""
    places = np.empty(len(sensed), np.int64)
    return torch.from_numpy(places[: _differing(sensed.numpy(), written.numpy(), places)])


@jit
def _differing(sensed: Array, written: Array, places: Array) -> int:
    count = 0
    for at in range(len(sensed)):
        places[np.uint64(count)] = at
        count += sensed[at] != written[at]
    return count
