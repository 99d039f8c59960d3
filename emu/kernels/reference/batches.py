"""What each engine does in each batch, which lasts as long as its slowest engine."""

import torch

from emu.kernels.dispatching import (
    BEGINS_BATCH,
    READS_SHIFT,
    REWRITES,
    Engines,
    Placed,
    Served,
    Steps,
)
from emu.kernels.runtime import Runtime
from emu.support.arrays import Array


def batches(
    placed: Placed,
    served: Served,
    engines: Engines,
    steps: Steps,
    activity: Array,
    runtime: Runtime,
) -> tuple[int, int, int]:
    """The tiles, reads and rewrites of each batch's slowest engine, summed. Of engines that take
    equally long, it is the first to get there.

    Completes `placed`, and adds the reads and writes to `activity`, int64 [windows, 2, engines].
    """
    slot, write, marks = map(runtime.tensor, placed)
    dynamic, own_slots, own_writes, own_marks = map(runtime.tensor, served)
    slot.index_copy_(0, dynamic, own_slots)
    write.index_copy_(0, dynamic, own_writes)
    marks.index_copy_(0, dynamic, marks[dynamic] | own_marks)

    slot, marks = slot.long(), marks.long()
    batch = ((marks & BEGINS_BATCH).cumsum(0) - 1).clamp(min=0)
    reads, rewrites = marks >> READS_SHIFT, (marks & REWRITES).sign()
    engine = _engine_of(slot, engines)

    place = (steps.first + batch >> steps.shift) * 2 * engines.total + engine
    added = slot.new_zeros(activity.size).index_add_(0, place, reads * steps.repeats)
    added.index_add_(0, place + engines.total, rewrites)

    # [3, visits]: an engine's load in its batch, up to and with each of its visits.
    turn, visit = (batch * engines.total + engine).sort(stable=True)
    own = torch.stack([reads.sign(), reads, rewrites])[:, visit]
    running = own.cumsum(1)
    load = running - (running - own)[:, torch.searchsorted(turn, turn)]
    time = (load[1] * steps.repeats).double() + load[2].double() * engines.write_time

    # Sorting has moved each visit within its batch only.
    longest = torch.zeros_like(time).scatter_reduce(0, batch, time, "amax")[batch]
    rivals = torch.where(time == longest, visit, len(visit))
    first = torch.full_like(visit, len(visit)).scatter_reduce(0, batch, rivals, "amin")[batch]
    tiles, serial_reads, serial_rewrites = (load * (visit == first)).sum(1).tolist()
    activity += added.cpu().numpy().reshape(activity.shape)
    return tiles, serial_reads, serial_rewrites


def _engine_of(slot: torch.Tensor, engines: Engines) -> torch.Tensor:
    if engines.replicated:
        return slot >> engines.size**2
    beyond, dynamic_engines = slot - engines.static_slots, max(engines.total - engines.static, 1)
    static, dynamic = slot % max(engines.static, 1), engines.static + beyond % dynamic_engines
    return torch.where(beyond < 0, static, dynamic)
