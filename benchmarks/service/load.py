"""Time and memory of `spillwatch load` on simulated CSV files, long and wide.

Run `python -m benchmarks.service.load [--quick]`. Each file gets a database of its own.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import report, require_agreement

SERIES = 1_000
SECONDS, MEGABYTES = 90, 1_000
COMMAND = (sys.executable, "-m", "spillwatch")


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    """Of the command alone, without PostgreSQL's."""
    megabytes: float


def write_quotes(path: Path, quotes: int, layout: str) -> float:
    """Random walks, written a few days at a time so that this process stays small. Their sum."""
    random = np.random.default_rng(0)
    days = pd.bdate_range("2000-01-03", periods=quotes // SERIES).strftime("%Y-%m-%d")
    names = pd.Index([f"NAME{number:04}" for number in range(SERIES)], name="series")
    level, total = np.full((1, SERIES), np.log(200.0)), 0.0
    for start in range(0, len(days), 100):
        index = days[start : start + 100].rename("date")
        level = level[-1] + random.normal(0, 0.02, (len(index), SERIES)).cumsum(axis=0)
        frame = pd.DataFrame(np.exp(level).round(4), index, names)
        total += frame.to_numpy().sum()
        if layout == "long":
            frame = frame.stack().to_frame("value").assign(tenor="5Y")
        frame.to_csv(path, mode="a", header=not start)
    return total


def measure(quotes: int, layout: str) -> Cost:
    with tempfile.TemporaryDirectory(prefix="spillwatch-") as folder:
        # Run as root, PostgreSQL's own user has to reach its data.
        os.chmod(folder, 0o755)
        path = Path(folder, "quotes.csv")
        total = write_quotes(path, quotes, layout)
        env = {name: text for name, text in os.environ.items() if "SPILLWATCH_" not in name}
        env["SPILLWATCH_HOME"] = str(Path(folder, "home"))

        def run(*arguments: str) -> str:
            command = [*COMMAND, *arguments]
            return subprocess.check_output(command, env=env, cwd=folder, text=True)

        try:
            run("db", "upgrade")
            start = time.perf_counter()
            loading = subprocess.Popen([*COMMAND, "load", path], env=env, cwd=folder)
            _, status, usage = os.wait4(loading.pid, 0)
            seconds = time.perf_counter() - start
            loading.returncode = os.waitstatus_to_exitcode(status)
            count, stored = (
                run("sql", "SELECT count(*), sum(value) FROM closes").split()[1].split(",")
            )
        finally:
            run("db", "stop")
    require_agreement("The numbers of quotes", abs(int(count) - quotes), 0)
    require_agreement("The sums of the quotes", abs(float(stored) / total - 1), 1e-9)
    per_megabyte = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / per_megabyte)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a tenth of the size")
    quotes = 500_000 if parser.parse_args().quick else 5_000_000
    for layout in ("long", "wide"):
        small, full = measure(quotes // 5, layout), measure(quotes, layout)
        what = f"{quotes:,} quotes, {layout}"
        figure = (
            f"{full.seconds:.0f} s, of which the command used the CPU for {full.cpu_seconds:.0f}"
        )
        report(what, figure, f"{SECONDS} s for 5 million", full.seconds < SECONDS * quotes / 5e6)
        report(what, f"{full.megabytes:.0f} MB", f"{MEGABYTES} MB", full.megabytes < MEGABYTES)
        growth = full.seconds / small.seconds
        report(what, f"{growth:.1f} times the time of a fifth", "6 times", growth < 6)


if __name__ == "__main__":
    main()
