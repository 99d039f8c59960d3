"""The Triton kernels equal the reference bit for bit, in the interpreter and on a card."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.kernels.gpu import checks
from tests.support import NOISY, cells_of, random_graph

SMALL = {"vertices": 30, "edges": 110, "weights": (1, 40), "gaps": True}
SIGNED = SMALL | {"weights": (-9, 10)}
DENSE = {"vertices": 8, "edges": 60, "weights": (1, 40)}
SPARSE = {"vertices": 150, "edges": 170, "weights": (1, 40)}
HUB = {"vertices": 14, "edges": 70, "weights": (1, 40)}

QUIET = {"cell.program_noise.sigma": 0.04, "cell.read_noise.sigma": 0.02}
LOUD = {
    "cell.program_noise": {"model": "independent", "sigma": 0.2},
    "cell.read_noise": {"model": "independent", "sigma": 0.2},
    "cell.stuck_off": 0.05,
}
STUCK = {"cell.stuck_on": 0.04, "cell.stuck_off": 0.1}
NARROW = {"precision.weight_bits": 8}
COARSE_ADC = {"precision.adc_bits": 3, "precision.adc_range": "full"}
PATTERN = {
    "accelerator": {"name": "pattern", "engines": 6, "static_engines": 4},
    "cell.drift.time_s": 1e5,
}
GATED = {"remedy.gate_idle_lines": True, "cell.on_off": 2.5}
SPARES = STUCK | {
    "precision.readout": "differential",
    "remedy": {"avoid_faults": True, "spares": 0.5, "drift_compensation": True},
}
TAME = {"cell.on_off": 20, "cell.program_noise.sigma": 0.02, "cell.read_noise.sigma": 0.01}
DIFFERENTIAL = {"precision.readout": "differential", "precision.weight_bits": 4}
VECTORS = {
    "algorithm": {"iterations": 1, "features": 3},
    "precision": {"weight_bits": 4, "input_block": 8},
}
TCIM = {"accelerator.name": "tcim"}
TWICE = {"algorithm.iterations": 2}
WIDEST = {"precision.weight_bits": 32, "precision.input_bits": 32, "cell.bits": 8}

# A graph, an algorithm, keys, and the counts that must not be zero for the case to mean anything.
CASES = {
    "ideal product": (SIGNED, "spmv", {"precision.input_block": 8}, ""),
    "occupied bitlines": (SMALL, "pagerank", QUIET | TWICE | {"precision.input_block": 8}, "error"),
    "some slots stuck": (SPARSE, "spmv", QUIET | NARROW | {"cell.stuck_on": 0.004}, "error"),
    "tame draws": (SPARSE, "spmv", TAME | {"precision.weight_bits": 4}, "error"),
    "tame reference": (SMALL, "spmv", TAME | {"cell.on_off": 40} | DIFFERENTIAL, "error"),
    "several vectors": (HUB, "cf", QUIET | VECTORS, ""),
    "several exact vectors": (HUB, "cf", VECTORS, ""),
    "all bitlines": (
        SIGNED,
        "spmv",
        LOUD | {"precision": {"weight_bits": 4, "adc_bits": 3, "input_bits": 7, "dac_bits": 3}},
        "adc_clips adc_underflows",
    ),
    "odd size, empty tiles, pages": (
        SMALL | {"edges": 250},
        "spmv",
        NOISY
        | COARSE_ADC
        | {"accelerator": {"crossbar": 3, "placement": "strip", "engines": 1}}
        | {"precision.weight_bits": 4, "runtime.memory": "4KiB"},
        "error",
    ),
    "large crossbar": (
        SPARSE,
        "spmv",
        QUIET | {"accelerator.crossbar": 130, "precision.weight_bits": 4},
        "error",
    ),
    "64-bit codes and currents": (
        DENSE,
        "spmv",
        NOISY | WIDEST | {"precision.dac_bits": 11, "accelerator.crossbar": 2},
        "error",
    ),
    "static patterns": (SMALL, "pagerank", PATTERN | NOISY | TWICE, "error"),
    "product by rows": (SIGNED, "spmv", PATTERN | LOUD, "invented_edges lost_edges"),
    "ideal rows": (HUB, "sssp", {"precision.input_bits": 4}, "saturations"),
    "noisy rows": (
        HUB,
        "sssp",
        LOUD | NARROW | {"accelerator.crossbar": 5, "precision.adc_bits": 4, "cell.stuck_on": 0.01},
        "invented_edges misread_weights adc_clips adc_underflows",
    ),
    "wide rows": (DENSE, "bfs", NOISY | WIDEST | COARSE_ADC, "misread_weights"),
    "pattern rows": (HUB, "wcc", PATTERN | STUCK, "invented_edges lost_edges"),
    "offset, gated": (
        SPARSE | {"vertices": 70},
        "spmv",
        LOUD | GATED | COARSE_ADC | {"accelerator.crossbar": 35, "accelerator.engines": 1}
        | {"precision": {"readout": "offset", "weight_bits": 4, "input_bits": 6, "dac_bits": 2}},
        "error gated_conversions",
    ),
    "differential, too few spares": (
        HUB, "pagerank", PATTERN | LOUD | SPARES | TWICE | {"remedy.copies": 2}, "error"
    ),
    "voted rows": (
        HUB,
        "sssp",
        LOUD | GATED | NARROW | SPARES | {"remedy.copies": 3, "remedy.guard_band": True},
        "invented_edges misread_weights gated_conversions",
    ),
    "offset rows": (
        HUB,
        "bfs",
        PATTERN | LOUD | GATED | {"precision.readout": "offset", "precision.adc_bits": 1},
        "lost_edges adc_clips",
    ),
    "ideal and": (SMALL, "triangles", TCIM, ""),
    "stuck and": (SMALL, "triangles", TCIM | {"cell.stuck_on": 0.1}, "false_ones"),
    "noisy and": (
        SPARSE | {"edges": 900},
        "triangles",
        NOISY | TCIM | {"cell.program_noise.sigma": 0.13, "cell.stuck_off": 0.05}
        | {"accelerator.slice_bits": 100, "accelerator.array_bytes": 500},
        "false_ones missed_ones slice_exchanges",
    ),
    "loud and": (SMALL, "triangles", LOUD | TCIM | {"accelerator.slice_bits": 9}, "false_ones"),
}  # fmt: skip
ONE_SLICE = {"precision.weight_bits": 4, "accelerator.crossbar": 2}
IN_WARPS = {
    "product": (SPARSE, "spmv", QUIET | ONE_SLICE, "error"),
    "vectors": (HUB, "cf", QUIET | VECTORS | {"accelerator.crossbar": 2}, ""),
    "ideal product": (SPARSE | {"edges": 600}, "spmv", {}, ""),
    "rows": (SPARSE, "spmv", QUIET | PATTERN | {"cell.stuck_off": 0.1}, "lost_edges"),
    "rows of vectors": (HUB, "cf", LOUD | VECTORS | PATTERN, "lost_edges"),
    "and": (HUB, "triangles", TCIM | {"cell.program_noise.sigma": 0.15}, "false_ones"),
}


@pytest.mark.parametrize(
    ("check", "case"),
    [pytest.param(checks.equals_reference, case, id=name) for name, case in CASES.items()]
    + [
        pytest.param(checks.equals_reference_in_warps, case, id=f"{name} in warps")
        for name, case in IN_WARPS.items()
    ],
)
def test_whole_runs(on_triton, check, case):
    counts = on_triton(check, *case[:3])
    assert [name for name in case[3].split() if not counts[name]] == []


@pytest.mark.parametrize("algorithm", ["spmv", "bfs"])
def test_offsets_past_2_to_31(on_triton, tmp_path, algorithm):
    keys = NOISY | {"precision.weight_bits": 4}
    assert on_triton(checks.equals_reference_past_2_to_31, tmp_path, algorithm, keys)["cell_reads"]


def test_keys_draws_and_rounding(on_triton):
    on_triton(checks.arithmetic_equals_torch)


def test_only_occupied_bitlines_are_programmed(interpret):
    graph = random_graph(0, vertices=64, edges=50)
    bitlines = {(row // 8, column) for row, column in cells_of(graph)}
    vertex_rows = np.bincount(graph.positions // 8)
    cells = sum(vertex_rows[tile_row] for tile_row, _ in bitlines)
    assert interpret(checks.lookups, "spmv", QUIET | NARROW) == 2 * cells
    assert interpret(checks.lookups, "spmv", {}) == 0


def test_tame_bitlines_are_not_programmed(interpret):
    keys = TAME | {"precision.weight_bits": 4}
    silent, tame, loud = (
        interpret(checks.lookups, "spmv", keys | {"cell.on_off": ratio}) for ratio in (500, 20, 4)
    )
    assert silent <= tame < loud / 3


@pytest.fixture(scope="module")
def builds(needs_triton, tmp_path_factory):
    script = Path(__file__).parents[3] / "scripts" / "benchmarks" / "gpu_build.py"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TRITON_CACHE_DIR", str(tmp_path_factory.mktemp("builds")))
        patch.delenv("TRITON_INTERPRET", raising=False)
        printed = subprocess.check_output([sys.executable, script, "--json"])
    return json.loads(printed)


def test_each_kernel_builds_once_for_each_target(builds):
    """Once, though iterations, seeds, graphs and levels of noise vary."""
    cases = {build["case"] for build in builds}
    kernels = {"product", "rows", "and_count", "and_edges", "words"}
    assert {case.split(",")[0] for case in cases} == kernels
    assert sorted((build["case"], build["target"]) for build in builds) == sorted(
        (case, target) for case in cases for target in ("sm_80", "sm_90")
    )


def test_nothing_spills(builds):
    assert [build["case"] for build in builds if build["spilled_bytes"]] == []


def test_a_card_rounds_as_the_interpreter_does(builds):
    """ptxas may fuse a multiply and an add unless they name their rounding."""
    used = {name for build in builds for name in build["instructions"]}
    floating = {name for name in used if {"f32", "f64"} & set(name.split("."))}
    exact = ("abs.", "neg.", "setp.", "selp.", "mov.", "ld.", "cvt.rn.", "cvt.rzi.")
    rounding = {name for name in floating if not name.startswith(exact)}
    assert rounding == {"add.rn.f32", "sub.rn.f32", "mul.rn.f32", "mul.rn.f64", "sqrt.rn.f32"}
    assert not any("ftz" in name for name in used)
