"""How often the residual test and the lag test reject on simulated markets without a change."""

import numpy as np

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.spillover.residual_shift import compare_residuals
from spillwatch.monitor.models.spillover.varx import fit_varx
from spillwatch.monitor.models.spillover.window_choice import lag_p_values


def market(rng: np.random.Generator, days: int, nodes: int, controls: int) -> tuple[Floats, Floats]:
    """Student-t(5) shocks with correlation 0.5, and no lag but a node's own."""
    exogenous = rng.normal(size=(days, controls))
    changes = rng.standard_t(5, (days, nodes)) + rng.standard_t(5, (days, 1))
    for day in range(1, days):
        changes[day] += 0.2 * changes[day - 1]
    return changes, exogenous


def rejections(nodes: int, controls: int, window: int, samples: int) -> Floats:
    """The residual test at 1% and 5%, its textbook form at 1%, and the lag test at 5%."""
    rng, rejected = np.random.default_rng(0), []
    for _ in range(samples):
        changes, exogenous = market(rng, 2 * window + 2, nodes, controls)
        shift = compare_residuals(changes, exogenous, 2, rng)
        fit = fit_varx(changes[: window + 2], exogenous[: window + 2], [""] * nodes)
        lags = (lag_p_values(fit) < 0.05).sum() / (nodes * (nodes - 1))
        p_value = shift.p_value
        rejected.append([p_value <= 0.01, p_value <= 0.05, shift.textbook_p_value <= 0.01, lags])
    return np.mean(rejected, axis=0)


def main() -> None:
    print("nodes controls  residuals 1%  residuals 5%   textbook 1%       lags 5%")
    for nodes, controls in ((5, 1), (20, 9)):
        rates = "".join(f"{rate:14.1%}" for rate in rejections(nodes, controls, 80, 500))
        print(f"{nodes:5} {controls:8}{rates}", flush=True)


if __name__ == "__main__":
    main()
