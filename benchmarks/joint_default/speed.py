"""Rolling joint default against a plain simulation, and against frds and R's mvtnorm if present.

python -m benchmarks.joint_default.speed
"""

from importlib.util import find_spec

import numpy as np
from scipy.special import ndtr, ndtri

from benchmarks.harness import report_ratio, require_agreement, timed
from benchmarks.r_peer import has_r, timed_in_r
from spillwatch.monitor.models.joint_default.cimdo import fit_cimdo
from spillwatch.monitor.models.joint_default.portfolio import (
    correlation_of,
    fit_portfolio,
    thresholds_of,
)
from tests.monitor.models.dcc.twins import labels, simulate
from tests.monitor.models.joint_default import twins

DAYS, NAMES, CIMDO_NAMES, POINTS = 10, 15, 6, 2**14
# At 1e-5 a cell, which is about our own error.
R_CELLS = """sapply(1:dim(r)[1], function(day) sapply(0:63, function(code) {
    d <- bitwAnd(code, 2^(0:5)) > 0
    pmvnorm(ifelse(d, -Inf, edge[day, ]), ifelse(d, edge[day, ], Inf), corr = r[day, , ],
            algorithm = GenzBretz(maxpts = 1e6, abseps = 1e-5))}))"""


def main() -> None:
    spreads = 400 * np.exp(simulate(0, 250 + DAYS, NAMES, rho=0.6).cumsum(axis=0) / 100)
    windows = [thresholds_of(spreads[day : day + 251], 0.4) for day in range(DAYS)]
    days = [(each, correlation_of(each, labels(NAMES))) for each in windows]
    weights, draws = np.full(NAMES, 1 / NAMES), twins.draws(NAMES)

    def rolling():
        fits = (fit_portfolio(each[-1], r, weights, 0.15, POINTS) for each, r in days)
        return np.array([(each.at_least, each.premium_parts) for each in fits])

    ours = timed(rolling)
    twin = timed(lambda: np.array([twins.portfolio(t[-1], r, weights, *draws) for t, r in days]))
    require_agreement("The chances and premiums", np.abs(ours.answer - twin.answer).max(), 0.002)
    what = f"At least k and the premium, {DAYS} days of {NAMES} names"
    report_ratio(what, ours.seconds, "NumPy on 2^17 Sobol points", twin.seconds, 5)
    if find_spec("frds"):
        from frds.measures import DistressInsurancePremium

        # Its last step differs from the paper's expectation, so only the times are compared.
        peer = timed(
            lambda: [DistressInsurancePremium(ndtr(t[-1]), r).estimate() for t, r in days], 1
        )
        report_ratio(what, ours.seconds, "frds", peer.seconds, 5)

    if not has_r("mvtnorm"):
        print("CIMDO is not timed: it needs R with mvtnorm (Debian: r-cran-mvtnorm)")
        return
    few = [(t[1:, :CIMDO_NAMES], r[:CIMDO_NAMES, :CIMDO_NAMES]) for t, r in days]
    ours = timed(lambda: [fit_cimdo(t, r, 2 * POINTS).jpod for t, r in few])
    edge = np.array([ndtri(ndtr(t).mean(axis=0)) for t, _ in few])
    cells = timed_in_r("mvtnorm", R_CELLS, edge=edge, r=np.array([r for _, r in few]))
    priors = zip(cells.answer.reshape(DAYS, -1), few, strict=True)
    jpod = [twins.rescale(prior, ndtr(t[-1]))[-1] for prior, (t, _) in priors]
    require_agreement(
        "The chances that all default", np.abs(np.subtract(ours.answer, jpod)).max(), 2e-5
    )
    report_ratio(
        f"CIMDO, {DAYS} days of {CIMDO_NAMES} names", ours.seconds, "mvtnorm", cells.seconds, 5
    )


if __name__ == "__main__":
    main()
