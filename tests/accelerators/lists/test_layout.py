"""The papers' small examples, and the parts that have closed forms."""

import numpy as np
import pytest

from emu.accelerators.lists.bitmaps import new_bitmaps
from emu.accelerators.lists.fetching import Sites, fetch_entries, follow_pointers, new_caches
from emu.accelerators.lists.layout import Shape, lay_out
from emu.accelerators.regra.cubes import ibhb
from emu.accelerators.regra.network import dragonfly
from emu.errors import InputError
from emu.graph import Graph, reordered
from emu.kernels.wordlines import COUNT, FIRST
from tests.accelerators.lists.cases import run, skewed_graph

SIX_BY_SIX = Shape(rows=6, entries_per_row=6, pointers_per_row=3, lines=6)
NO_BREAKS = np.empty(0, np.int64)


def test_the_frontier_is_psb_xor_ppsb():
    bitmaps = new_bitmaps(6)
    bitmaps.mark(np.array([2, 3, 5]))
    bitmaps.take_frontier()
    bitmaps.mark(np.array([4, 0, 4]))
    assert [f"{bits[0]:06b}"[::-1] for bits in bitmaps[:2]] == ["101111", "001101"]
    frontier = bitmaps.take_frontier()
    assert "".join(str(int(vertex in frontier)) for vertex in range(6)) == "100010"
    assert len(bitmaps.take_frontier()) == 0


def test_a_pointer_marks_the_last_cell():
    """RPBFS, Sec. III-B: vertex 4 ends at [2, 2], and the five neighbours of 5 at [3, 1]."""
    lists = lay_out(np.array([3, 3, 3, 3, 3, 5, 2]), SIX_BY_SIX, NO_BREAKS)
    assert lists.pointers.reshape(-1, 2)[4:6].tolist() == [[2, 2], [3, 1]]
    assert lists.pointer_row[0] == 4
    assert lists.crossbar.tolist() == [0] * 6 + [1]


def test_a_hub_spans_crossbars():
    lists = lay_out(np.array([0, 70, 1]), SIX_BY_SIX, NO_BREAKS)
    assert np.diff(lists.first_entry).tolist() == [0, 30, 30, 10, 1]
    assert lists.first_piece.tolist() == [0, 1, 4, 5]


def test_a_hub_spans_banks():
    star = Graph.from_edges([0] * 200, range(1, 201))
    result = run("rpbfs", "bfs", star, crossbar=16, crossbars_per_bank=2)
    assert result["details.edges_by_unit"][:4] == [60, 60, 60, 20]
    assert result["history.counts.list_lookups"][0] == 7
    assert result["accuracy.error"] == 0


@pytest.mark.parametrize("wild", [(6, 0), (0, 6), (2**32, 2**32), (0, 0), (4, 0), (2, 4)])
def test_a_list_that_cannot_be_is_dropped(wild):
    """Off the crossbar, before its start, past the last entry, or longer than any list."""
    lists = lay_out(np.array([3, 3, 3, 3, 3, 5]), SIX_BY_SIX, NO_BREAKS)
    pointers = np.array([0, 2, *wild])
    _, sizes, dropped = follow_pointers(lists, SIX_BY_SIX, np.array([1]), pointers)
    assert (sizes.tolist(), dropped) == ([0], 1)


def test_nothing_overflows_past_two_to_the_32_edges():
    shape = Shape(1024, 128, 128, 1024)
    lists = lay_out(np.array([2**31, 2**31, 5]), shape, NO_BREAKS)
    crossbars, last = np.arange(len(lists.longest)), lists.first_piece[-1:] - 1
    begins, sizes, _ = follow_pointers(lists, shape, last, lists.pointers[-4:].astype(np.int64))
    sites, work = Sites(crossbars * 0, crossbars, crossbars * 0), np.zeros((1, 5), np.int64)
    caches = new_caches(1, None, 1, len(crossbars), 1024)
    spans = fetch_entries(lists, shape, sites, caches, last, begins, sizes, work)[0]
    assert spans[:, [FIRST, COUNT]].tolist() == [[2**32, 5]]


def test_ibhb_deals_nine_blocks_of_two_to_three_cubes():
    cube, local = ibhb(np.arange(18), 2, 3)
    assert cube.tolist() == [0, 0, 1, 1, 2, 2] * 3
    assert all(local[cube == each].tolist() == list(range(6)) for each in range(3))


def test_degreeing_closes_gaps_and_reordering_matters():
    graph = skewed_graph(0)
    compact = Graph.from_edges(graph.arc_sources(), graph.indices)
    assert run("regra", "bfs", graph)["counts"] == run("regra", "bfs", compact)["counts"]
    shuffled = run("regra", "bfs", reordered(graph, "random"))
    assert shuffled["mapping.balance"] > run("regra", "bfs", graph)["mapping.balance"]


def test_sixteen_cubes_form_four_groups():
    hops = (dragonfly(16) >= 0).sum(2)
    assert np.all(hops[:4, :4] == 1 - np.eye(4))
    assert sorted(hops[:4, 4:8].ravel()) == [1] + [2] * 6 + [3] * 9
    assert run("regra", "bfs", skewed_graph(0))["hardware.links"] == 4 * 6 + 6


def test_routes_are_the_same_both_ways_for_any_size():
    for cubes in (*range(1, 40), 255, 256):
        routes = dragonfly(cubes)
        hops = (routes >= 0).sum(2)
        assert np.array_equal(hops, hops.T)
        assert np.array_equal(hops == 0, np.eye(cubes))
        assert routes.max() < cubes * (2 * int(cubes**0.5) + 2)


@pytest.mark.parametrize("keys", [{"crossbar": 8}, {"id_bits": 4}, {"pointer_bits": 9}])
def test_words_that_do_not_fit_are_refused(keys):
    with pytest.raises(InputError, match=f"accelerator.{next(iter(keys))}"):
        run("rpbfs", "sssp", skewed_graph(0), **keys)
