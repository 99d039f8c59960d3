"""What the fast kernels skip, tried where each proof only just holds or only just fails."""

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

from emu.device.cells import STEP, build_cells
from emu.device.config import CellConfig, PrecisionConfig
from emu.device.random import HALF_TABLE, quantile_index
from emu.device.readout import NEVER_TAME, build_readout
from emu.graph import Graph
from tests.kernels.engines import assert_products_agree, mixed_vectors, product_engine
from tests.support import random_graph, run

READOUTS = st.sampled_from(["analog", "offset", "differential"])


@settings(max_examples=25)
@given(
    st.sampled_from(["proportional", "independent", "lognormal"]),
    st.floats(0.3, 3),
    st.floats(0, 1),
    st.sampled_from([1, 3, 8, 128]),
    st.sampled_from([1, 2]),
    READOUTS,
    st.sampled_from([0, 10]),
)
def test_the_wildest_tame_draws_read_zero(model, loudness, share, rows, dac_bits, readout, time_s):
    """`loudness` 1 puts the worst case of all rows near half a step."""
    drive, sides = 2**dac_bits - 1, 1 + (readout == "differential")
    sigma = loudness * 0.08 / (rows * drive * sides * (15.8 if model == "independent" else 0.79))
    noise = {
        "program_noise": {"model": model, "sigma": sigma},
        "read_noise": {"sigma": share * sigma},
    }
    cells = build_cells(CellConfig(on_off=20, drift={"time_s": time_s}, **noise))
    found = build_readout(cells, PrecisionConfig(readout=readout), rows=rows, dac_bits=dac_bits)
    for driven, depth in enumerate(found.tame_from.tolist()):
        if depth == NEVER_TAME:
            continue
        low, high = quantile_index(torch.tensor([depth, ~depth])).tolist()
        tame = np.r_[low:HALF_TABLE, high : 2 * HALF_TABLE] % cells.conductance.shape[2]
        g = cells.conductance[:, 0, tame]
        read = g.max() * np.sqrt(driven) * cells.read_scatter.max()
        assert sides * drive * (driven * np.abs(g - cells.off).max() + read) < STEP / 2


def test_the_proof_follows_the_rows_that_are_driven():
    noise = {"program_noise": {"sigma": 0.02}, "read_noise": {"sigma": 0.01}}
    large = build_readout(build_cells(CellConfig(**noise)), PrecisionConfig(), rows=128)
    assert not large.zeros_are_silent
    assert not large.tame_from[:100].any()
    leaky = build_readout(build_cells(CellConfig(on_off=20, **noise)), PrecisionConfig(), rows=8)
    assert leaky.tame_from[3] == 0 < leaky.tame_from[5] < leaky.tame_from[7] < NEVER_TAME


@settings(max_examples=50)
@given(
    st.sampled_from([2, 3, 8, 8, 40]),
    st.floats(0.5, 12),
    st.sampled_from([0, 0.3, 3]),
    READOUTS,
    st.sampled_from([1, 1, 2, 6, 33]),
    st.fixed_dictionaries(
        {
            "accelerator.name": st.sampled_from(["graphr", "graphr", "pattern"]),
            "precision.dac_bits": st.sampled_from([1, 1, 2]),
            "precision.adc_bits": st.sampled_from([None, 2, 5]),
            "precision.adc_range": st.sampled_from(["unit", "unit", "full"]),
            "precision.input_block": st.sampled_from([None, 8]),
            "cell.stuck_on": st.sampled_from([0, 0, 0.002]),
            "cell.stuck_off": st.sampled_from([0, 0.1]),
            "cell.drift.time_s": st.sampled_from([0, 0, 3]),
            "remedy.gate_idle_lines": st.sampled_from([False, False, False, True]),
            "remedy.row_scale": st.booleans(),
            "remedy.avoid_faults": st.booleans(),
            "remedy.drift_compensation": st.booleans(),
            "remedy.copies": st.sampled_from([1, 2]),
            "seed": st.integers(0, 2**63 - 1),
        }
    ),
)
def test_products_around_silence(size, loudness, share, readout, vectors, keys):
    if keys["accelerator.name"] == "pattern":
        size = min(size, 8)
    sigma = loudness * 0.1 / size
    noise = {"cell.program_noise.sigma": sigma, "cell.read_noise.sigma": share * sigma}
    design = {"accelerator.crossbar": size, "precision.readout": readout, "cell.on_off": 20}
    widths = {"precision.weight_bits": 8, "precision.input_bits": 4}
    graph = random_graph(0, vertices=50, edges=120)
    assert_products_agree(
        graph, mixed_vectors(vectors, graph.vertices), keys, noise, design, widths
    )


@pytest.mark.parametrize(
    ("readout", "sigma", "read_sigma"),
    [("analog", 0.2, 0), ("offset", 0.2, 0), ("differential", 0.15, 0), ("analog", 0.01, 0.2)],
)
def test_the_rare_draws_that_are_not_tame_are_read(readout, sigma, read_sigma):
    """One driven row, whose blank cells err at about 3 sigma."""
    graph = random_graph(1, vertices=1600, edges=6000)
    x = torch.from_numpy((graph.positions % 8 == 0).astype(float))
    keys = {
        "precision": {"readout": readout, "weight_bits": 4, "input_bits": 1},
        "cell": {"on_off": 20, "program_noise.sigma": sigma, "read_noise.sigma": read_sigma},
    }
    product = assert_products_agree(graph, x, keys).numpy()
    assert np.any(product[graph.to_scipy().T @ x.numpy() == 0])


def test_vectors_share_a_write_but_not_their_read_noise():
    graph = random_graph(0)
    x = torch.ones(40, graph.vertices, dtype=torch.float64)
    written = assert_products_agree(graph, x, {"cell.program_noise.sigma": 0.1})
    read = assert_products_agree(graph, x, {"cell.read_noise.sigma": 0.1})
    assert (len(written.unique(dim=0)), len(read.unique(dim=0))) == (1, 40)


def test_kernel_time_is_a_part_of_the_iterations():
    timing = run(random_graph(0), "pagerank", {"runtime.backend": "reference"})["timing"]
    assert 0 < timing["kernel_s"] < timing["emulate_s"]


@pytest.mark.parametrize("bitlines", [15, 16, 17, 32])
def test_the_last_bitlines_may_just_fill_the_lanes(bitlines):
    graph = Graph.from_edges(np.zeros(bitlines, int), np.arange(1, bitlines + 1))
    x = torch.ones(bitlines + 1, dtype=torch.float64)
    assert_products_agree(graph, x, {"cell.program_noise.sigma": 0.02})


@pytest.mark.parametrize("name", ["pattern", "tare"])
def test_weighted_rows_are_read_for_many_vectors_as_for_each_alone(name):
    graph = random_graph(0, weights=(1, 9))
    x, keys = mixed_vectors(35, graph.vertices), {"accelerator.name": name, "cell.stuck_on": 0.01}
    assert_products_agree(graph, x, keys, {"cell.read_noise.sigma": 0.3})
    for noise in {"cell.stuck_on": 0}, {"cell.program_noise.sigma": 0.3}:
        together = assert_products_agree(graph, x, keys, noise)
        assert together[33].equal(product_engine(graph, keys, noise).multiply(x[33]))
