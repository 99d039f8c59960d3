"""Compiled kernels, in a copy of the package that the test can edit."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import emu

# The kernel lies in one file, and takes its constants from another.
STUCK_CELLS = """
from emu.device import mram, random
import numpy as np
masks = np.zeros((1, 2, 1), np.int64)
mram._find_stuck(1, masks, 5, 62, 2**30, 2**31)
draws = random.draw(random.derive(5, 0), np.arange(62)) >> 1
print(masks[0, 0, 0], sum(1 << bit for bit in range(62) if draws[bit] < 2**30))
print(sum(mram._find_stuck.kernel.stats.cache_hits.values()))
"""


@pytest.fixture(autouse=True)
def _copy():
    shutil.copytree(Path(emu.__file__).parent, "emu", ignore=shutil.ignore_patterns("__pycache__"))


def python(*arguments, **environment):
    inherited = {name: text for name, text in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-B", *arguments]
    return subprocess.run(command, env=inherited | environment, capture_output=True, text=True)


def test_a_kernel_is_compiled_again_when_a_file_that_it_imports_changes():
    cold, warm = (python("-c", STUCK_CELLS).stdout.split() for _ in range(2))
    constants = Path("emu/device/random.py")
    constants.write_text(constants.read_text().replace("0x21F0AAAD", "0x21F0AAAF"))
    compiled, plain, hits = python("-c", STUCK_CELLS).stdout.split()
    assert (cold[2], warm[2], hits) == ("0", "1", "0")
    assert compiled == plain != warm[0] == warm[1]


def test_without_a_cache_folder_a_temporary_one_is_used():
    # A file in each folder's place stops root too, which permissions would not.
    for folder in {file.parent for file in Path("emu").rglob("*.py")}:
        (folder / "__pycache__").touch()
    nowhere = str(Path("emu/__pycache__").absolute())
    homeless = {"HOME": nowhere, "XDG_CACHE_HOME": nowhere}
    done = python("-m", "emu", "info", "rmat:4", NUMBA_OPT="0", **homeless)  # It compiles sooner.
    assert (done.returncode, "vertices" in done.stdout) == (0, True), done.stderr
    assert done.stderr.count("compiled into a temporary one") == 1
