"""Whole runs on a modelled card: where tensors lie, when the host waits, and what fails."""

from itertools import pairwise

import pytest
import torch

import emu
from emu.accelerators import ACCELERATORS
from emu.algorithms import ALGORITHMS
from emu.errors import InputError
from emu.runs.config import resolve
from emu.runs.execute import execute
from emu.study.config.files import gather_keys
from tests.kernels.gpu import checks, host_checks
from tests.kernels.gpu.card import modelled_card
from tests.support import NOISY, assert_same_numbers, random_graph, run

BATCHED = {"runtime.backend": "reference"}
PAIRS = [
    (name, algorithm)
    for name, accelerator in ACCELERATORS.items()
    for algorithm, kind in ALGORITHMS.items()
    if kind.operation in accelerator.engines
    and algorithm in (accelerator.algorithms or [algorithm])
    and algorithm != "gcn"  # It needs a data set.
]
SHORT = {
    "pagerank": {"algorithm.iterations": 2, "precision.input_block": 8},
    "cf": {"algorithm.iterations": 2, "algorithm.features": 2},
}
LEAN = {"precision.weight_bits": 4, "precision.input_bits": 1}
TINY = {"vertices": 12, "edges": 40}
PAGES = {"vertices": 60, "edges": 900}
SPMV = NOISY | {"precision.weight_bits": 4, "accelerator.crossbar": 2}


def test_the_model_catches_a_stray_tensor_and_counts_waits():
    with modelled_card() as card:
        there, here = torch.ones(3, device="cuda"), torch.ones(3)
        for mistake in (lambda: there + here, lambda: here[there.long()], (there * 2).numpy):
            with pytest.raises((RuntimeError, TypeError), match="card"):
                mistake()
        assert card.waits == 0
        assert int(there.sum()) + len(there[there > 0]) + len(there.cpu()) == 9
        assert card.waits == 3


@pytest.mark.parametrize(("accelerator", "algorithm"), PAIRS)
def test_every_accelerator_runs_on_a_card(accelerator, algorithm):
    graph = random_graph(0, vertices=20, edges=70, weights=(1, 6))
    keys = NOISY | BATCHED | SHORT.get(algorithm, {}) | {"accelerator.name": accelerator}
    with modelled_card():
        result = run(graph, algorithm, keys)
    assert result["provenance.device"] == "model"
    assert_same_numbers(result, run(graph, algorithm, keys, checks.REFERENCE))


def test_kernel_time_on_a_card_is_that_between_its_events():
    with modelled_card():
        result = run(random_graph(0), "pagerank", BATCHED, {"algorithm.iterations": 3})
    assert result["timing.kernel_s"] == pytest.approx(3 * 0.002)


def most_waits_in_an_iteration(graph, *settings):
    ends = []

    def note(stage, *_):
        ends.extend([card.waits] if stage == "emulate" else [])

    with modelled_card() as card:
        execute(resolve(gather_keys(*settings)), graph=graph, progress=note)
    return max(after - before for before, after in pairwise(ends))


@pytest.mark.parametrize(
    "keys", [{"algorithm.name": "pagerank", "algorithm.iterations": 1}, {"algorithm.name": "bfs"}]
)
def test_waits_do_not_grow_with_tiles_batches_or_pages(keys):
    graph, keys = random_graph(0, 48, 700, weights=(1, 6)), keys | BATCHED | NOISY
    in_pieces = {"accelerator.crossbar": 16, "runtime.memory": "8KB"}
    few = most_waits_in_an_iteration(graph, keys, {"accelerator.crossbar": 32})
    assert most_waits_in_an_iteration(graph, keys, in_pieces) == few <= 12


def test_waits_do_not_grow_with_the_batches_of_a_dispatch():
    graph = random_graph(0, 48, 700, weights=(1, 6))
    keys = BATCHED | NOISY | {"algorithm.name": "spmv", "accelerator.name": "pattern"}
    few = most_waits_in_an_iteration(graph, keys, {"accelerator.crossbar": 32})
    small = {"accelerator": {"crossbar": 2, "engines": 3, "static_engines": 1}}
    assert most_waits_in_an_iteration(graph, keys, small) == few <= 16
    assert most_waits_in_an_iteration(graph, keys, small | {"runtime.memory": "8KB"}) <= few


def test_waits_do_not_grow_with_slice_pairs():
    keys = BATCHED | {"accelerator.name": "tcim"}
    few = most_waits_in_an_iteration(random_graph(0, 5, 8), keys, {})
    assert most_waits_in_an_iteration(random_graph(0), keys, {"runtime.memory": "1KB"}) == few <= 4


@pytest.mark.parametrize(
    ("algorithm", "keys"),
    [("spmv", SPMV), ("bfs", SPMV), ("triangles", NOISY | {"accelerator.name": "tcim"})],
)
def test_auto_launches_triton_with_tensors_of_the_card(interpret, algorithm, keys):
    seen = interpret(host_checks.on_card_from, 0, TINY, algorithm, keys)
    assert (seen["backend"], seen["launches"] > 1) == ("gpu", True)


def test_more_launches_bring_no_more_waits(interpret):
    whole = interpret(checks.on_modelled_card, PAGES, "spmv", {})
    paged = interpret(checks.on_modelled_card, PAGES, "spmv", {"runtime.memory": "4KiB"})
    assert paged["launches"] > whole["launches"]
    assert paged["waits"] == whole["waits"]


@pytest.mark.parametrize("launch", [1, 3])
def test_auto_goes_on_in_batched_torch_when_a_launch_fails(interpret, launch):
    """The first launch compiles; the third comes when a page has already been added."""
    seen = interpret(checks.on_modelled_card, PAGES, "spmv", {"runtime.memory": "4KiB"}, launch)
    assert (seen["backend"], seen["launches"]) == ("reference", launch)
    (warning,) = seen["warnings"]
    assert "Triton cannot run `product` (RuntimeError: no luck)" in warning


def test_an_explicit_gpu_back_end_does_not_fall_back(interpret):
    with pytest.raises(InputError, match=r"runtime\.backend: Triton cannot run `rows`.*no luck"):
        interpret(checks.on_modelled_card, TINY, "bfs", {"runtime.backend": "gpu"}, 1)


def test_triton_stays_after_running_out_of_memory(interpret):
    seen = interpret(host_checks.on_card_from, 0, TINY, "bfs", {}, 2, torch.OutOfMemoryError)
    assert (seen["backend"], seen["warnings"], seen["launches"] > 2) == ("gpu", [], True)


@pytest.mark.parametrize(
    ("version", "cause"), [(None, "is not installed"), ("3.2.0", "3.2.0 is too")]
)
def test_without_a_usable_triton(monkeypatch, version, cause):
    monkeypatch.setattr("emu.kernels.selection.triton_version", lambda: version)
    with modelled_card():
        result = run(random_graph(0), "spmv")
        with pytest.raises(InputError, match=f"Triton {cause}"):
            run(random_graph(0), "spmv", {"runtime.backend": "gpu"})
    assert result["provenance.backend"] == "reference"
    assert f"Triton {cause}" in result["warnings"][0]


@pytest.mark.parametrize("keys", [{"runtime.device": "cuda"}, {"runtime.backend": "gpu"}])
def test_without_a_card(monkeypatch, keys):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 0)
    with pytest.raises(InputError, match=next(iter(keys))):
        emu.run({"graph.source": "rmat:4"} | keys)


def assert_survives(card_bytes, algorithm, keys, graph):
    with modelled_card() as card:
        card.largest_allocation = card_bytes
        result = run(graph, algorithm, keys, BATCHED)
    assert card.refusals > 0
    assert_same_numbers(result, run(graph, algorithm, keys, checks.REFERENCE))


@pytest.mark.parametrize(
    ("algorithm", "keys"),
    [
        ("spmv", {"accelerator.crossbar": 2, "cell.bits": 2}),
        ("wcc", {"accelerator.crossbar": 32, "cell.bits": 1}),
        ("triangles", {"accelerator.name": "tcim", "cell.program_noise.sigma": 0.1}),
    ],
)
def test_batches_are_halved_until_they_fit(monkeypatch, algorithm, keys):
    monkeypatch.setattr("emu.accelerators.tcim.engine._WINDOWS", 1)
    graph = random_graph(0, vertices=64, edges=1500)
    assert_survives(400_000, algorithm, keys | {"cell.read_noise.sigma": 0.1}, graph)


def test_pages_are_halved_until_they_fit():
    keys = LEAN | {"runtime.memory": "500KB"}
    assert_survives(70_000, "spmv", keys, random_graph(0, vertices=256, edges=50_000))


def test_a_plan_that_the_card_cannot_hold_streams():
    graph = random_graph(0, vertices=256, edges=50_000)
    keys = BATCHED | LEAN
    with modelled_card(free_bytes=500_000) as card:
        card.largest_allocation = 70_000
        result = run(graph, "spmv", keys)
    assert_same_numbers(result, run(graph, "spmv", keys, checks.REFERENCE))


def test_a_run_that_the_card_cannot_hold_is_refused():
    graph = random_graph(0, **PAGES)
    with modelled_card(free_bytes=2000), pytest.raises(InputError, match=r"runtime\.memory.*about"):
        run(graph, "spmv", BATCHED)
    with modelled_card() as card, pytest.raises(InputError, match=r"KiB more.*runtime\.memory"):
        card.largest_allocation = 2000
        run(graph, "spmv", BATCHED)
