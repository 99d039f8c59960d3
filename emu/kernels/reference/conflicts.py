"""The eDRAM's conflicts.

The graph banks update in step: the k-th updates of all of them form one beat, which lasts as many
turns as the most that meet in one bank of the eDRAM.
"""

import numpy as np
import torch

from emu.kernels.runtime import Runtime
from emu.kernels.traffic import Beats
from emu.support.arrays import Array

_BYTES_PER_PLACE = 32


def conflicts(beats: Beats, lengths: Array, runtime: Runtime) -> tuple[int, Array]:
    """Of the first `lengths` goals of each graph bank: those that met another, and the turns that
    each graph bank waited."""
    first, stop = runtime.kept(beats.first)[:-1, None], runtime.tensor(lengths)[:, None]
    sums = stop.new_zeros(len(lengths) + 1)

    def meet(part: slice) -> None:
        beat = torch.arange(part.start, part.stop, device=stop.device)
        asks = (beat < stop).long()
        goal = runtime.kept(beats.goals)[(first + beat) * asks].long()
        queues = asks.new_zeros(beats.edram_banks, len(beat)).scatter_add_(0, goal, asks)
        waiting = (queues - 1).clamp_(min=0)
        sums.add_(torch.cat([waiting.sum()[None], (asks * waiting.amax(0)).sum(1)]))

    shared_beats = int(np.sort(np.append(lengths, 0))[-2])
    runtime.in_batches(shared_beats, _BYTES_PER_PLACE * (len(lengths) + beats.edram_banks), meet)
    found = sums.cpu().numpy()
    return int(found[0]), found[1:]
