"""The messages from cube to cube, in one loop."""

from typing import Any

import numpy as np

from emu.kernels.runtime import Runtime
from emu.kernels.traffic import CUBE_BITS, CUBE_MASK, Mail, Updates
from emu.support.jit import jit

_U = np.uint64  # unsigned indices spare the test for negative ones


def messages(updates: Updates, mail: Mail, first_tag: int, runtime: Runtime) -> None:
    """See `reference.messages`."""
    _send(tuple(updates), tuple(mail), first_tag)


@jit
def _send(updates: Any, mail: Any, first_tag: int) -> None:
    (start, unit, target), (batching, boxes, sent) = updates, mail
    own, run = np.zeros(len(sent) + 1, np.int64), 0
    while run < len(unit):
        sender, begin = unit[run], start[run]
        while run < len(unit) and unit[run] == sender:
            run += 1
        tag = (first_tag + sender) << CUBE_BITS
        for at in range(begin, start[run]):
            box = _U(target[_U(at)] + 1)
            earlier, receiver = boxes[box], boxes[box] & CUBE_MASK
            boxes[box] = tag | receiver
            own[_U(receiver)] += (earlier < tag) | (receiver == sender) | (not batching)
        for receiver in range(len(sent)):
            sent[sender, receiver] += own[receiver]
            own[receiver] = 0
