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


def simulate(seed, days, names, a=0.04, b=0.9, omega=0.5, alpha=0.1, beta=0.8, rho=0.4, nu=None):
    """Simulated DCC-GARCH returns, days × names, with normal shocks or a t of `nu` degrees."""
    rng = np.random.default_rng(seed)
    noise = rng.standard_normal((days, names))
    if nu:
        noise *= np.sqrt((nu - 2) / rng.chisquare(nu, (days, 1)))
    q = target = rho + (1 - rho) * np.eye(names)
    variance = np.full(names, omega / (1 - alpha - beta))
    returns = np.empty((days, names))
    root = np.linalg.cholesky(q)
    for day in range(days):
        shock = root @ noise[day] / np.sqrt(q.diagonal())
        returns[day] = np.sqrt(variance) * shock
        variance = omega + alpha * returns[day] ** 2 + beta * variance
        if a:
            q = (1 - a - b) * target + a * np.outer(shock, shock) + b * q
            root = np.linalg.cholesky(q)
    return returns


def with_joint_jumps(returns, count, signs=(1, -1)):
    """Put every name three deviations out on `count` days for each sign."""
    jumped = returns.copy()
    days = np.linspace(0, len(returns) - 1, count * len(signs)).astype(int)
    jumped[days] = 3 * np.outer(np.tile(signs, count), returns.std(axis=0))
    return jumped


def labels(count):
    return tuple(f"S{i}" for i in range(count))
