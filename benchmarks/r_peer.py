"""Times a function in R on arrays from Python."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import Timed
from spillwatch.monitor.models.arrays import Floats


def has_r(package: str) -> bool:
    check = ["Rscript", "-e", f"library({package})"]
    return (
        bool(shutil.which("Rscript")) and not subprocess.run(check, capture_output=True).returncode
    )


def timed_in_r(package: str, expression: str, **arrays: Floats) -> Timed[Floats]:
    """The CPU time of an expression in the named arrays, and its value as a flat array."""
    lines = [f"suppressMessages(library({package}))"]
    with tempfile.TemporaryDirectory() as name:
        for key, values in arrays.items():
            values.ravel("F").tofile(Path(name, key))
            shape = ", ".join(map(str, values.shape))
            lines.append(f'{key} <- array(readBin("{key}", "double", {values.size}), c({shape}))')
        lines.append(f"cat(sum(system.time(answer <- suppressWarnings({expression}))[1:2]))")
        lines.append('writeBin(as.vector(answer), "answer")')
        Path(name, "peer.R").write_text("\n".join(lines))
        done = subprocess.run(["Rscript", "peer.R"], cwd=name, capture_output=True, check=True)
        return Timed(float(done.stdout), np.fromfile(Path(name, "answer")))
