"""A noisy PageRank iteration on Epinions beside plain batched torch, by crossbar size and cell."""

from functools import partial

from benchmarks.plain import PlainTorch
from benchmarks.timing import EPINIONS, NOISY, best_of, iteration_s, pagerank, real_graph

MEASURED = {"cell.program_noise.model": "milo2021", "cell.program_noise.sigma": 0}
CELLS = {
    "on/off 500": ({}, ("proportional", 500)),
    "on/off 20": ({"cell.on_off": 20}, ("proportional", 20)),
    "milo2021": (MEASURED, ("milo2021", 4.5)),
}
"""emu's keys, and plain torch's arguments."""
TARGETS = {8: (80, 25, 12), 32: (120, 12, 12), 128: (100, 12, 12)}


def measure(device="cpu"):
    graph = real_graph(EPINIONS)
    for size, targets in TARGETS.items():
        plain, rounds = PlainTorch(graph, size, device), 3 if size < 128 else 2
        design = NOISY | {"accelerator.crossbar": size, "runtime.device": device}
        design["runtime.backend"] = "cpu" if device == "cpu" else "gpu"
        for (name, (cell, arguments)), target in zip(CELLS.items(), targets, strict=True):
            iterations = 10 if device != "cpu" or not cell else 5 if size < 128 else 2
            ours = partial(iteration_s, graph, design | cell | pagerank(iterations))
            plain_s, ours_s = best_of(rounds, partial(plain.product_s, *arguments), ours)
            sample = f"from {len(plain.levels):,} of {plain.tiles:,} tiles"
            label = f"plain torch ({plain_s:.3g} s, {sample}) / emu ({ours_s:.3g} s)"
            aim = f"at least {target}x" if device == "cpu" else "no target"
            yield f"{device}, {size}x{size}, {name}: {label}", plain_s / ours_s, aim
        first = design | pagerank(10)
        gated = first | MEASURED | {"remedy.gate_idle_lines": True}
        gated_s, first_s = best_of(
            rounds, *(partial(iteration_s, graph, k) for k in (gated, first))
        )
        label = f"{device}, {size}x{size}: time of gated milo2021 / on/off 500"
        yield label, gated_s / first_s, "at most 1x"
