"""What the vector type and the optimisers of our own gain over plain Numba and SciPy.

python -m benchmarks.numerics [--quotes FILE.csv]
"""

import argparse
import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from numba import njit
from scipy.optimize import least_squares, minimize

from benchmarks.harness import report, report_ratio, require_agreement, timed
from spillwatch.monitor.models.copula import calibration
from spillwatch.monitor.models.copula.taus import sample_taus
from spillwatch.monitor.models.dcc import garch, search
from spillwatch.monitor.models.dcc.garch_kernel import BATCH, CEILING
from spillwatch.monitor.models.dcc.likelihood import Likelihood
from tests.monitor.models.dcc.twins import simulate

DAYS, NAMES, WINDOWS = 500, 24, 8
TARGET = 2


@njit(fastmath=True, error_model="numpy")
def plain_dcc(shocks, target, a, b):
    """Σ log|R_t| + z′ R_t⁻¹ z by the kernel's own method, for one point."""
    days, names = shocks.shape
    q, factor, total = np.zeros((names + 1, names)), np.zeros((names + 1, names)), 0.0
    q[:names] = target
    for t in range(days):
        for i in range(names):
            q[names, i] = shocks[t, i] * math.sqrt(q[i, i])
        determinant = inverse = 1.0
        for j in range(names):
            for i in range(j, names + 1):
                cell = q[i, j]
                for k in range(j):
                    cell -= factor[i, k] * factor[j, k]
                if i == j:
                    inverse, determinant = 1 / math.sqrt(cell), determinant * cell / q[j, j]
                factor[i, j] = cell * inverse
            total += factor[names, j] ** 2
        total += math.log(determinant)
        for i in range(names):
            for j in range(i + 1):
                q[i, j] = (1 - a - b) * target[i, j] + a * shocks[t, i] * shocks[t, j] + b * q[i, j]
    return total


@njit(error_model="numpy")
def plain_garch(point, returns):
    """The GARCH kernel's objective and its gradient in (ω, α, c), for one point."""
    omega, alpha, share = point
    beta = share * (CEILING - alpha)
    h = square = product = 1.0
    f = f_w = f_a = f_b = h_w = h_a = h_b = 0.0
    for t in range(len(returns)):
        h_w, h_a, h_b = 1 + beta * h_w, square + beta * h_a, h + beta * h_b
        h, square = omega + alpha * square + beta * h, returns[t] ** 2
        f, product, slope = f + square / h, product * h, (1 - square / h) / h
        if t % BATCH == BATCH - 1 or t == len(returns) - 1:
            f, product = f + math.log(product), 1.0
        f_w, f_a, f_b = f_w + slope * h_w, f_a + slope * h_a, f_b + slope * h_b
    return f / 2, np.array([f_w, f_a - share * f_b, (CEILING - alpha) * f_b]) / 2


def scipy_garch(method, returns):
    scale = math.sqrt(np.mean(returns**2))
    box = [(garch.OMEGA_FLOOR, None), (0, CEILING), (0, 1)]
    ends = [
        minimize(plain_garch, start, (returns / scale,), method, jac=True, bounds=box).fun
        for start in garch._POINTS[:, 1:]
    ]
    return np.nanmin(ends) + len(returns) * math.log(scale * math.sqrt(2 * math.pi))


def scipy_dcc_descent(method, likelihood, start, box, iterations):
    """SciPy at its best: scaled by the curvature, with the value and gradient from one pass.

    Unscaled, L-BFGS-B often stops short of the maximum.
    """
    unit = 1 / np.sqrt(1 + np.abs(search.derivatives(likelihood, start)[2].diagonal()))

    def scaled(x):
        value, slope, _ = search.derivatives(likelihood, x * unit)
        return value, slope * unit

    limits = {"ftol": search.TOLERANCE} if method == "SLSQP" else {"ftol": 1e-12, "gtol": 1e-3}
    found = minimize(scaled, start / unit, (), method, True, bounds=(box / unit).T, options=limits)
    return search.Optimum(found.x * unit, found.fun, found.success)


def scipy_dcc(method, likelihood, student=False):
    """From our starts."""
    with patch.object(search, "_descend", partial(scipy_dcc_descent, method)):
        return our_dcc(likelihood, student)


def scipy_dcc_alone(starts, likelihood):
    """Without our search for starts either."""
    points = np.column_stack([search.FIRST_A, search.SHARES])[starts]
    ends = [scipy_dcc_descent("L-BFGS-B", likelihood, p, search.BOX[:, :2], 100) for p in points]
    return min(end.value for end in ends)


def our_dcc(likelihood, student=False):
    return search.maximise(likelihood, student, 100).value


def scipy_copula_descent(method, taus, starts, *, hold_theta, steps, tolerance):
    first, second = np.triu_indices(len(taus), 1)
    rows, free = np.arange(len(first)), slice(int(hold_theta), None)
    lower = np.r_[1 / calibration.MAX_THETA, np.full(len(taus), calibration.MIN_ALPHA)][free]
    points, squares = starts.copy(), np.empty(len(starts))

    def errors(x, point):
        point[free] = x
        return (point[0] * calibration.shares(point[1:])[0] - 1 + taus)[first, second]

    def jacobian(x, point):
        point[free] = x
        (apart, slope), matrix = calibration.shares(point[1:]), np.zeros((len(rows), len(point)))
        matrix[:, 0] = apart[first, second]
        matrix[rows, first + 1] = -point[0] * slope[first, second]
        matrix[rows, second + 1] = -point[0] * slope[second, first]
        return matrix[:, free]

    def with_gradient(x, point):
        point[free] = x
        apart, slope = calibration.shares(point[1:])
        gaps = point[0] * apart - 1 + taus
        gradient = np.append(np.vdot(apart, gaps), -2 * point[0] * (slope * gaps).sum(axis=1))
        return np.vdot(gaps, gaps) / 2, gradient[free]

    for row, point in enumerate(points):
        x, box = point[free].copy(), [(least, 1) for least in lower]
        if method == "least_squares":
            limits = {"ftol": tolerance, "max_nfev": steps}
            found = least_squares(errors, x, jacobian, (lower, 1), args=(point,), **limits)
        else:
            limits = {"ftol": tolerance, "maxiter": steps}
            found = minimize(with_gradient, x, (point,), method, True, bounds=box, options=limits)
        squares[row] = with_gradient(found.x, point)[0]
    return points, squares, np.ones(len(points), dtype=bool)


def scipy_copula(method, taus):
    with patch.object(calibration, "_descend", partial(scipy_copula_descent, method)):
        return our_copula(taus)


def our_copula(taus):
    return calibration.calibrate(taus).squares


def compare(what: str, problems: list, ours: Callable, peers: dict, level: float) -> None:
    """Each solver returns the minima that it found. Minima within `level` count as the same."""
    own = timed(lambda: np.hstack([ours(problem) for problem in problems]))
    for name, peer in peers.items():
        other = timed(lambda peer=peer: np.hstack([peer(problem) for problem in problems]), 2)
        report_ratio(f"{len(own.answer)} {what}", own.seconds, name, other.seconds, TARGET)
        gain = other.answer - own.answer
        figure = (
            f"better in {np.sum(gain > level)} and worse in {np.sum(gain < -level)};"
            f" from {gain.min():+.2g} to {gain.max():+.2g}"
        )
        report("  Our optimum", figure, f"no worse by {level:g}", gain.min() >= -level)


def margins(window: np.ndarray) -> tuple[garch.GarchFit, ...]:
    return garch.fit_margins(window, [str(column) for column in range(window.shape[1])])


def lanes(likelihood: Likelihood) -> None:
    shocks, points = likelihood.shocks, np.column_stack([search.FIRST_A, search.SHARES])
    pairs = [(a, c * (search.CEILING - a)) for a, c in points]
    ours = timed(lambda: likelihood.total(points), 30)
    plain = timed(lambda: np.array([plain_dcc(shocks, likelihood.target, *p) for p in pairs]), 30)
    what = f"DCC likelihood at 8 points, {shocks.shape[1]} names"
    report_ratio(what, ours.seconds, "plain Numba", plain.seconds, TARGET)
    theirs = (plain.answer + shocks.size * math.log(2 * math.pi)) / 2
    require_agreement("  The likelihoods", np.abs(ours.answer - theirs).max(), 1e-6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quotes", type=Path, help="a CSV of dates and spreads, not a simulation")
    if quotes := parser.parse_args().quotes:
        spreads = pd.read_csv(quotes, index_col=0).ffill().dropna(axis=1).iloc[:, :NAMES]
        returns = 100 * np.diff(np.log(spreads.to_numpy()), axis=0)
        firsts = np.linspace(0, max(len(returns) - DAYS, 0), WINDOWS).astype(int)
        windows = [returns[first : first + DAYS] for first in firsts]
        windows = [window[:, window.std(axis=0) > 0] for window in windows]
    else:
        windows = [simulate(seed, DAYS, NAMES) for seed in range(WINDOWS)]
    shocks = [np.column_stack([each.residuals for each in margins(w)]) for w in windows]
    likelihoods = [Likelihood(z, z.T @ z / len(z), composite=False) for z in shocks]
    lanes(likelihoods[0])

    methods = ("L-BFGS-B", "SLSQP")

    def with_scipy(method: str, window: np.ndarray) -> list[float]:
        return [scipy_garch(method, column.copy()) for column in window.T]

    peers = {method: partial(with_scipy, method) for method in methods}
    compare("GARCH fits", windows, lambda w: [-m.log_likelihood for m in margins(w)], peers, 0.01)

    peers = {method: partial(scipy_dcc, method) for method in methods}
    peers["L-BFGS-B from 3 fixed starts"] = partial(scipy_dcc_alone, [1, 4, 6])
    compare("DCC searches", likelihoods, our_dcc, peers, 0.01)
    peers = {method: partial(scipy_dcc, method, student=True) for method in methods}
    compare("Student-t DCC searches", likelihoods, partial(our_dcc, student=True), peers, 0.01)

    taus = [sample_taus(window).matrix for window in windows]
    peers = {method: partial(scipy_copula, method) for method in (*methods, "least_squares")}
    compare("copula calibrations", taus, our_copula, peers, 1e-5)


if __name__ == "__main__":
    main()
