"""What this machine has, and whether each back end on it equals the reference on the CPU."""

from collections.abc import Callable, Iterator
from importlib.util import find_spec
from typing import Any

import numpy as np
import torch

from emu.kernels.cards import Card, card_count, probe, why_no_card
from emu.kernels.config import RuntimeConfig
from emu.kernels.runtime import is_interpreted
from emu.kernels.selection import select_runtime, triton_problem, triton_version
from emu.runs.config import resolve
from emu.runs.execute import execute
from emu.runs.provenance import versions
from emu.runs.result import Result
from emu.study.config.files import gather_keys

DOCTOR_VERSION = 1

_NOISE = {"cell.program_noise.sigma": 0.12, "cell.read_noise.sigma": 0.05}
_FAULTS = {"cell.stuck_on": 0.002, "cell.stuck_off": 0.01}
_RUNS: dict[str, dict[str, Any]] = {
    "product": {"graph.source": "rmat:6", "algorithm.name": "pagerank", "algorithm.iterations": 2},
    "rows": {"graph.source": "rmat:5", "algorithm.name": "bfs"},
    "and_count": {"graph.source": "rmat:4", "accelerator": {"name": "tcim", "array_bytes": 16}},
    "and_edges": {"graph.source": "rmat:4", "accelerator.name": "tcim"},
    "words": {"graph.source": "rmat:5", "accelerator.name": "rpbfs"},
    "patterns": {"graph.source": "rmat:6", "accelerator.name": "pattern", "algorithm.name": "bfs"},
}
"""A small run that rests on each kernel. It is made with ideal cells, then with imperfect ones."""


def examine(tell: Callable[[str], None] = lambda text: None) -> dict[str, Any]:
    """The report of `emu doctor`; `tell` hears of each kernel as its turn comes."""
    checks = []
    cards = [probe(f"cuda:{index}") for index in range(card_count())]
    threads = select_runtime(RuntimeConfig(device="cpu")).threads
    for kernel, keys in _RUNS.items():
        tell(kernel)
        cases = keys, keys | _NOISE | _FAULTS
        expected = [_run(case, "cpu", "reference") for case in cases]
        for device, backend in _usable(kernel, cards):
            problems = (
                _problem(*pair, device, backend) for pair in zip(cases, expected, strict=True)
            )
            problem = next(filter(None, problems), None)
            checks.append(
                {"device": device, "backend": backend, "kernel": kernel, "problem": problem}
            )
    return {
        "format_version": DOCTOR_VERSION,
        "versions": versions()
        | {"triton": triton_version() or "not installed"}
        | {"cuda": torch.version.cuda or "not in this torch"},
        "devices": {"cpu": f"{threads} threads"}
        | {card.device: card.description for card in cards},
        "checks": checks,
        "notes": list(_notes(cards)),
        "ok": not any(check["problem"] for check in checks) and not any(c.problem for c in cards),
    }


def report_text(report: dict[str, Any]) -> str:
    lines = [", ".join(f"{name} {number}" for name, number in report["versions"].items()), ""]
    lines += [f"{device:8}{about}" for device, about in report["devices"].items()]
    lines += ["", f"{'device':8}{'back end':11}{'kernel':11}against the reference on the CPU"]
    lines += [
        f"{check['device']:8}{check['backend']:11}{check['kernel']:11}{check['problem'] or 'equal'}"
        for check in report["checks"]
    ]
    if any(check["problem"] for check in report["checks"]):
        verdict = "Do not use a back end that failed."
    else:
        verdict = "Every check passed." if report["ok"] else "The other devices passed every check."
    return "\n".join([*lines, "", *report["notes"], verdict])


def _usable(kernel: str, cards: list[Card]) -> Iterator[tuple[str, str]]:
    is_fused = not triton_problem() and find_spec(f"emu.kernels.gpu.{kernel}") is not None
    yield "cpu", "cpu"
    if is_fused and is_interpreted():
        yield "cpu", "gpu"
    for device in (card.device for card in cards if not card.problem):
        yield device, "reference"
        if is_fused:
            yield device, "gpu"


def _notes(cards: list[Card]) -> Iterator[str]:
    for problem in dict.fromkeys(card.problem for card in cards if card.problem):
        devices = ", ".join(card.device for card in cards if card.problem == problem)
        yield f"{devices} cannot be used: {problem}."
    if not cards:
        yield f"Nothing was checked on a GPU: {why_no_card()}."
    elif triton_problem() and not all(card.problem for card in cards):
        yield f"{triton_problem()}, so a GPU runs batched torch."
    if not triton_problem() and is_interpreted():
        yield "TRITON_INTERPRET is set, so the gpu back end ran in Triton's interpreter."


def _run(keys: dict[str, Any], device: str, backend: str) -> Result:
    place = {"runtime.device": device, "runtime.backend": backend}
    return execute(resolve(gather_keys(keys, place)))


def _problem(keys: dict[str, Any], expected: Result, device: str, backend: str) -> str | None:
    try:
        result = _run(keys, device, backend)
    except Exception as error:  # A broken back end is a finding, and the others are still checked.
        return f"FAILS: {' '.join(str(error).split()) or type(error).__name__}"
    differing = [name for name in ("answer", "counts", "history") if result[name] != expected[name]]
    if not np.array_equal(np.asarray(result.values), np.asarray(expected.values)):
        differing.insert(0, "values")
    return f"DIFFERS in {', '.join(differing)}" if differing else None
