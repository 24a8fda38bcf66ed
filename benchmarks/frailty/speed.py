"""The frailty fit for 8 simulated names against statsmodels' DynamicFactor on the same model.

Our time includes every start, the test for the number of factors and the standard errors.
statsmodels runs from its one default start, without standard errors.
`--correlated` adds a full covariance of the shocks, which takes statsmodels minutes.
"""

import sys
import warnings

from benchmarks.frailty.systems import (
    as_parameters,
    dynamic_factor,
    known_system,
    labels,
    simulate,
)
from benchmarks.harness import report, report_ratio, require_agreement, timed
from spillwatch.monitor.models.frailty.coordinates import Shocks
from spillwatch.monitor.models.frailty.fit import fit_frailty

NAMES, ROWS = 8, 1000


def compare(shocks: Shocks, correlation: float) -> None:
    changes = simulate(known_system(NAMES, correlation=correlation), ROWS, seed=0)
    ours = timed(lambda: fit_frailty(changes, labels(NAMES), factors=1, shocks=shocks))
    model = dynamic_factor(changes, shocks=shocks)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        peer = timed(lambda: model.fit(disp=False, maxiter=500, return_params=True), repeats=1)
    fit, theirs = ours.answer, model.loglike(peer.answer)
    difference = abs(model.loglike(as_parameters(fit.system, shocks)) - fit.log_likelihood)
    require_agreement("The two likelihoods at our estimates", difference, 1e-5)
    report_ratio(f"Fit with {shocks} shocks", ours.seconds, "DynamicFactor", peer.seconds, 1)
    figure = f"{fit.log_likelihood:.3f} against {theirs:.3f}"
    report("Log likelihood", figure, "at least as high", fit.log_likelihood >= theirs - 1e-6)
    print(
        f"Persistence: {fit.system.persistence[0, 0]:.3f} against {peer.answer[-1]:.3f}; true 0.7"
    )


def main() -> None:
    compare("independent", 0.0)
    if "--correlated" in sys.argv:
        compare("correlated", 0.4)


if __name__ == "__main__":
    main()
