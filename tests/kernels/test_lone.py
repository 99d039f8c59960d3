"""Codes that the `cpu` kernel tells from a draw's bits, tried where that is hardest."""

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

from emu.device.random import draw, normal_quantiles, quantile_index
from emu.graph import Graph
from emu.kernels.cpu import lone
from emu.kernels.cpu.analog import ROUGH_BITS
from tests.kernels.engines import assert_products_agree, mixed_vectors


def sigmas_of(bits):
    return normal_quantiles()[quantile_index(torch.from_numpy(bits % 2**32)).numpy()]


def test_each_mark_is_the_first_draw_beyond_it():
    marks = lone.make_ruler(np.zeros(1)).marks.astype(np.int64) + 2**31
    sigmas = (np.arange(len(marks)) - lone.MIDDLE_MARK) / lone.MARKS_PER_SIGMA
    has_below, has_above = sigmas >= normal_quantiles().min(), sigmas < normal_quantiles().max()
    assert np.all((sigmas_of(marks) > sigmas)[has_above])
    assert np.all((sigmas_of(marks - 1) <= sigmas)[has_below])
    assert set(marks[~has_below]) == {0}
    assert set(marks[~has_above]) == {2**32 - 1}


def test_draws_rise_with_their_bits_and_mirror_with_the_complement():
    bits = np.sort(np.r_[draw(7, np.arange(100_000)), 0:300, 2**31 - 300 : 2**31 + 300, 2**32 - 1])
    assert np.all(np.diff(sigmas_of(bits)) >= 0)
    assert np.array_equal(sigmas_of(~bits), -sigmas_of(bits))
    assert np.all(bits >> 15 <= ROUGH_BITS)


def scattered_graph(edges):
    """Mostly one edge on a bitline, with weights that reach every level."""
    random = np.random.default_rng(0)
    ends = random.integers(int(edges**0.5 * 6), size=(2, edges))
    return Graph.from_edges(*ends, random.uniform(-1, 1, edges) ** 3)


@settings(max_examples=40)
@given(
    st.sampled_from([0, 1e-30, 0.003, 0.01, 0.03, 0.2]),
    st.fixed_dictionaries(
        {
            "accelerator.crossbar": st.sampled_from([1, 3, 8]),
            "cell.bits": st.sampled_from([1, 4, 4, 7]),
            "cell.on_off": st.sampled_from([5, 20, 100, 1e6]),
            "cell.program_noise.sigma": st.sampled_from([0, 0.02, 0.1]),
            "cell.read_noise.model": st.sampled_from(["proportional", "independent"]),
            "cell.stuck_off": st.sampled_from([0, 0, 0.1]),
            "precision.input_bits": st.sampled_from([1, 6, 6, 22, 27]),
            "precision.adc_bits": st.sampled_from([None, 3, 4, 9]),
            "precision.adc_range": st.sampled_from(["unit", "unit", "full"]),
            "precision.readout": st.sampled_from(["analog", "analog", "differential"]),
            "precision.subtract_off_current": st.sampled_from([True, True, False]),
            "remedy.gate_idle_lines": st.booleans(),
            "seed": st.integers(0, 2**63 - 1),
        }
    ),
)
def test_lone_cells_read_as_in_the_reference(read_sigma, keys):
    keys["precision.subtract_off_current"] |= keys["precision.readout"] != "analog"
    graph, noise = scattered_graph(300), {"cell.read_noise.sigma": read_sigma}
    assert_products_agree(
        graph, mixed_vectors(2, graph.vertices), keys, noise, {"precision.weight_bits": 8}
    )


@pytest.mark.parametrize(
    "keys",
    [
        {"cell.on_off": 1e6, "cell.read_noise.sigma": 0.01},
        {"cell.on_off": 40, "cell.read_noise.sigma": 0.005},
        {"cell.on_off": 1e6, "cell.read_noise": {"model": "independent", "sigma": 0.0025}},
        {"cell.on_off": 1e6, "cell.read_noise.sigma": 0.04},
        {"cell.on_off": 20, "cell.read_noise.sigma": 0.01, "precision.readout": "differential"},
    ],
    ids=["tight bounds", "leaky neighbours", "noisy neighbours", "third codes", "reference column"],
)
def test_so_many_reads_that_some_fall_beside_each_bound(keys):
    graph = scattered_graph(6000)
    x = torch.from_numpy(np.random.default_rng(1).uniform(0.9, 1, (3, graph.vertices)))
    design = {"accelerator.crossbar": 4, "precision.weight_bits": 8, "precision.input_bits": 12}
    assert_products_agree(graph, x, keys, design, {"cell.program_noise.sigma": 0.02})
