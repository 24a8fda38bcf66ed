"""A DCC-GARCH fit against pymgarch, and a composite fit of a wide panel.

python -m benchmarks.dcc.speed [--quotes FILE.csv]
"""

import argparse
import resource
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import report, report_ratio, require_agreement, timed
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.dcc.fit import fit_dcc
from tests.monitor.models.dcc.twins import labels, plain_terms, simulate

DAYS, NAMES, WIDE = 500, 24, 200


def wide_panel() -> None:
    returns = simulate(1, DAYS, WIDE)
    fit = timed(lambda: fit_dcc(returns, labels(WIDE)), 2)
    require_agreement("The composite a and the true one", abs(fit.answer.a - 0.04), 0.01)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    figure = f"{fit.seconds:.2f} s, and {megabytes:.0f} MB for the whole process"
    met = fit.seconds < 3 and megabytes < 1024
    report(f"Composite fit, {WIDE} names × {DAYS} days", figure, "3 s and 1 GB", met)


def against_pymgarch(what: str, returns: Floats) -> None:
    from arch import arch_model
    from pymgarch import DCC

    def peer():
        # Our pre-sample variance, so that both maximise the same function.
        margins = [
            arch_model(column, mean="Zero", rescale=False).fit(
                disp="off", backcast=np.mean(column**2), show_warning=False
            )
            for column in returns.T
        ]
        return DCC().fit(returns, margins, compute_se=False)

    ours, theirs = timed(lambda: fit_dcc(returns, labels(returns.shape[1])), 10), timed(peer)
    fit, other = ours.answer, theirs.answer
    report_ratio(f"DCC-GARCH fit, {what}", ours.seconds, "pymgarch", theirs.seconds, 10)

    gains = [
        margin.log_likelihood - result.loglikelihood
        for margin, result in zip(fit.margins, other.mset.results, strict=True)
    ]
    figure = f"{sum(gains):+.4f} in all, {min(gains):+.1e} at worst"
    report("  Log likelihood gained on the margins", figure, "no lower", min(gains) > -1e-4)
    # Each stage is maximised on its own, so the second is compared on the same shocks.
    at_ours, at_theirs = (plain_terms(fit.shocks, *p).sum() for p in ((fit.a, fit.b), other.psi))
    gain = (at_theirs - at_ours) / 2
    report("  And on the correlations", f"{gain:+.4f}", "no lower", gain > -1e-4)
    print(
        f"  Both stages: {fit.log_likelihood:.2f}. pymgarch reports {other.loglikelihood:.2f} for"
        " its slightly different model, whose Q̄ is rescaled to a unit diagonal"
    )
    if max(gains) < 0.01:
        difference = np.abs(fit.mean_correlation_path([0, 1])[:-1] - other.R[1:, 0, 1]).max()
        require_agreement("  The first pair's daily correlations", difference, 0.02)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quotes", type=Path, help="also time a CSV of dates and spreads")
    quotes = parser.parse_args().quotes
    warnings.simplefilter("ignore")
    wide_panel()
    against_pymgarch(f"{NAMES} names × {DAYS} simulated days", simulate(0, DAYS, NAMES))
    if quotes:
        spreads = pd.read_csv(quotes, index_col=0).ffill().iloc[: DAYS + 1].dropna(axis=1)
        returns = 100 * np.diff(np.log(spreads.iloc[:, :NAMES].to_numpy()), axis=0)
        against_pymgarch(
            f"{returns.shape[1]} names × {len(returns)} days of {quotes.name}", returns
        )


if __name__ == "__main__":
    main()
