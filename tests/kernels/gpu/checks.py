"""Checks that launch Triton kernels, and so may have to run in the interpreter's process."""

import os
from contextlib import contextmanager
from dataclasses import replace
from unittest import mock

import numpy as np
import torch

from emu.accelerators.tiled.engine import TileEngine
from emu.device.random import derive_each, draw, quantile_index
from tests.kernels.gpu.card import is_on_card, modelled_card, tensors_in
from tests.support import assert_same_numbers, random_graph, run

REFERENCE = {"runtime.device": "cpu", "runtime.backend": "reference"}


def start_interpreter():
    os.environ["TRITON_INTERPRET"] = "1"
    from triton.runtime.interpreter import interpreter_builder as builder

    # Outside debug mode these checks are computed and dropped, at a third of the time.
    builder.options = replace(builder.options, sanitize_overflow=False)
    mock.patch("emu.accelerators.tcim.engine._WINDOWS", 1).start()


def equals_reference(device, graph, algorithm, keys):
    """Returns the counts, for the caller to see that the case met what it was meant to."""
    graph = random_graph(0, **graph)
    result = run(graph, algorithm, keys, {"runtime.device": device, "runtime.backend": "gpu"})
    assert result["provenance.backend"] == "gpu"
    assert_same_numbers(result, run(graph, algorithm, keys, REFERENCE))
    return result["counts"] | {"error": result["accuracy.error"]}


def equals_reference_in_warps(device, *case):
    """With the lanes that a card gets, and several programs to a group."""
    with mock.patch.multiple("emu.kernels.gpu.launch", LANES=32, ENOUGH_PROGRAMS=3):
        return equals_reference(device, *case)


def equals_reference_past_2_to_31(device, folder, algorithm, keys):
    """The plan is moved behind 2^31 cells, which lie in the holes of sparse files."""
    pages, gap = TileEngine.pages, 2**31 + 5

    def behind_gap(cells):
        if device == "cpu":
            path, dtype = folder / f"{len(list(folder.iterdir()))}.bin", cells.numpy().dtype
            padded = torch.from_numpy(np.memmap(path, dtype, "w+", shape=gap + len(cells)))
        else:
            padded = cells.new_empty(gap + len(cells))
        padded[gap:] = cells
        return padded

    def moved(engine, *arguments):
        for stored, visits in pages(engine, *arguments):
            if engine.runtime.backend == "gpu":
                stored = type(stored)(stored.start.long() + gap, *map(behind_gap, stored[1:]))
                visits = visits._replace(tile=visits.tile.long())
            yield stored, visits

    with mock.patch.object(TileEngine, "pages", moved):
        return equals_reference(device, {"vertices": 12, "edges": 40}, algorithm, keys)


def arithmetic_equals_torch(device):
    from tests.kernels.gpu.probe import probe

    random = np.random.default_rng(0)
    ids = torch.from_numpy(random.integers(-(2**63), 2**63, 1024))
    counter = torch.from_numpy(random.integers(2**32, size=1024))
    variance = torch.from_numpy(2 ** random.uniform(0, 110, 1024)).float()
    scatter = torch.from_numpy(random.normal(size=1024)).float()
    ties = torch.tensor([0.5, 1.5, 2.5, 2**23 - 0.5, 2**23 + 1, 0.49999997, 1e-40])
    variance[:14], scatter[:14] = 1, torch.cat([ties, -ties])
    noise = (variance.double().sqrt().float() * scatter).round().long()
    for key in (0, 1, -1, 2**31, 2**32 - 1, -(2**63), 2**63 - 1):
        found = torch.zeros((2, 1024), dtype=torch.int64, device=device)
        probe(key, *(tensor.to(device) for tensor in (ids, counter, variance, scatter)), found)
        assert found[0].cpu().equal(quantile_index(draw(derive_each(key, ids), counter)))
        assert found[1].cpu().equal(noise)


@contextmanager
def _launches(before):
    """Calls `before` with the arguments of each launch, which then runs outside the model."""
    from triton.runtime.interpreter import InterpretedFunction

    launch = InterpretedFunction.run

    def watched(kernel, *arguments, **options):
        before(arguments)
        with torch._C.DisableTorchFunction():
            launch(kernel, *arguments, **options)

    with mock.patch.object(InterpretedFunction, "run", watched):
        yield


def on_modelled_card(graph, algorithm, keys, failing_launch=None, error=RuntimeError):
    """Runs `auto` with a card. Returns the result's keys, the launches and the host's waits."""
    graph, launches = random_graph(0, **graph), []

    def before(arguments):
        assert all(map(is_on_card, tensors_in(arguments)))
        launches.append(None)
        if len(launches) == failing_launch:
            print("a build log")
            raise error("no\nluck")

    from emu.kernels.gpu.analog import _split

    _split.cache_clear()
    with modelled_card() as card, _launches(before):
        result = run(graph, algorithm, keys)
    assert_same_numbers(result, run(graph, algorithm, keys, REFERENCE))
    backend, warnings = result["provenance.backend"], result["warnings"]
    return {
        "backend": backend,
        "warnings": warnings,
        "launches": len(launches),
        "waits": card.waits,
    }


def lookups(algorithm, keys):
    """How many conductances the kernels look up, which is how many cells they program."""
    from triton.runtime.interpreter import InterpreterBuilder

    load, tables, seen = InterpreterBuilder.create_masked_load, [], []

    def note_table(arguments):
        tables[:] = [argument.conductance for argument in arguments if hasattr(argument, "numbers")]

    def counted(builder, pointers, mask, *rest):
        for table in tables:
            offset = pointers.data - np.uint64(table.data_ptr())
            seen.append(np.count_nonzero((offset < table.nbytes) & mask.data))
        return load(builder, pointers, mask, *rest)

    with (
        _launches(note_table),
        mock.patch.object(InterpreterBuilder, "create_masked_load", counted),
    ):
        equals_reference("cpu", {"vertices": 64, "edges": 50}, algorithm, keys)
    return sum(seen)
