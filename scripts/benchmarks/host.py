"""The share of noisy iterations on Slashdot that a card would not take over, on one thread."""

import time
from unittest import mock

from torch.overrides import TorchFunctionMode

from benchmarks.timing import NOISY, SLASHDOT, pagerank, real_graph, timed_run
from emu.accelerators import ACCELERATORS
from emu.kernels.runtime import Clock
from emu.runs.config import algorithms_of, resolve
from emu.runs.execute import execute
from emu.study.config.files import gather_keys

ROUNDS = 3
RUNS = {
    "pagerank": (pagerank(10), "at most 0.10"),
    "bfs": ({"algorithm.name": "bfs"}, "at most 0.25"),
    "triangles": ({"cell.program_noise.sigma": 0.045}, "at most 0.25"),
}


class VertexArithmetic(TorchFunctionMode):
    """Times what iterations ask of torch outside the kernels: for a product, work on the card."""

    seconds, stage, in_kernel = 0.0, None, False

    def __torch_function__(self, function, types, arguments=(), keywords=None):
        began = time.perf_counter()
        result = function(*arguments, **keywords or {})
        if self.stage == "emulate" and not self.in_kernel:
            self.seconds += time.perf_counter() - began
        return result

    def run(self, graph, keys):
        """A run's timing, with this time added to that of the kernels."""
        timed = Clock.timed

        def marked(*arguments):
            self.in_kernel = True
            result = timed(*arguments)
            self.in_kernel = False
            return result

        def note(stage, *_):
            self.stage = stage

        with self, mock.patch.object(Clock, "timed", marked):
            timing = execute(resolve(gather_keys(keys)), graph=graph, progress=note)["timing"]
        return timing | {"kernel_s": timing["kernel_s"] + self.seconds}


def share(label, timing):
    return f"{label} / {timing['emulate_s']:.3g} s", 1 - timing["kernel_s"] / timing["emulate_s"]


def measure():
    graph = real_graph(SLASHDOT)
    for algorithm, (own, target) in RUNS.items():
        for name in (name for name in ACCELERATORS if algorithm in algorithms_of(name)):
            keys = NOISY | own | {"accelerator.name": name, "runtime.threads": 1}
            label = f"{name}, {algorithm}: time outside the kernels"
            yield *share(label, timed_run(graph, keys, ROUNDS)["timing"]), target
            if algorithm == "pagerank":
                keys["runtime.device"] = "cpu"
                rounds = (VertexArithmetic().run(graph, keys) for _ in range(ROUNDS))
                quickest = min(rounds, key=lambda timing: timing["emulate_s"])
                yield *share(f"{label} and the vertex arithmetic", quickest), target
