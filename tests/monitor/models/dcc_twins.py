"""Plain versions of the GARCH and DCC recursions, and a simulator with known parameters."""

import numpy as np


def plain_garch(returns, mean, omega, alpha, beta):
    """The variances h_1 … h_{T+1}, and the log likelihood."""
    squares = (returns - mean) ** 2
    variance = [omega + (alpha + beta) * squares.mean()]
    for square in squares:
        variance.append(omega + alpha * square + beta * variance[-1])
    h = np.array(variance)
    return h, -np.sum(np.log(2 * np.pi * h[:-1]) + squares / h[:-1]) / 2


def plain_correlations(shocks, a, b):
    """R_1 … R_{T+1} from shocks (T × N)."""
    target = shocks.T @ shocks / len(shocks)
    path = [target]
    for shock in shocks:
        path.append((1 - a - b) * target + a * np.outer(shock, shock) + b * path[-1])
    deviation = np.sqrt(np.einsum("tii->ti", path))
    return np.array(path) / deviation[:, :, None] / deviation[:, None, :]


def plain_terms(shocks, a, b):
    """Each day's log|R| and z′ R⁻¹ z."""
    path = plain_correlations(shocks, a, b)[:-1]
    solved = np.linalg.solve(path, shocks[:, :, None])[:, :, 0]
    return np.array([np.linalg.slogdet(path)[1], (shocks * solved).sum(axis=1)])


def simulate(seed, days, names, a=0.04, b=0.9, omega=0.5, alpha=0.1, beta=0.8, rho=0.4):
    """Simulated DCC-GARCH returns, days × names."""
    noise = np.random.default_rng(seed).standard_normal((days, names))
    q = target = rho + (1 - rho) * np.eye(names)
    variance = np.full(names, omega / (1 - alpha - beta))
    returns = np.empty((days, names))
    for day in range(days):
        shock = np.linalg.cholesky(q) @ noise[day] / np.sqrt(np.diag(q))
        returns[day] = np.sqrt(variance) * shock
        variance = omega + alpha * returns[day] ** 2 + beta * variance
        q = (1 - a - b) * target + a * np.outer(shock, shock) + b * q
    return returns


def labels(count):
    return tuple(f"S{i}" for i in range(count))
