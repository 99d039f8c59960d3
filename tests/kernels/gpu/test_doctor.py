import json
import re

import pytest
import torch
import typer
from typer.testing import CliRunner

from emu.cli.doctor import doctor
from emu.kernels import runtime
from emu.study.diagnosis import doctor as diagnosis
from emu.study.diagnosis.doctor import examine
from tests.kernels.gpu.card import modelled_card, old_driver, unsupported_card

KERNELS = ["product", "rows", "and_count", "and_edges", "words", "patterns"]


def command(*arguments):
    app = typer.Typer()
    app.command()(doctor)
    return CliRunner().invoke(app, arguments)


def test_a_sound_machine_passes():
    ran = command("--json")
    report = json.loads(ran.stdout)
    assert (ran.exit_code, report["ok"]) == (0, True)
    assert [check["kernel"] for check in report["checks"] if check["backend"] == "cpu"] == KERNELS
    assert report["versions"]["torch"] in torch.__version__


def test_each_kernel_is_really_checked(monkeypatch):
    """The fast kernels are given other random numbers, or fail."""
    load = runtime._load

    def sabotaged(backend, name):
        def other_draws(*arguments):
            keyed = (
                a._replace(program_key=7) if hasattr(a, "program_key") else a for a in arguments
            )
            return load(backend, name)(*keyed)

        return other_draws if backend == "cpu" else load(backend, name)

    monkeypatch.setattr(runtime, "_load", sabotaged)
    for name in ("and_count", "and_edges", "patterns"):
        monkeypatch.setattr(f"emu.kernels.cpu.{name}.{name}", lambda *_: 1 / 0)
    ran = command()
    rows = [line.split() for line in ran.stdout.splitlines()]
    verdicts = [row[3] for row in rows if row[:2] == ["cpu", "cpu"]]
    assert ran.exit_code == 1
    assert verdicts == ["DIFFERS", "DIFFERS", "FAILS:", "FAILS:", "DIFFERS", "FAILS:"]


def test_a_card_is_listed_and_checked(monkeypatch):
    monkeypatch.setattr("emu.kernels.selection.triton_version", lambda: None)
    with modelled_card():
        report = examine()
    assert report["devices"]["cuda:0"] == "model, sm_80, 16 GiB"
    assert [check["kernel"] for check in report["checks"] if check["device"] == "cuda:0"] == KERNELS
    assert report["ok"]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("box", "message"),
    [
        (old_driver, r"too old: it offers CUDA 12\.4.*needs CUDA 13\.0.*torch==2\.13\.0\+cu126,"),
        (lambda: old_driver(12080, has_nvml=False), r"CUDA 12\.8.*cu126 \(cu129 for a Blackwell"),
        (lambda: old_driver(11080), r"offers CUDA 11\.8.*update the driver(?!, or)"),
        (unsupported_card, r"no kernels for the Tesla V100 \(sm_70\); install torch.*cu126"),
        (lambda: unsupported_card("B200", 10, "12.6"), r"B200 \(sm_100\); install torch.*cu129"),
        (lambda: unsupported_card("K80", 3), r"K80 \(sm_30\); look for a build"),
    ],
)
def test_a_card_that_cannot_be_used_gets_one_message(cli, monkeypatch, box, message):
    run = "run", "graph.source=rmat:4", "algorithm.name=spmv"
    monkeypatch.setattr(diagnosis, "_RUNS", {"product": diagnosis._RUNS["product"]})
    with box():
        examined, auto = cli("doctor"), cli(*run, "--json")
        refused = [cli(*run, key) for key in ("runtime.device=cuda", "runtime.backend=gpu")]
        on_cpu = cli(*run, "runtime.device=cpu")
    assert (examined.status, len(re.findall(message, examined.out))) == (1, 1)
    for status, out, err in refused:
        assert (status, out, err.count("\n"), len(re.findall(message, err))) == (2, "", 1, 1)
    result = json.loads(auto.out)
    assert result["provenance"]["device"] == "cpu"
    assert len(re.findall(message, "\n".join(result["warnings"]))) == 1
    assert (on_cpu.status, "GPU" in on_cpu.out + on_cpu.err) == (0, False)


def test_the_card_is_left_to_the_workers(cli):
    command = "sweep", "graph.source=rmat:4", "runtime.device=cuda", "--dry-run"
    with unsupported_card():
        assert (cli(*command).status, cli(*command, "--workers", 2).status) == (2, 0)


@pytest.mark.gpu
@pytest.mark.skipif(not torch.cuda.is_available(), reason="torch finds no CUDA device")
def test_a_real_card_passes(needs_triton):
    checks = [check for check in examine()["checks"] if check["device"] == "cuda:0"]
    assert [check["kernel"] for check in checks if check["backend"] == "gpu"] == KERNELS[:-1]
    assert not any(check["problem"] for check in checks)
