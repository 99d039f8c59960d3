"""Where words were misread."""

import torch


def misreads(sensed: torch.Tensor, written: torch.Tensor) -> torch.Tensor:
    """The places at which the two differ, ascending."""
    return (sensed != written).nonzero()[:, 0]
