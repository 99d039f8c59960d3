"""Torch, imported when it is first used: commands that emulate nothing never wait for it.

A module that a config's check imports takes `torch` from here, and postpones its annotations.
"""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["torch"]


@cache
def _imported() -> Any:
    return import_module("torch")


class _Torch:
    def __getattr__(self, name: str) -> Any:
        if name in ("__wrapped__", "__get__"):  # what inspection asks of any global
            raise AttributeError(name)
        return getattr(_imported(), name)


if TYPE_CHECKING:
    import torch
else:
    torch = _Torch()
