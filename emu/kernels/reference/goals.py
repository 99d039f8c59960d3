"""The eDRAM bank of each update."""

import torch

from emu.kernels.runtime import Runtime
from emu.kernels.traffic import Beats, Updates


def goals(updates: Updates, beats: Beats, runtime: Runtime) -> None:
    """Append to `beats`. Neighbours that follow one another into the same word are merged."""

    def append(part: slice) -> None:
        run, target = kept_updates(updates, part, runtime)
        word, is_new = target >> beats.word_shift, torch.ones_like(run, dtype=torch.bool)
        is_new[1:] = (word.diff() != 0) | (run.diff() != 0)
        new = is_new.nonzero()[:, 0]
        bank, order = runtime.tensor(updates.unit[part])[run[new]].sort(stable=True)
        goal = (word[new[order]] % beats.edram_banks).to(torch.uint8)
        counts = bank.bincount(minlength=len(beats.updates))
        free = runtime.tensor(beats.first[:-1] + beats.updates) - counts.cumsum(0) + counts
        place = free[bank] + torch.arange(len(bank), device=bank.device)
        fitting = (place < runtime.kept(beats.first)[bank + 1]).nonzero()[:, 0]
        runtime.kept(beats.goals)[place[fitting]] = goal[fitting]
        beats.updates[:] += counts.cpu().numpy()

    runtime.in_batches(len(updates.unit), 1, append)


def kept_updates(
    updates: Updates, runs: slice, runtime: Runtime
) -> tuple[torch.Tensor, torch.Tensor]:
    """For each id of these runs that was not dropped: which of them it is in, and the id."""
    start = updates.start[runs.start : runs.stop + 1]
    target = runtime.tensor(updates.target[start[0] : start[-1]])
    run = torch.repeat_interleave(runtime.tensor(start).diff(), output_size=len(target))
    kept = (target >= 0).nonzero()[:, 0]
    return run[kept], target[kept]
