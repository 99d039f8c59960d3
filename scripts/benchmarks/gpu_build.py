"""Builds every Triton kernel for sm_80 and sm_90 without a GPU, and reports what it takes.

Whole runs make the launches, so the kernels are specialised as on a card. A stand-in for the
driver names the target, and each launch stops once `triton.compile` has returned.
"""

import argparse
import json
import re
import subprocess
import tempfile
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from unittest import mock

import torch
import triton
from triton.backends.compiler import GPUTarget

import emu
from emu.kernels.runtime import Runtime

EVICTING = {"accelerator.array_bytes": 8, "remedy.copies": 3}
NOISE = {"cell.program_noise.sigma": 0.02, "cell.read_noise.sigma": 0.01}
FAULTS = NOISE | {"cell.stuck_on": 0.001, "cell.stuck_off": 0.001}
WIDEST = {"accelerator.crossbar": 128, "precision.weight_bits": 32, "precision.input_bits": 32}
PAGERANK = {"algorithm.name": "pagerank", "algorithm.iterations": 3}
BFS, TCIM = {"algorithm.name": "bfs"}, {"accelerator.name": "tcim"}
PATTERN = {"accelerator.name": "pattern", "cell.program_noise.sigma": 0.2}
VOTES = {"copies": 3, "gate_idle_lines": True, "avoid_faults": True, "spares": 0}
CASES = {
    "product, ideal": PAGERANK,
    "product, noise": PAGERANK | NOISE,
    "product, pattern engines": PAGERANK | FAULTS | PATTERN,
    "product, C = 128, 32 bits, faults": PAGERANK | FAULTS | WIDEST | {"cell.bits": 8},
    "product, tame draws": PAGERANK
    | NOISE
    | {"cell.on_off": 20, "precision.readout": "differential"},
    "product, remedies": PAGERANK
    | FAULTS
    | {"precision.readout": "offset", "remedy.gate_idle_lines": True},
    "rows, remedies": BFS | FAULTS | {"precision.readout": "differential", "remedy": VOTES},
    "rows, ideal": BFS,
    "rows, noise and faults": BFS
    | FAULTS
    | {"precision.adc_bits": 3, "precision.adc_range": "full"},
    "rows, pattern engines": BFS | FAULTS | PATTERN,
    "and_edges, ideal": TCIM,
    "and_edges, noise and faults": TCIM | FAULTS | {"cell.program_noise.sigma": 0.1},
    "and_count, three copies": TCIM | FAULTS | EVICTING | {"cell.program_noise.sigma": 0.1},
    "words, noise and faults": BFS | FAULTS | {"accelerator.name": "rpbfs"},
}


def build(keys: dict[str, Any], architecture: int) -> list[Any]:
    """The kernels that two runs compile, which differ in their seed, graph and level of noise."""
    target, built = GPUTarget("cuda", architecture, 32), {}
    driver = SimpleNamespace(
        get_current_device=lambda: architecture,
        get_current_stream=lambda _: 0,
        get_current_target=lambda: target,
    )
    triton.runtime.driver.set_active(driver)
    run = triton.JITFunction.run

    def compile_only(*arguments: Any, **options: Any) -> None:
        compiled = run(*arguments, **options | {"warmup": True})
        built[compiled.hash] = compiled

    louder = {key: 1.01 * keys[key] for key in FAULTS if key in keys}
    with (
        mock.patch.object(triton.JITFunction, "run", compile_only),
        mock.patch("emu.kernels.runtime.is_interpreted", return_value=True),
        # Copies, as on a card: Triton specialises on alignment, and a view may have none.
        mock.patch.object(Runtime, "tensor", lambda _, array: torch.tensor(array)),
        # The host's own kernels fill its arrays in place, so they must get no copies.
        mock.patch.object(Runtime, "host", Runtime(torch.device("cpu"), "cpu", None, 1)),
    ):
        for other in ({"graph.source": "rmat:4"}, {"graph.source": "rmat:7", "seed": 1} | louder):
            emu.run(keys | other | {"runtime.backend": "gpu", "runtime.device": "cpu"})
    return list(built.values())


def resources(compiled: Any) -> dict[str, Any]:
    """Each thread's registers and its stack, where spills go, and the instructions in the PTX."""
    ptx = compiled.asm["ptx"]
    with tempfile.TemporaryDirectory() as folder:
        binary = Path(folder) / "kernel.cubin"
        binary.write_bytes(compiled.asm["cubin"])
        command = triton.knobs.nvidia.cuobjdump.path, "--dump-resource-usage", binary
        log = subprocess.check_output(command, text=True)
    instructions = re.findall(r"^\s*(?:@!?%\w+\s+)?([a-z]\w*(?:\.[\w:]+)+)\s", ptx, re.MULTILINE)
    return {
        "registers": int(re.findall(r"REG:(\d+)", log)[0]),
        "spilled_bytes": int(re.findall(r"STACK:(\d+)", log)[0]),
        "shared_bytes": compiled.metadata.shared,
        "instructions": sorted(set(instructions)),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--json", action="store_true", help="print one JSON list instead")
    as_json = parser.parse_args().json
    builds = [
        {"case": case, "target": f"sm_{architecture}"} | resources(compiled)
        for case, keys in CASES.items()
        for architecture in (80, 90)
        for compiled in build(keys, architecture)
    ]
    if as_json:
        print(json.dumps(builds))
        return
    columns = "case", "target", "registers", "spilled_bytes", "shared_bytes"
    head = [column.replace("_", " ") for column in columns]
    for cells in (head, ["---"] * len(head), *([b[c] for c in columns] for b in builds)):
        print("|", " | ".join(map(str, cells)), "|")


if __name__ == "__main__":
    main()
