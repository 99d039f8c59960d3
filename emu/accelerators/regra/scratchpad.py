"""Status bitmaps that are too large for a cube's scratchpad, and are swapped through in parts.

A cube takes the updates of one sender at a time, in the order of the rounds, and sorts them by
part. Each change of part is a flush: the old part goes to memory, and the new one comes in.
"""

import numpy as np

from emu.kernels.traffic import Updates
from emu.support.arrays import Array
from emu.support.jit import jit


class Scratchpads:
    def __init__(self, cube_of: Array, local_ids: Array, cubes: int, bits: int) -> None:
        self._cube_of, self._part_of = cube_of, local_ids // bits
        self.parts = int(self._part_of.max(initial=0)) + 1
        self.resident = np.zeros(cubes, np.int64)
        self.wear = np.zeros((cubes, self.parts), np.int64)
        """How often each part has been written to memory."""
        self._wanted = np.zeros((cubes, cubes, self.parts), bool)
        self._listed = np.zeros(self._wanted.size + 1, np.int64)
        self._none = np.zeros((cubes, cubes), np.int64)

    def touch(self, updates: Updates) -> None:
        if self.parts > 1:
            _touch(updates, self._cube_of, self._part_of, self._wanted, self._listed)

    def settle(self) -> Array:
        """End a level. Returns int64 [from, to]: the flushes that each batch caused."""
        if self.parts == 1:
            return self._none
        wanted = np.sort(self._listed[1 : self._listed[0] + 1])
        self._wanted.ravel()[wanted], self._listed[0] = False, 0
        return _swap(wanted, self.resident, self.wear)


@jit
def _touch(updates: Updates, cube_of: Array, part_of: Array, wanted: Array, listed: Array) -> None:
    """`wanted` is [receiver, round, part]; `listed` has how many of them are set, then which."""
    cubes, _, parts = wanted.shape
    for run in range(len(updates.unit)):
        for target in updates.target[updates.start[run] : updates.start[run + 1]]:
            if target >= 0:
                cube, part = cube_of[target], part_of[target]
                step = (cube - updates.unit[run]) % cubes
                if not wanted[cube, step, part]:
                    wanted[cube, step, part] = True
                    listed[0] += 1
                    listed[listed[0]] = (cube * cubes + step) * parts + part


@jit
def _swap(wanted: Array, resident: Array, wear: Array) -> Array:
    cubes, parts = wear.shape
    flushes = np.zeros((cubes, cubes), np.int64)
    for index in wanted:
        (cube, step), part = divmod(index // parts, cubes), index % parts
        if part != resident[cube]:
            wear[cube, resident[cube]] += 1
            resident[cube] = part
            flushes[(cube - step) % cubes, cube] += 1
    return flushes
