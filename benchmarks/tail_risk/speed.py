"""Rolling tail risk against statsmodels, and against R's quantreg and frds if present.

python -m benchmarks.tail_risk.speed
"""

import warnings
from importlib.util import find_spec
from itertools import permutations

import numpy as np
from statsmodels.api import OLS, QuantReg
from statsmodels.tools.sm_exceptions import IterationLimitWarning

from benchmarks.harness import report_ratio, require_agreement, timed
from benchmarks.r_peer import has_r, timed_in_r
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.tail_risk import measures, srisk
from spillwatch.monitor.models.tail_risk.granger import granger_p_values
from tests.monitor.models.dcc.twins import simulate
from tests.monitor.models.tail_risk import twins

DAYS, NAMES, PATHS = 20, 15, 200_000
R_SLOPES = """sapply(1:dim(x)[1], function(day) {
    w <- x[day, , ]; total <- rowSums(w)
    sapply(1:ncol(w), function(i)
        rq.fit.br(cbind(1, w[, i]), (total - w[, i]) / (ncol(w) - 1), 0.95)$coefficients[2])})"""


def covar(windows: Floats) -> None:
    def slopes(window: Floats) -> list[float]:
        pairs = ((np.vander(own, 2), (window.sum(axis=1) - own) / (NAMES - 1)) for own in window.T)
        return [QuantReg(system, design).fit(0.95).params[0] for design, system in pairs]

    ours = timed(lambda: np.ravel([measures.fit_covar(each, 0.95).beta for each in windows]))
    # QuantReg only approaches the optimum, and sometimes gives up.
    warnings.simplefilter("ignore", IterationLimitWarning)
    peers = {
        "statsmodels' QuantReg": (timed(lambda: np.ravel([*map(slopes, windows)]), 1), np.median)
    }
    if has_r("quantreg"):
        peers["R's quantreg"] = timed_in_r("quantreg", R_SLOPES, x=windows), np.max
    for name, (peer, gauge) in peers.items():
        require_agreement("The slopes", gauge(np.abs(ours.answer - peer.answer)), 1e-4)
        report_ratio(f"ΔCoVaR, {DAYS} days of {NAMES} names", ours.seconds, name, peer.seconds, 5)


def recent_measures(windows: Floats) -> None:
    def plain(window: Floats) -> list[float]:
        system, variances = window.mean(axis=1), np.linalg.eigvalsh(np.cov(window.T))
        bad = window[system > np.quantile(system, 0.95)]
        return [variances[-3:].sum() / variances.sum(), *bad.mean(axis=0)]

    def with_frds(window: Floats) -> list[float]:
        from frds.measures import AbsorptionRatio, MarginalExpectedShortfall

        gains = -window.mean(axis=1)
        losses = (-MarginalExpectedShortfall(-own, gains).estimate() for own in window.T)
        return [AbsorptionRatio(window.T).estimate(), *losses]

    ours = timed(
        lambda: [
            [measures.absorption_ratio(w), *measures.marginal_shortfall(w, 0.95)] for w in windows
        ]
    )
    name, work = ("frds", with_frds) if find_spec("frds") else ("plain NumPy", plain)
    peer = timed(lambda: [*map(work, windows)])
    require_agreement(
        "MES and absorption", np.abs(np.subtract(ours.answer, peer.answer)).max(), 1e-9
    )
    report_ratio(f"MES and absorption, {DAYS} days", ours.seconds, name, peer.seconds, 5)


def granger(windows: Floats) -> None:
    def p_value(sender: Floats, receiver: Floats) -> float:
        past = np.column_stack([sender, receiver, np.ones(len(sender))])[:-1]
        return OLS(receiver[1:], past).fit().pvalues[0]

    ours = timed(lambda: [granger_p_values(w, 1)[~np.eye(NAMES, dtype=bool)] for w in windows])
    peer = timed(lambda: [[p_value(*pair) for pair in permutations(w.T, 2)] for w in windows], 1)
    require_agreement("The p-values", np.abs(np.subtract(ours.answer, peer.answer)).max(), 1e-8)
    report_ratio(f"Granger networks, {DAYS} days", ours.seconds, "statsmodels", peer.seconds, 5)


def shortfalls() -> None:
    *firms, market = twins.simulated_returns(1000, [0.6, 1, 1.4]).T

    def estimate() -> list[float]:
        crashes = srisk.simulate_crashes(srisk.fit_gjr(market), 22, 0.1, PATHS, 0)
        return [srisk.long_run_shortfall(firm, crashes)[0] for firm in firms]

    ours, what = timed(estimate), f"LRMES of {len(firms)} firms on {PATHS:,} paths"
    twin = timed(lambda: [twins.lrmes(firm, market, PATHS) for firm in firms], 1)
    require_agreement("The LRMES", np.abs(np.subtract(ours.answer, twin.answer)).max(), 0.012)
    report_ratio(what, ours.seconds, "arch and NumPy", twin.seconds, 5)


def main() -> None:
    changes = simulate(0, 500 + DAYS, NAMES, rho=0.6)
    windows = np.array([changes[day : day + 500] for day in range(DAYS)])
    covar(windows)
    recent_measures(windows[:, -250:])
    granger(windows[:, -250:])
    shortfalls()


if __name__ == "__main__":
    main()
