"""What the benchmarks share."""

import os
import time
from pathlib import Path

import emu

NOISY = {
    "precision": {"weight_bits": 16, "input_bits": 16, "dac_bits": 1, "adc_bits": 8},
    "cell.program_noise.sigma": 0.02,
    "cell.read_noise.sigma": 0.01,
}
SLASHDOT, EPINIONS = "soc-Slashdot0902.txt.gz", "soc-Epinions1.txt.gz"


def pagerank(iterations):
    return {"algorithm": {"name": "pagerank", "iterations": iterations}}


def real_graph(name):
    return emu.Graph.read(Path(os.environ["EMU_DATA"]) / name)


def seconds(action):
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def best_of(rounds, *measures):
    """The least that each measure returns. They take turns, so that all meet the same machine."""
    taken = [[measure() for measure in measures] for _ in range(rounds)]
    return [min(column) for column in zip(*taken, strict=True)]


def timed_run(graph, keys, rounds=1):
    """The quickest of some runs, by default on the CPU."""
    runs = (emu.run({"runtime.device": "cpu"}, keys, graph=graph) for _ in range(rounds))
    return min(runs, key=lambda result: result["timing.emulate_s"])


def iteration_s(graph, keys):
    """Everything in `timing.emulate_s`, for one iteration, once all of its code is compiled."""
    emu.run({"runtime.device": "cpu", "graph.source": "rmat:7"}, keys)
    result = timed_run(graph, keys)
    return result["timing.emulate_s"] / result["answer.iterations"]
