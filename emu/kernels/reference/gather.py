"""The words that were written to some spans."""

import torch

from emu.kernels.wordlines import COUNT, FIRST


def gather(stored: torch.Tensor, spans: torch.Tensor, count: int) -> torch.Tensor:
    """int64 [count]: the spans' words one after another, out of all that are `stored`."""
    sizes = spans[:, COUNT]
    shifts = (spans[:, FIRST] + sizes - sizes.cumsum(0)).repeat_interleave(sizes, output_size=count)
    return stored[shifts + torch.arange(count, device=stored.device)].long()
