"""The messages from cube to cube."""

import torch

from emu.kernels.reference.goals import kept_updates
from emu.kernels.runtime import Runtime
from emu.kernels.traffic import CUBE_BITS, CUBE_MASK, Mail, Updates


def messages(updates: Updates, mail: Mail, first_tag: int, runtime: Runtime) -> None:
    """Add to `mail.sent`. A batch names an id of another cube once; local updates all count.

    Cube c has the tag `first_tag + c`, which is above 0 and above those of earlier levels.
    """
    cubes = len(mail.sent)

    def send(part: slice) -> None:
        boxes, (run, target) = runtime.kept(mail.boxes), kept_updates(updates, part, runtime)
        pairs = (target + 1) * cubes + runtime.tensor(updates.unit[part])[run]
        pairs, repeats = pairs.unique(return_counts=True)
        box, sender = pairs // cubes, pairs % cubes
        earlier, tag = boxes[box], (first_tag + sender) << CUBE_BITS
        receiver = earlier & CUBE_MASK
        if mail.batching:
            repeats = torch.where(receiver == sender, repeats, earlier < tag)
        sent = pairs.new_zeros(cubes * cubes).index_add_(0, sender * cubes + receiver, repeats)
        boxes.scatter_reduce_(0, box, tag | receiver, "amax")
        mail.sent[:] += sent.view(cubes, cubes).cpu().numpy()

    runtime.in_batches(len(updates.unit), 1, send)
