"""Reads and writes of each engine over time, in a fixed number of windows."""

from typing import Any

import numpy as np

from emu.support.arrays import Array
from emu.support.jit import jit, jit_piece

WINDOWS = 128
READS, WRITES = 0, 1


def new_activity(engines: int) -> tuple[Array, Array]:
    """int64 [WINDOWS, 2, engines] of crossbar reads and writes, and the clock that `tick` moves."""
    return np.zeros((WINDOWS, 2, engines), np.int64), np.array([-1, 0])


@jit_piece
def tick(activity: Array, clock: Array) -> int:
    """Begin a step, and return its window. `clock` is (step, log2 of the steps in a window)."""
    clock[0] += 1
    _widen(activity, clock, clock[0])
    return int(clock[0] >> clock[1])


@jit
def make_room(activity: Array, clock: Array, steps: int) -> tuple[Array, int, int]:
    """The windows of the next steps, the first one's place in them, and log2 of a window's steps.

    It does not begin the steps."""
    first, last = clock[0] + min(steps, 1), clock[0] + steps
    _widen(activity, clock, last)
    window, shift = max(first, 0) >> clock[1], clock[1]
    return activity[window : (max(last, 0) >> shift) + 1], max(first, 0) - (window << shift), shift


@jit_piece
def _widen(activity: Array, clock: Array, step: int) -> None:
    """Merge the windows in pairs until they reach to `step`."""
    while step >> clock[1] >= WINDOWS:
        clock[1] += 1
        for window in range(WINDOWS):
            for kind in range(2):
                for engine in range(activity.shape[2]):
                    moved, activity[window, kind, engine] = activity[window, kind, engine], 0
                    activity[window // 2, kind, engine] += moved


def activity_details(activity: Array, clock: Array) -> dict[str, Any]:
    used = activity[: (clock[0] >> clock[1]) + 1]
    return {
        "activity_window_steps": 1 << int(clock[1]),
        "engine_reads": used[:, READS].T.tolist(),
        "engine_writes": used[:, WRITES].T.tolist(),
    }
