from collections import Counter, OrderedDict, defaultdict
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import emu
from emu.accelerators.pattern.dispatch import Dispatcher
from emu.accelerators.pattern.replay import Recording
from tests.support import assert_same_numbers, cells_of, graphs, random_graph, run

PATTERN = {"accelerator.name": "pattern"}
HARDWARE = st.fixed_dictionaries(
    {
        "crossbar": st.sampled_from([2, 3, 4, 9, 16]),
        "engines": st.integers(4, 7),
        "static_engines": st.integers(0, 3),
        "crossbars_per_engine": st.integers(1, 3),
        "replacement": st.sampled_from(["lru", "fifo"]),
        "order": st.sampled_from(["column", "row"]),
    }
)
INPUT_STEPS = 2


class PlainEngines:
    """Algorithms 1 and 2 of the paper, with dictionaries."""

    def __init__(self, graph, keys):
        self.keys, size = keys, keys["crossbar"]
        self.tiles = defaultdict(int)
        for row, column in cells_of(graph):
            self.tiles[row // size, column // size] |= 1 << column % size * size + row % size
        frequency = Counter(self.tiles.values())
        self.ranked = sorted(frequency, key=lambda mask: (-frequency[mask], mask))
        self.frequency = [frequency[mask] for mask in self.ranked]
        self.static = self.ranked[: keys["static_engines"] * keys["crossbars_per_engine"]]
        self.dynamic_engines = keys["engines"] - keys["static_engines"]
        self.loaded, self.wear, self.configured = OrderedDict(), Counter(), False
        self.engine_reads = Counter()

    def find_engine(self, mask):
        if mask in self.static:
            return self.static.index(mask) % self.keys["static_engines"], False
        missing = mask not in self.loaded
        if missing:
            full = len(self.loaded) == self.dynamic_engines * self.keys["crossbars_per_engine"]
            self.loaded[mask] = self.loaded.popitem(last=False)[1] if full else len(self.loaded)
            self.wear[self.loaded[mask]] += 1
        elif self.keys["replacement"] == "lru":
            self.loaded.move_to_end(mask)
        return self.keys["static_engines"] + self.loaded[mask] % self.dynamic_engines, missing

    def iteration(self, active=None):
        size, counts, batches = self.keys["crossbar"], Counter(), []
        along = int(self.keys["order"] == "column")
        line = None
        for tile in sorted(self.tiles, key=lambda tile: (tile[along], tile[1 - along])):
            mask, rows = self.tiles[tile], range(tile[0] * size, (tile[0] + 1) * size)
            if mask in self.static and mask.bit_count() == 1:
                rows = [rows[(mask.bit_length() - 1) % size]]
            driven = len([row for row in rows if active is None or row in active])
            if not driven:
                continue
            if tile[along] != line or len(batches[-1]) == self.keys["engines"]:
                batches.append([])
            line, reads = tile[along], INPUT_STEPS if active is None else driven
            engine, rewritten = self.find_engine(mask)
            batches[-1].append((engine, reads, rewritten))
            self.engine_reads[engine] += reads
            counts["row_activations"] += driven * INPUT_STEPS if active is None else driven
            counts["adc_conversions"] += reads * size
            counts["buffer_accesses"] += 2
            counts["static_visits"] += mask in self.static
            counts["reconfigurations"] += rewritten
            counts["cell_writes"] += rewritten * size * size
        counts["engine_steps"] = len(batches)
        for batch in batches:
            time = Counter()
            for engine, reads, rewritten in batch:
                time[engine] += reads + 3.2 * size * rewritten
            counts["time"] += max(time.values())
        if not self.configured and self.static:
            self.configured = True
            counts["cell_writes"] += len(self.static) * size * size
            counts["time"] += 3.2 * size * -(-len(self.static) // self.keys["static_engines"])
        return counts


def assert_matches(result, plain, expected):
    history = result["history.counts"]
    for name in set().union(*expected) - {"time"}:
        assert history[name] == [counts[name] for counts in expected], name
    time = np.array(history["read_steps"]) + 3.2 * np.array(history["write_steps"])
    np.testing.assert_allclose(time, [counts["time"] for counts in expected])
    assert result["details.pattern_tiles"] == plain.frequency
    assert result["counts.max_cell_writes"] == max([int(plain.configured), *plain.wear.values()])
    reads = [sum(windows) for windows in result["details.engine_reads"]]
    assert reads == [plain.engine_reads[engine] for engine in range(plain.keys["engines"])]


@settings(max_examples=80)
@given(graphs(), HARDWARE)
def test_product_schedule(graph, hardware):
    result = run(graph, "pagerank", PATTERN, {"accelerator": hardware, "algorithm.iterations": 3})
    plain = PlainEngines(graph, hardware)
    assert_matches(result, plain, [plain.iteration() for _ in range(3)])


@settings(max_examples=80)
@given(graphs(), HARDWARE)
def test_bfs_schedule(graph, hardware):
    result = run(graph, "bfs", PATTERN, {"accelerator": hardware})
    plain = PlainEngines(graph, hardware)
    levels = range(int(result["answer.farthest"]) + 1)
    expected = [plain.iteration(set(graph.positions[result.exact == level])) for level in levels]
    assert_matches(result, plain, expected)


@settings(max_examples=25)
@given(
    st.integers(0, 99),
    HARDWARE | st.fixed_dictionaries({"name": st.just("tare"), "engines": st.integers(1, 5)}),
    st.sampled_from([None, (1, 9)]),
)
def test_a_replayed_pass_equals_a_dispatched_one(seed, hardware, weights):
    """Noise follows the slots and the writes, and the engines' activity passes many windows."""
    graph = random_graph(seed, vertices=90, edges=20 + 30 * seed, weights=weights)
    keys = {"algorithm.iterations": 6, "algorithm.weighted": bool(weights)}
    keys |= {"cell.program_noise.sigma": 0.3, "cell.stuck_off": 0.05, "accelerator": hardware}
    replayed = run(graph, "pagerank", PATTERN, keys)
    with mock.patch.object(Recording, "replay", return_value=False):
        assert_same_numbers(replayed, run(graph, "pagerank", PATTERN, keys))


@pytest.mark.parametrize(("name", "dispatches"), [("pattern", 2), ("tare", 1)])
def test_a_pass_that_repeats_is_not_dispatched_again(name, dispatches):
    """The first pass of pattern engines begins with empty crossbars."""
    keys = {"accelerator.name": name, "algorithm.iterations": 8}
    spy = mock.patch.object(Dispatcher, "dispatch", autospec=True, side_effect=Dispatcher.dispatch)
    with spy as dispatch:
        run(random_graph(0, 90, 900), "pagerank", keys)
    assert sum(call.args[1].visits > 0 for call in dispatch.call_args_list) == dispatches


def test_wiki_vote_has_the_papers_patterns(data):
    keys = PATTERN | {"graph.source": data("wiki-Vote.txt.gz"), "algorithm.name": "spmv"}
    mapping = emu.run(keys).mapping
    assert (mapping["tiles"], mapping["patterns"]) == (87_510, 810)
    assert round(100 * mapping["top_pattern_share"], 2) == 5.86
    assert round(100 * mapping["static_share"], 1) == 86.0
    assert emu.run(keys, {"graph.ids": "compact"})["mapping.patterns"] == 946


def diagonal(masks):
    """Tile t of the diagonal holds one edge, at its row and column masks[t]."""
    ends = 4 * np.arange(len(masks)) + masks
    return emu.Graph.from_edges(ends, ends, vertices=4 * len(masks)), ends


def errors(masks, hardware, cell):
    graph, ends = diagonal(np.array(masks))
    return run(graph, "spmv", PATTERN, {"accelerator": hardware, "cell": cell}).values[ends] - 1


def test_a_static_engine_repeats_its_error_and_graphr_does_not():
    noise = {"program_noise.sigma": 0.1}
    error = errors([0, 1] * 50, {}, noise)
    assert len(set(error[::2])) == len(set(error[1::2])) == 1
    assert 0 != error[0] != error[1]
    graph, ends = diagonal(np.zeros(100, int))
    assert len(set(run(graph, "spmv", {"cell": noise}).values[ends])) > 50


def test_a_dynamic_engine_keeps_its_error_until_rewritten():
    hardware = {"engines": 1, "static_engines": 0}
    error = errors([0, 0, 0, 1, 0, 0], hardware, {"program_noise.sigma": 0.2})
    assert error[0] == error[1] == error[2] != error[4] == error[5]


def test_only_static_engines_drift():
    error = errors([0, 0, 1], {"engines": 2, "static_engines": 1}, {"drift.time_s": 86400})
    assert error[0] == error[1] == pytest.approx((86400 / 20) ** -0.049 - 1, abs=0.15)
    assert error[2] == 0


def test_drift_on_graphr_is_said_to_do_nothing():
    result = run(random_graph(0), "spmv", {"cell.drift.time_s": 86400})
    assert result["accuracy.error"] == 0
    assert "cell.drift has no effect" in result.warnings[0]


def test_lifetime_is_endurance_over_wear_times_the_interval():
    for accelerator in ("graphr", "pattern"):
        keys = {"accelerator.name": accelerator, "cost": {"endurance": 1e6, "interval_s": 60}}
        result = run(random_graph(0, 200, 3000), "bfs", keys)
        assert result["counts.max_cell_writes"] > 1
        assert result["cost.lifetime_s"] == pytest.approx(6e7 / result["counts.max_cell_writes"])


def test_tare_never_writes_and_spreads_a_batch_over_its_engines():
    result = run(random_graph(0, 90, 900), "spmv", {"accelerator.name": "tare"})
    assert result["accuracy.error"] == result["counts.cell_writes"] == 0
    assert result["counts.read_steps"] == INPUT_STEPS * result["counts.engine_steps"] == 60


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"accelerator.static_engines": 32}, "leave a dynamic one"),
        ({"accelerator.static_engines": 33}, "more than engines"),
        ({"cell.bits": 4}, "1-bit cells"),
    ],
)
def test_impossible_designs_are_refused(keys, message):
    with pytest.raises(emu.InputError, match=message):
        run(random_graph(0, 40, 400), "spmv", PATTERN, keys)
