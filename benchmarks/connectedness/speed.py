"""The rolling forms of connectedness against plain NumPy, statsmodels, and R's quantreg if present.

python -m benchmarks.connectedness.speed
"""

import numpy as np
from statsmodels.tsa.api import VAR

from benchmarks.harness import report_ratio, require_agreement, timed
from benchmarks.r_peer import has_r, timed_in_r
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.connectedness.tvp import Tvp, advance, start
from spillwatch.monitor.models.connectedness.variance_shares import band_shares, variance_shares
from spillwatch.monitor.models.connectedness.windows import fit_windows
from tests.monitor.models.connectedness import twins
from tests.monitor.models.dcc.twins import labels, simulate

DAYS, NAMES, WINDOW = 1200, 8, 200
R_SLOPES = """sapply(0:(nrow(x) - 200), function(day) {
    past <- cbind(1, x[day + 1:199, ])
    sapply(1:ncol(x), function(i) rq.fit.br(past, x[day + 2:200, i], 0.95)$coefficients[-1])})"""


def main() -> None:
    changes, names = simulate(0, DAYS, NAMES, rho=0.6), labels(NAMES)
    ours = timed(lambda: variance_shares(advance(start(changes, names, Tvp()), changes, Tvp())[1]))
    peer = timed(lambda: twins.time_varying(changes)[0])
    require_agreement("The time-varying tables", np.abs(ours.answer - peer.answer).max(), 1e-6)
    report_ratio(f"Time-varying, {DAYS} days", ours.seconds, "plain NumPy", peer.seconds, 5)

    def by_band(window: Floats) -> Floats:
        fit = VAR(window).fit(2)
        return twins.bands(fit.ma_rep(99), fit.sigma_u)

    rows, count = changes[:500], 500 - WINDOW + 1
    sample = (rows, rows[:, :0], names)
    ours = timed(
        lambda: band_shares(fit_windows(*sample, 2, None, WINDOW).dynamics, 100, False, (5, 20))
    )
    peer = timed(lambda: np.array([by_band(rows[day : day + WINDOW]) for day in range(count)]))
    require_agreement("The bands", np.abs(ours.answer - peer.answer).max(), 1e-6)
    report_ratio(f"By frequency, {count} windows", ours.seconds, "statsmodels", peer.seconds, 5)

    if not has_r("quantreg"):
        print("The quantile form is not timed: it needs R with quantreg (Debian: r-cran-quantreg)")
        return
    fits = timed(lambda: fit_windows(*sample, 1, 0.95, WINDOW).dynamics.coefficients.ravel())
    peer = timed_in_r("quantreg", R_SLOPES, x=rows)
    require_agreement("The quantile slopes", np.abs(fits.answer - peer.answer).max(), 1e-6)
    report_ratio(f"At a quantile, {count} windows", fits.seconds, "R's quantreg", peer.seconds, 5)


if __name__ == "__main__":
    main()
