"""The offers of a list traversal, against a plain loop."""

import numpy as np
import pytest
import torch

from emu.kernels.runtime import Runtime
from emu.kernels.wordlines import FLOAT_INFINITY, Adder, Entries

IDS = 30


def as_float(word):
    return np.int32(word).view(np.float32)


def plain_offers(entries, adder, best):
    best, overflows = best.copy(), 0
    for base, begin, end in zip(entries.base, entries.start, entries.start[1:], strict=False):
        for at in range(begin, end):
            length = entries.weight[at] if len(entries.weight) else adder.shared_length
            if not adder.are_floats:
                offer = base + length
            elif max(base, length) >= FLOAT_INFINITY:
                offer = FLOAT_INFINITY
            else:
                with np.errstate(over="ignore"):
                    offer = (as_float(base) + as_float(length)).view(np.int32)
            if (target := entries.target[at]) >= 0:
                overflows += offer >= adder.limit
                best[target] = min(best[target], offer)
    return best, overflows


@pytest.mark.parametrize("backend", ["cpu", "reference"])
@pytest.mark.parametrize("adder", [Adder(3, False, 15), Adder(1 << 29, True, FLOAT_INFINITY)])
@pytest.mark.parametrize("has_weights", [False, True])
def test_offers_equal_a_plain_loop(backend, adder, has_weights):
    """With empty runs, dropped ids, ties, sums that overflow, and words that are no float."""
    runtime, overflowed = Runtime(torch.device("cpu"), backend, None, 1), 0
    edges = [0, 1, adder.limit - 2, adder.limit - 1, adder.limit]
    for runs in range(25):
        random = np.random.default_rng(runs)
        words = np.append(edges, random.integers(adder.limit, size=5))
        start = np.append(0, random.integers(6, size=runs).cumsum())
        lengths = np.append(words, 2 * adder.limit + 1)
        weight = random.choice(lengths, start[-1] * has_weights)
        target = random.integers(-1, IDS, size=start[-1])
        entries = Entries(start, random.choice(words, runs), target, weight)
        before = random.choice(words, IDS)
        expected, overflows = plain_offers(entries, adder, before)

        best = before.copy()
        ids, lows, counted = runtime.kernel("offers")(entries, adder, best, runtime)
        assert best.tolist() == expected.tolist()
        assert set(ids) == set(np.flatnonzero(expected < before))
        assert (lows.tolist(), counted) == (expected[ids].tolist(), overflows)
        overflowed += overflows
    assert overflowed
