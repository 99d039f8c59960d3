"""The sALU behind a list read: it adds each arc's length to its source's, and keeps the least."""

from typing import Any

import torch

from emu.kernels.runtime import Runtime
from emu.kernels.wordlines import FLOAT_INFINITY, Adder, Entries
from emu.support.arrays import Array


def offers(entries: Entries, adder: Adder, best: Any, runtime: Runtime) -> tuple[Array, Array, int]:
    """Lower `best`, which is int64 [ids], and a tensor if it is on a card.

    Returns the ids that fell, which may repeat, their new values, and the sums that overflowed.
    """
    start, base, target, weight = map(runtime.tensor, entries)
    least = runtime.tensor(best)
    if not len(target):
        return entries.target, entries.target, 0
    base = base.repeat_interleave(start.diff(), output_size=len(target))
    length = weight if len(weight) else torch.full_like(base, adder.shared_length)
    offer = _add_floats(base, length) if adder.are_floats else base + length
    overflows = ((target >= 0) & (offer >= adder.limit)).sum()
    offer, target = offer.masked_fill(target < 0, adder.limit), target.clamp(min=0)
    fallen = target[offer < least[target]].unique()
    least.scatter_reduce_(0, target, offer, "amin")
    found = torch.cat([overflows[None], fallen, least[fallen]]).cpu().numpy()
    return found[1 : 1 + len(fallen)], found[1 + len(fallen) :], int(found[0])


def _add_floats(one: torch.Tensor, other: torch.Tensor) -> torch.Tensor:
    total = one.int().view(torch.float32) + other.int().view(torch.float32)
    is_none = one.maximum(other) >= FLOAT_INFINITY
    return total.view(torch.int32).long().masked_fill(is_none, FLOAT_INFINITY)
