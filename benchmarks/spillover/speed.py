"""The rolling VARX and spillover matrix, against a loop over statsmodels' VAR."""

import numpy as np
import pandas as pd
from statsmodels.tsa.api import VAR

import spillwatch
from benchmarks.harness import report_ratio, require_agreement, timed
from spillwatch.monitor.models.arrays import Floats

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
    frame = pd.DataFrame(np.hstack([changes, controls])).rename(columns=str)
    settings = {"controls": list(frame)[NODES:], "window": WINDOW, "lags": LAGS, "changes": True}
    ours = timed(lambda: spillwatch.rolling_spillovers(frame, **settings), repeats=9)
    matrices = ours.answer.matrices.to_numpy().reshape(-1, NODES, NODES)
    theirs = timed(lambda: with_statsmodels(changes, controls))
    require_agreement("The spillovers", np.abs(matrices - theirs.answer).max(), 1e-9)
    what = f"{len(matrices)} windows of {NODES} nodes and {CONTROLS} controls"
    report_ratio(what, ours.seconds, "statsmodels", theirs.seconds, 20)


if __name__ == "__main__":
    main()
