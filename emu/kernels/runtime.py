"""A run's device, back end and batch size, as kernels use them."""

from __future__ import annotations

import importlib
import importlib.util
import os
import re
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from typing import Any

import numba
import numpy as np

from emu.errors import InputError
from emu.support.arrays import Array
from emu.support.lazy import torch

# A CPU batch is fastest near the size of its cache; a GPU wants far more work at a time.
_BATCH_BYTES = {"cpu": 32 << 20, "cuda": 1 << 30}
_PLAN_SHARE = 0.4
"""Of a card's free memory. Schedules, vertex values and batches take the rest."""
FEWEST_ITEMS_FOR_A_CARD = 1 << 15
"""Assumed: the host reads fewer words, or ideal tiles, in the time of a launch, its copies and the
wait for them."""


class Clock:
    """Adds up the time inside kernels. A card marks its own, so that no launch has to wait."""

    def __init__(self) -> None:
        self._seconds = 0.0
        self._marks: deque[tuple[Any, Any]] = deque()

    def timed(self, device: torch.device, kernel: Callable[..., Any], *arguments: Any) -> Any:
        if device.type == "cpu":
            began = time.perf_counter()
            result = kernel(*arguments)
            self._seconds += time.perf_counter() - began
            return result
        stream = torch.cuda.current_stream(device)
        start = stream.record_event(torch.cuda.Event(enable_timing=True))
        result = kernel(*arguments)
        self._marks.append((start, stream.record_event(torch.cuda.Event(enable_timing=True))))
        while self._marks and self._marks[0][1].query():
            self._add_oldest()
        return result

    def seconds(self) -> float:
        """So far. This waits for the card."""
        while self._marks:
            self._add_oldest()
        return self._seconds

    def _add_oldest(self) -> None:
        start, end = self._marks.popleft()
        end.synchronize()
        self._seconds += start.elapsed_time(end) / 1000


@dataclass
class Runtime:
    device: torch.device
    backend: str
    """Becomes `reference` if Triton fails and `may_fall_back`."""
    memory: int | None
    threads: int
    warnings: list[str] = field(default_factory=list)
    may_fall_back: bool = False
    clock: Clock = field(default_factory=Clock)
    _kept: dict[int, tuple[Array, torch.Tensor]] = field(default_factory=dict, init=False)

    @property
    def has_card(self) -> bool:
        return self.device.type != "cpu"

    @property
    def host(self) -> Runtime:
        """For the work that stays on the host: Numba beside a card, and else this one."""
        return self._beside_card if self.has_card else self

    @cached_property
    def _beside_card(self) -> Runtime:
        return replace(self, device=torch.device("cpu"), backend="cpu")

    def for_work(self, items: int) -> Runtime:
        """Under `auto`, work that would not repay its launches stays on the host."""
        return self.host if self.may_fall_back and items < FEWEST_ITEMS_FOR_A_CARD else self

    def kernel(self, name: str) -> Callable[..., Any]:
        """Function `name` of this back end's module `name`, or else of the reference's."""
        return partial(self.clock.timed, self.device, self._kernel(name))

    def _kernel(self, name: str) -> Callable[..., Any]:
        if not _exists(self.backend, name):
            return _load("reference", name)
        return partial(self._on_gpu, name) if self.backend == "gpu" else _load(self.backend, name)

    def _on_gpu(self, name: str, *arguments: Any) -> Any:
        """A Triton kernel that fails has added nothing, so the reference can take its place."""
        if self.backend == "gpu":
            try:
                # Triton prints a failed build, and standard output may be meant for JSON.
                with redirect_stdout(sys.stderr):
                    return _load("gpu", name)(*arguments)
            except torch.OutOfMemoryError:
                pass  # The reference halves its batches until they fit.
            except Exception as error:
                self.give_up_triton(f"Triton cannot run `{name}` ({_in_a_line(error)})")
        return _load("reference", name)(*arguments)

    def give_up_triton(self, cause: str) -> None:
        if not self.may_fall_back:
            raise InputError(f"runtime.backend: {cause}; use reference or auto")
        self.backend = "reference"
        self.warnings.append(f"{cause}; batched torch ran instead, slower but with the same result")

    @cached_property
    def plan_memory(self) -> int | None:
        """The most bytes of a plan to hold at a time: `memory`, and no more than a card can."""
        if not self.has_card:
            return self.memory
        cached = torch.cuda.memory_reserved(self.device) - torch.cuda.memory_allocated(self.device)
        room = int(_PLAN_SHARE * (torch.cuda.mem_get_info(self.device)[0] + cached))
        return min(room, self.memory or room)

    def batch_size(self, bytes_each: int) -> int:
        """How many items to take at a time, if each needs this much working memory."""
        budget = _BATCH_BYTES[self.device.type]
        return max(1, min(budget, self.memory or budget) // bytes_each)

    def in_batches(self, items: int, bytes_each: int, work: Callable[[slice], None]) -> None:
        """Call `work` on consecutive ranges that cover `items`.

        `work` must change its outputs only after its last large allocation: when the device runs
        out of memory, the range is halved and tried again.
        """
        start, size = 0, self.batch_size(bytes_each)
        while start < items:
            stop = min(start + size, items)
            try:
                work(slice(start, stop))
                start = stop
            except torch.OutOfMemoryError:
                if stop - start == 1:
                    raise
                size = (stop - start) // 2

    def tensor(self, array: Array | torch.Tensor) -> torch.Tensor:
        """The array on the device; on the CPU, the two share their memory.

        CUDA stages pageable memory before it returns, so the array may be reused at once.
        """
        if not isinstance(array, np.ndarray):
            return array.to(self.device)
        shared = torch.from_numpy(array)
        return shared.to(self.device, non_blocking=True) if self.has_card else shared

    def kept(self, array: Array) -> torch.Tensor:
        """`tensor`, with one copy for all who ask. That on a card does not follow the array."""
        if id(array) not in self._kept:
            self._kept[id(array)] = array, self.tensor(array)
        return self._kept[id(array)][1]

    @contextmanager
    def activated(self) -> Iterator[None]:
        """Apply the thread count, and give the caller's own back afterwards."""
        before = torch.get_num_threads(), numba.get_num_threads()
        torch.set_num_threads(self.threads)
        numba.set_num_threads(self.threads)
        try:
            yield
        except torch.OutOfMemoryError as error:
            held = torch.cuda.memory_allocated(self.device)
            asked = re.search(r"Tried to allocate ([\d.]+ \w+)", str(error))
            raise InputError(
                f"the GPU is out of memory: this run holds {held / 2**20:,.0f} MiB and needs "
                f"{asked[1] + ' ' if asked else ''}more; lower runtime.memory, or set "
                "runtime.device to cpu"
            ) from None
        finally:
            torch.set_num_threads(before[0])
            numba.set_num_threads(before[1])


def is_interpreted() -> bool:
    """Whether Triton is told to interpret its kernels, which needs no GPU."""
    return os.environ.get("TRITON_INTERPRET", "").lower() in ("1", "true", "on", "yes", "y")


@cache
def _exists(backend: str, name: str) -> bool:
    return importlib.util.find_spec(f"emu.kernels.{backend}.{name}") is not None


@cache
def _module(backend: str, name: str) -> Any:
    return importlib.import_module(f"emu.kernels.{backend}.{name}")


def _load(backend: str, name: str) -> Callable[..., Any]:
    function: Callable[..., Any] = getattr(_module(backend, name), name)
    return function


def _in_a_line(error: BaseException) -> str:
    """Triton wraps a cause in an error for each call, and quotes the source in each."""
    while error.__cause__:
        error = error.__cause__
    text = getattr(error, "error_message", None) or str(error)
    return f"{type(error).__name__}: {' '.join(text.split())[:200]}"
