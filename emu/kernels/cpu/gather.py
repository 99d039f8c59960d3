"""The words that were written to some spans."""

import torch

from emu.kernels.wordlines import stored_words


def gather(stored: torch.Tensor, spans: torch.Tensor, count: int) -> torch.Tensor:
    """See `reference.gather`."""
    return torch.from_numpy(stored_words(stored.numpy(), spans.numpy(), count))
