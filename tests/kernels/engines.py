"""An engine by itself, for tests that read one matrix many times."""

import numpy as np
import torch

from emu.accelerators import ACCELERATORS
from emu.algorithms import ALGORITHMS
from emu.config.keys import merged, nested
from emu.kernels.selection import select_runtime
from emu.runs.config import resolve
from emu.support.memo import Memo


def product_engine(graph, *settings):
    config = resolve(merged({"algorithm": {"name": "spmv"}}, *map(nested, settings)))
    program = ALGORITHMS["spmv"](graph, config.algorithm)
    setup = config.setup(select_runtime(config.runtime), Memo())
    build = ACCELERATORS[config.accelerator.name].engines["multiply"]
    return build(program, config.accelerator, setup)


def assert_products_agree(graph, x, *keys):
    """Returns the reference's product."""
    engines = [product_engine(graph, *keys, {"runtime.backend": b}) for b in ("reference", "cpu")]
    expected, found = (engine.multiply(x) for engine in engines)
    assert found.equal(expected)
    assert engines[0].take_counts() == engines[1].take_counts()
    return expected


def mixed_vectors(count, vertices):
    """Signed, unsigned, sparse, empty and tiny vectors, and some that drive every row at once."""
    random = np.random.default_rng(count)
    x = random.normal(size=(count, vertices))
    x[0::6] = random.random(x[0::6].shape) < random.random()
    x[1::6] = np.abs(x[1::6])
    x[2::6] *= random.random(x[2::6].shape) < 0.1
    x[3::6] *= 1e-290
    x[4::6] = 0
    return torch.from_numpy(x)
