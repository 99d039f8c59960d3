"""The list read and TCIM in Triton, and what `auto` keeps off a card."""

import pytest

from tests.kernels.gpu import checks, host_checks
from tests.kernels.gpu.card import modelled_card
from tests.support import NOISY, assert_same_numbers, random_graph, run

GRAPH = {"vertices": 24, "edges": 110, "weights": (1, 40), "gaps": True}
TCIM = {"accelerator": {"name": "tcim", "slice_bits": 8}}
SPMV = {"accelerator.name": "sparsemem", "precision.weight_bits": 8}
LOUD = {"cell.read_noise": {"model": "independent", "sigma": 0.2}}
CASES = {
    "silent zeros": ("spmv", SPMV | {"cell.program_noise.sigma": 0.05}, "misread_weights"),
    "offset, coarse": (
        "spmv",
        SPMV | LOUD | {"precision": {"readout": "offset", "adc_bits": 3, "adc_range": "full"}},
        "adc_clips adc_underflows",
    ),
    "wide cells": (
        "spmv", SPMV | {"cell.bits": 16, "precision.adc_bits": 12, "cell.stuck_on": 0.02},
        "adc_clips misread_ids",
    ),
    "aged, differential, coded": (
        "bfs",
        NOISY | {"accelerator": {"name": "rpbfs", "id_bits": 6}, "cell.bits": 2}
        | {"cell.drift.time_s": 100, "precision.readout": "differential", "cell.stuck_off": 0.01}
        | {"remedy": {"ecc": True, "drift_compensation": True}},
        "corrected_words",
    ),
    "voted": ("triangles", TCIM | NOISY | LOUD | {"remedy.copies": 3}, "false_ones missed_ones"),
    "voted, listed": (
        "triangles",
        TCIM | {"accelerator.array_bytes": 9, "cell.stuck_on": 0.1, "remedy.copies": 2},
        "false_ones slice_exchanges",
    ),
}  # fmt: skip


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_whole_runs(on_triton, case):
    counts = on_triton(checks.equals_reference, GRAPH, *case[:2])
    assert [name for name in case[2].split() if not counts[name]] == []


@pytest.mark.parametrize(("algorithm", "keys"), [("triangles", TCIM), CASES["silent zeros"][:2]])
def test_in_warps_and_windows(on_triton, algorithm, keys):
    assert on_triton(host_checks.in_windows, GRAPH, algorithm, keys)["cell_reads"]


def test_only_large_batches_of_words_go_to_the_card(interpret):
    case = GRAPH, "bfs", {"accelerator.name": "rpbfs", "cell.read_noise.sigma": 0.02}
    small, mixed = (interpret(host_checks.on_card_from, n, *case) for n in (1000, 40))
    # Pointers and ids each make one launch without work, which compiles the kernel.
    assert small["launches"] == 2 < mixed["launches"]
    assert small["waits"] < mixed["waits"]


@pytest.mark.parametrize(("triton", "array_bytes"), [("3.7.1", 9), (None, 999)])
def test_auto_runs_tcim_on_the_host_if_that_must_list_the_pairs(monkeypatch, triton, array_bytes):
    monkeypatch.setattr("emu.kernels.selection.triton_version", lambda: triton)
    case = random_graph(0), "triangles", TCIM, NOISY, {"accelerator.array_bytes": array_bytes}
    with modelled_card():
        result = run(*case)
    assert (result["provenance.device"], result["provenance.backend"]) == ("cpu", "cpu")
    assert_same_numbers(result, run(*case, checks.REFERENCE))
