"""The graphical-lasso path against R's glasso and scikit-learn, on simulated banks.

It needs Rscript with the glasso package (Debian: r-cran-glasso). Every solver gets the same 30
penalties. R and scikit-learn are timed at their default tolerance of 1e-4 and ours at 1e-8;
the answers are checked against R at 1e-8.
"""

import shutil
import subprocess
import tempfile
import time
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from sklearn.covariance import graphical_lasso
from threadpoolctl import threadpool_limits

from benchmarks.harness import Timed, report, report_ratio, require_agreement, timed
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.network.estimation import estimate_network
from spillwatch.monitor.models.network.glasso import glasso_path, partial_correlations, penalty_grid

# scikit-learn can take many minutes over a whole path, so it is stopped after this much CPU time.
SKLEARN_SECONDS = 10.0

# Both ways to compute a path are timed, and the faster counts. glassopath starts each penalty
# from the last one's answer.
R_SCRIPT = """
library(glasso)
s <- unname(as.matrix(read.table("s.txt")))
penalties <- scan("penalties.txt", quiet = TRUE)
calls <- as.integer(commandArgs(TRUE)[1])
cold <- function(thr) lapply(penalties, function(rho)
    glasso(s, rho, thr = thr, penalize.diagonal = FALSE)$wi)
warm <- function(thr) glassopath(s, penalties, thr = thr, penalize.diagonal = FALSE, trace = 0)
cpu <- function(path) min(replicate(3, sum(system.time(for (i in 1:calls) path(1e-4))[1:2])))
cat(min(cpu(cold), cpu(warm)) / calls)
writeBin(unlist(cold(1e-8)), "precisions.bin")
"""


@dataclass(frozen=True)
class PeerPath:
    seconds: float
    precisions: Floats


def simulated_residuals(names: int, days: int = 500) -> Floats:
    """A common factor and country blocks, which give correlations of about 0.5, as banks have."""
    rng = np.random.default_rng(names)
    common = rng.normal(size=(days, 1)) * rng.uniform(0.7, 1.5, names)
    countries = rng.normal(size=(days, names // 5))[:, np.arange(names) // 5]
    return common + 0.6 * countries + rng.normal(size=(days, names))


def r_path(correlation: Floats, penalties: Floats, calls: int) -> PeerPath:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.savetxt(folder / "s.txt", correlation)
        np.savetxt(folder / "penalties.txt", penalties)
        (folder / "path.R").write_text(R_SCRIPT)
        command = ["Rscript", "path.R", str(calls)]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(f"R failed: {done.stderr.strip()}")
        precisions = np.fromfile(folder / "precisions.bin").reshape(-1, *correlation.shape)
    return PeerPath(float(done.stdout), precisions)


def sklearn_path(correlation: Floats, penalties: Floats) -> PeerPath:
    """The start of the path: as far as it gets in its time, or until it fails."""
    precisions, start = [], time.process_time()
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for penalty in penalties:
            if time.process_time() - start > SKLEARN_SECONDS:
                break
            try:
                precisions.append(graphical_lasso(correlation, penalty)[1])
            except FloatingPointError:
                break
    return PeerPath(time.process_time() - start, np.array(precisions))


def difference(ours: Floats, peer: PeerPath) -> float:
    theirs = partial_correlations(peer.precisions)
    return float(np.abs(partial_correlations(ours)[: len(theirs)] - theirs).max())


def compare(names: int) -> None:
    correlation = np.corrcoef(simulated_residuals(names), rowvar=False)
    penalties = penalty_grid(correlation)
    calls, rounds = (100, 7) if names < 50 else (1, 1)

    def one_round() -> tuple[Timed[Floats], PeerPath]:
        """Both are timed alike: a short path many times over, and the best of three tries."""
        many = timed(lambda: [glasso_path(correlation, penalties) for _ in range(calls)][-1])
        ours = Timed(many.seconds / calls, many.answer.precisions)
        return ours, r_path(correlation, penalties, calls)

    # A shared machine's speed drifts, so the two take turns and the median round counts.
    turns = [one_round() for _ in range(rounds)]
    ours, r = sorted(turns, key=lambda both: both[1].seconds / both[0].seconds)[rounds // 2]
    what = f"Path for {names} names"
    require_agreement("Our partial correlations and R's", difference(ours.answer, r), 1e-5)
    report_ratio(what, ours.seconds, "R's glasso", r.seconds, 2)
    peer = sklearn_path(correlation, penalties)
    require_agreement("Ours and scikit-learn's", difference(ours.answer, peer), 1e-2)
    label = f"scikit-learn ({len(peer.precisions)} of {len(penalties)} penalties)"
    report_ratio(what, ours.seconds, label, peer.seconds, 1)


def main() -> None:
    if not shutil.which("Rscript"):
        raise SystemExit("This needs Rscript and its glasso package (Debian: r-cran-glasso).")
    compare(15)
    compare(100)
    residuals, names = simulated_residuals(200), [str(name) for name in range(200)]
    day = timed(lambda: estimate_network(residuals, names), repeats=1)
    if not day.answer.converged:
        raise SystemExit("The path for 200 banks did not converge.")
    report("The network of 200 banks", f"{day.seconds:.2f} s", "5 s", day.seconds < 5)


if __name__ == "__main__":
    main()
