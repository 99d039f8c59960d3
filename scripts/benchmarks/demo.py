"""What a user waits for: the first demo, a warm one, and `emu info`."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import best_of, seconds

EMU = sys.executable, "-m", "emu"
DEMO = *EMU, "run", Path(__file__).parents[2] / "configs" / "graphr-pagerank.yaml"


def measure():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "edges.txt").write_text("0 1\n1 2\n")
        options = {"cwd": folder, "env": os.environ | {"NUMBA_CACHE_DIR": folder}}

        def wall_s(*command):
            return lambda: seconds(
                lambda: subprocess.run(command, check=True, capture_output=True, **options)
            )

        bare = wall_s(sys.executable, "-c", "import torch")
        bare()  # so that reading torch from the disk is not taken for compiling
        first_s = wall_s(*DEMO)()
        demo_s, info_s, import_s = best_of(
            2, wall_s(*DEMO), wall_s(*EMU, "info", "edges.txt"), bare
        )
    yield "the demo's first run less a warm one, seconds of compiling", first_s - demo_s, ""
    yield "a warm demo, seconds", demo_s, "under 6"
    yield "a warm demo / python -c 'import torch'", demo_s / import_s, ""
    yield "emu info on two lines / python -c 'import torch'", info_s / import_s, "under 1x"
