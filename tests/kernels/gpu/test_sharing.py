"""Work that the host and a card share: dispatches, and frontiers of either size."""

from unittest import mock

import numpy as np
import pytest
import torch

from emu.kernels.reference import batches, offers
from tests.kernels.gpu import checks, host_checks
from tests.kernels.gpu.card import is_on_card, modelled_card
from tests.support import NOISY, assert_same_numbers, random_graph, run

BATCHED = {"runtime.backend": "reference"}
NUMBA = {"runtime.device": "cpu", "runtime.backend": "cpu"}
FEW_ENGINES = {"accelerator": {"name": "pattern", "engines": 5, "static_engines": 2}}
LOUD = {"cell.program_noise.sigma": 0.08, "cell.read_noise.sigma": 0.05, "cell.stuck_on": 0.002}
MILD = {"cell.program_noise.sigma": 0.02, "cell.read_noise.sigma": 0.01}
"""Lists are misread at this noise, and still lead on for some ten levels."""
LISTS = ["rpbfs", "regra", "sparsemem"]
SPARSE = {"vertices": 150, "edges": 420, "weights": (1, 30), "gaps": True}


def engines_from(random):
    total, size = int(random.integers(1, 9)), int(random.integers(1, 6))
    keys = {"engines": total, "order": str(random.choice(["row", "column"]))}
    if random.random() < 0.3:
        return keys | {"name": "tare", "crossbar": min(size, 3)}
    return keys | {
        "name": "pattern",
        "crossbar": size,
        "static_engines": int(random.integers(total)),
        "crossbars_per_engine": int(random.integers(1, 4)),
        "replacement": str(random.choice(["lru", "fifo"])),
        "row_write_reads": float(random.choice([0, 1, 3.2, 1e9])),
    }


@pytest.mark.parametrize("seed", range(24))
def test_a_dispatch_is_the_same_on_a_card_on_the_host_and_in_parts(seed):
    random = np.random.default_rng(seed)
    algorithm = ("bfs", "pagerank", "sssp")[seed % 3]
    keys = LOUD | {"accelerator": engines_from(random)}
    keys |= {"algorithm.iterations": 3} if algorithm == "pagerank" else {}
    case = random_graph(seed, 70, 400, weights=(1, 9), gaps=bool(seed % 2)), algorithm, keys
    expected = run(*case, NUMBA)
    with modelled_card():
        assert_same_numbers(run(*case, BATCHED), expected)
    with mock.patch("emu.accelerators.pattern.dispatch._BYTES_PER_VISIT", 1 << 20):
        assert_same_numbers(run(*case, NUMBA), expected)
        assert_same_numbers(run(*case, checks.REFERENCE), expected)


def test_the_host_redoes_a_dispatch_that_fills_the_card():
    """By then the dynamic crossbars have been rewritten, and that must be undone."""
    load, refused = batches.batches, []

    def full(placed, *arguments):
        if is_on_card(placed.slot):
            refused.append(len(placed.slot))
            raise torch.OutOfMemoryError
        return load(placed, *arguments)

    case = random_graph(0, 70, 400), "bfs", LOUD, FEW_ENGINES
    with modelled_card(), mock.patch.object(batches, "batches", full):
        result = run(*case, BATCHED)
    assert sum(refused) > 0 < result["counts.reconfigurations"]
    assert_same_numbers(result, run(*case, NUMBA))


@pytest.mark.parametrize("accelerator", LISTS)
def test_the_host_redoes_offers_that_fill_the_card(accelerator):
    """Every other time, and after the card has lowered its own values."""
    offer, calls = offers.offers, []

    def full(entries, adder, best, runtime):
        found = offer(entries, adder, best, runtime)
        calls.append(is_on_card(best))
        if len(calls) % 2:
            raise torch.OutOfMemoryError
        return found

    case = random_graph(0, **SPARSE), "sssp", MILD, {"accelerator.name": accelerator}
    with modelled_card(), mock.patch.object(offers, "offers", full):
        result = run(*case, BATCHED)
    assert sum(calls) > 4
    assert_same_numbers(result, run(*case, NUMBA))


@pytest.mark.parametrize("accelerator", ["graphr", "pattern", "tare", *LISTS])
@pytest.mark.parametrize("algorithm", ["bfs", "sssp", "wcc"])
def test_frontiers_may_take_turns_on_the_host_and_the_card(monkeypatch, accelerator, algorithm):
    """The card misses the levels that the host reads."""
    monkeypatch.setattr("emu.kernels.selection.triton_version", lambda: None)
    noise = MILD if accelerator in LISTS else LOUD
    case = random_graph(0, **SPARSE), algorithm, noise, {"accelerator.name": accelerator}
    expected, turns = run(*case, NUMBA), []

    def in_turn(runtime, items):
        turns.append(len(turns) % 5 < 2)
        return runtime if turns[-1] else runtime.host

    monkeypatch.setattr("emu.kernels.runtime.Runtime.for_work", in_turn)
    with modelled_card():
        assert_same_numbers(run(*case), expected)
    assert 0 < sum(turns) < len(turns)


@pytest.mark.parametrize("accelerator", ["graphr", "pattern"])
def test_small_frontiers_launch_nothing(interpret, accelerator):
    graph = {"vertices": 30, "edges": 80}
    case = graph, "bfs", NOISY | {"accelerator.name": accelerator, "accelerator.crossbar": 2}
    small, mixed = (interpret(host_checks.on_card_from, n, *case) for n in (10_000, 12))
    # One launch without work compiles the kernel.
    assert small["launches"] == 1 < mixed["launches"]
    assert small["waits"] < mixed["waits"]
