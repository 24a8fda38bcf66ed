"""`spillwatch analyze overlap` on CSV files of 1,000 banks, 36 quarters and 50,000 issuers.

Run `python -m benchmarks.balance_sheets.overlap [--quick]`.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time

from benchmarks.harness import report, require_agreement
from spillwatch.api.balance_sheets.simulate_overlap import CONNECTED

COMMAND = [sys.executable, "-m", "spillwatch"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a fifth of the banks and issuers")
    banks = 200 if parser.parse_args().quick else 1000
    env = os.environ | {"OMP_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as folder:
        size = ["--banks", str(banks), "--quarters", "36", "--issuers", str(50 * banks)]
        subprocess.run([*COMMAND, "simulate", "overlap", folder, *size], check=True, env=env)
        start = time.perf_counter()
        analyze = [*COMMAND, "analyze", "overlap", folder, "--json"]
        with subprocess.Popen(analyze, stdout=subprocess.PIPE, env=env) as process:
            output = process.stdout.read()
            # The usage of this child alone, without the simulator's.
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    if status:
        raise SystemExit("the command failed")
    result = json.loads(output)
    if result["skipped"]:
        raise SystemExit(f"regressions were skipped: {result['skipped']}")
    found = result["regressions"]["baseline"]["coefficients"][0]
    print(f"{result['banks']} banks, {result['issuers']} issuers: {found}")
    gap = abs(found["estimate"] - CONNECTED)
    require_agreement("The estimated and planted effects", gap, 3 * found["standard_error"])
    cpu = usage.ru_utime + usage.ru_stime
    report("Time", f"{seconds:.0f} s, of which {cpu:.0f} s on the CPU", "300 s", seconds <= 300)
    gigabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    report("Peak memory", f"{gigabytes:.2f} GB", "4 GB", gigabytes <= 4)


if __name__ == "__main__":
    main()
