"""The arguments of the kernels that count a list design's updates on their way to their owners.

`goals` and `conflicts` follow them into a shared eDRAM, and `messages` from cube to cube. All of a
level must go to one device, since each device keeps its own `Beats.goals` and `Mail.boxes`.
"""

from typing import NamedTuple

from emu.support.arrays import Array

CUBE_BITS = 16
CUBE_MASK = (1 << CUBE_BITS) - 1


class Updates(NamedTuple):
    """In runs that each come from one row of one list. All are the host's int64 arrays."""

    start: Array
    """[runs + 1]."""
    unit: Array
    """[runs]: the sender."""
    target: Array
    """-1 where the id was dropped."""


class Beats(NamedTuple):
    """What each graph bank has asked of the eDRAM in this level, in order."""

    word_shift: int
    """An id lies in word `id >> word_shift`, and words are dealt round the eDRAM's banks."""
    edram_banks: int
    first: Array
    """int64 [graph banks + 1]: where each has its room in `goals`."""
    goals: Array
    """uint8: the eDRAM bank of each update. Only misread pointers can make more updates than a
    graph bank has entries; those find no room, and meet no other."""
    updates: Array
    """int64 [graph banks]."""


class Mail(NamedTuple):
    """Senders come one after another, so one tag for each id shows whether a batch has it."""

    batching: bool
    boxes: Array
    """int64, by id + 1: the tag of its last sender, above CUBE_BITS that hold its own cube. Id -1
    belongs to the cube after the last."""
    sent: Array
    """int64 [from, to]."""
