"""Numba decorators with the project's settings, typed so that mypy sees through them.

Fast-math stays off: it would let LLVM reorder or fuse operations, and back ends must agree to
the bit. Numba's own cache watches only a kernel's file; this one watches all that the file imports.
"""

import atexit
import shutil
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Concatenate, Generic, ParamSpec, cast

import numba
from numba.core import caching

from emu.support.garbage import collector_paused
from emu.support.pieces import Function, jit_compact, jit_piece, jit_stage, on_threads
from emu.support.source import imports_hash

__all__ = ["jit", "jit_compact", "jit_inline", "jit_parallel", "jit_piece", "jit_stage"]

Rest = ParamSpec("Rest")


@cache
def _temporary_folder() -> str:
    print(
        "emu: no cache folder can be written, so kernels are compiled into a temporary one, and "
        "again at each start; set NUMBA_CACHE_DIR to keep them",
        file=sys.stderr,
    )
    folder = tempfile.mkdtemp(prefix="emu-kernels-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Any) -> None:
        try:
            super().__init__(function)
        except RuntimeError:  # Numba found no folder to write to.
            numba.config.CACHE_DIR = _temporary_folder()
            super().__init__(function)
        stamp = imports_hash(Path(function.__code__.co_filename))
        index = self._cache_path, self._impl.filename_base, stamp
        self._cache_file = caching.IndexDataCacheFile(*index)


class Spread(Generic[Rest]):
    def __init__(self, kernel: Any) -> None:
        self.kernel = kernel

    def __call__(self, items: int, /, *arguments: Rest.args, **_: Rest.kwargs) -> int:
        total, failed = self.kernel(max(min(numba.get_num_threads(), items), 1), items, arguments)
        if failed:
            raise MemoryError("a thread of a kernel could not allocate its scratch")
        return int(total)


def jit(function: Function) -> Function:
    """Compile on first use, and cache on disk."""
    return cast(Function, _compiled(function, function))


def jit_inline(function: Function) -> Function:
    """For the small parts of a hot loop that Python calls too; the others are a `jit_piece`."""
    return cast(Function, _compiled(function, function, forceinline=True))


def jit_parallel(function: Callable[Concatenate[int, Rest], int | None]) -> Spread[Rest]:
    """Like `jit`, for the body of a loop whose items are shared among threads.

    The body is a `jit_piece` that takes an item's number first. Its callers give the number of
    items there, and get the sum of its results.
    """
    spread = on_threads(function)

    def launch(threads: int, items: int, arguments: Any) -> Any:
        return spread(threads, items, arguments)

    launch.__module__, launch.__qualname__ = function.__module__, function.__qualname__
    return Spread(_compiled(launch, function))


def _compiled(function: Callable[..., Any], cached_as: Callable[..., Any], **more: bool) -> Any:
    settings = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": True}
    kernel = numba.njit(**settings, **more)(function)
    kernel.compile = collector_paused()(kernel.compile)
    with suppress(OSError):  # Without even a temporary folder, kernels stay in memory.
        kernel._cache = _Cache(cached_as)
    return kernel
