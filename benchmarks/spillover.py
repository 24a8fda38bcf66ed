"""The rolling VARX and spillover matrix, against a loop over statsmodels' VAR."""

import numpy as np
from statsmodels.tsa.api import VAR

from benchmarks.harness import report_ratio, require_agreement, timed
from monitor.models.arrays import Floats
from monitor.models.rolling import rolling_spillovers

NODES, CONTROLS, DAYS, WINDOW, LAGS, HORIZONS = 20, 9, 1000, 80, 2, [0, 1, 5]


def with_statsmodels(changes: Floats, controls: Floats) -> Floats:
    matrices = []
    for end in range(WINDOW + LAGS, len(changes) + 1):
        days = slice(end - WINDOW - LAGS, end)
        fit = VAR(changes[days], exog=controls[days]).fit(LAGS)
        responses = fit.ma_rep(max(HORIZONS)) @ fit.sigma_u / np.diag(fit.sigma_u)
        matrices.append(responses.cumsum(axis=0)[HORIZONS].mean(axis=0).T)
    return np.array(matrices) * (1 - np.eye(NODES))


def main() -> None:
    rng = np.random.default_rng(0)
    controls = rng.standard_t(4, (DAYS, CONTROLS))
    changes = 0.02 * (rng.standard_t(4, (DAYS, NODES)) + controls[:, :1])
    ours = timed(lambda: rolling_spillovers(changes, controls, WINDOW, LAGS, HORIZONS), repeats=9)
    theirs = timed(lambda: with_statsmodels(changes, controls))
    require_agreement("The spillovers", np.abs(ours.answer - theirs.answer).max(), 1e-9)
    what = f"{len(ours.answer)} windows of {NODES} nodes and {CONTROLS} controls"
    report_ratio(what, ours.seconds, "statsmodels", theirs.seconds, 20)


if __name__ == "__main__":
    main()
