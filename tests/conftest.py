import gc
import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from emu.cli import main
from emu.runs.plugins import REGISTRIES
from emu.study import jobs

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Otherwise the collector walks all of torch's and Numba's objects again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def data():
    """Finds a real graph by its path under EMU_DATA. With that set, a missing file fails."""
    folder = os.environ.get("EMU_DATA")
    if not folder:
        pytest.skip("EMU_DATA does not name a folder of real graphs")
    root = Path(folder).resolve()

    def find(name):
        assert (root / name).exists(), f"{name} is missing from EMU_DATA"
        return root / name

    return find


@pytest.fixture(autouse=True)
def _scratch_directory(tmp_path, monkeypatch):
    """Runs write checkpoints and results under the working directory."""
    monkeypatch.chdir(tmp_path)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(monkeypatch, capsys):
    """Runs a command in this process."""

    def call(*arguments):
        monkeypatch.setattr("sys.argv", ["emu", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return Outcome(ended.value.code or 0, *capsys.readouterr())

    return call


@pytest.fixture
def emulated(monkeypatch):
    """The configs that sweeps in this process really emulate."""
    configs, emulate = [], jobs.emulate

    def counting(config, *arguments, **options):
        configs.append(config)
        return emulate(config, *arguments, **options)

    monkeypatch.setattr(jobs, "emulate", counting)
    return configs


@pytest.fixture(autouse=True)
def _registries_as_shipped():
    yield
    for registry in REGISTRIES.values():
        registry.clear()
        registry.update(registry.shipped)
