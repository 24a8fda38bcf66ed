"""The definitions of the further forms of connectedness, written plainly."""

import numpy as np


def moving_average(slopes, horizon):
    n = len(slopes)
    blocks, psi = np.split(slopes, slopes.shape[1] // n, axis=1), [np.eye(n)]
    for h in range(1, horizon):
        psi.append(sum(block @ psi[h - lag] for lag, block in enumerate(blocks[:h], 1)))
    return np.array(psi)


def table(slopes, sigma, horizon=10):
    parts = ((moving_average(slopes, horizon) @ sigma) ** 2).sum(axis=0) / sigma.diagonal()
    return 100 * parts / parts.sum(axis=1, keepdims=True)


def bands(psi, sigma):
    """From Ψ_0 … Ψ_{H−1}, cut at 5 and 20 days."""
    k, half = np.arange(len(psi)), len(psi) // 2
    parts = np.abs(np.fft.fft(psi, axis=0) @ sigma) ** 2 / sigma.diagonal()
    parts *= 100 / parts.sum(axis=(0, 2))[:, None]
    short, long = 5 * np.minimum(k, len(psi) - k) >= half, 20 * np.minimum(k, len(psi) - k) < half
    return np.array([parts[band].sum(axis=0) for band in (short, ~short & ~long, long)])


def time_varying(rows, lags=1, training=200):
    """Each row's table, and how many candidates were rejected."""
    x, n = rows - rows[:training].mean(axis=0), rows.shape[1]
    sigma, b = np.cov(x[:training].T), np.zeros(n * n * lags)
    v = np.diag(np.tile(np.repeat(0.1 / np.arange(1, lags + 1) ** 2, n), n))
    candidate, accepted, tables, rejected = b, b, [], 0
    for t, today in enumerate(x, 1):
        if t > lags:
            z = np.kron(np.eye(n), x[t - 1 - lags : t - 1][::-1].ravel())
        if t > lags + 1:
            error = today - z @ candidate
            sigma, v = 0.96 * sigma + 0.04 * np.outer(error, error), v / 0.99
        elif t > 1:
            sigma = 0.96 * sigma + 0.004 * np.outer(today, today)
        if t > lags:
            gain = v @ z.T @ np.linalg.inv(sigma + z @ v @ z.T)
            candidate, v = b + gain @ (today - z @ b), v - gain @ (z @ v)
        companion = np.vstack([candidate.reshape(n, -1), np.eye(n * lags - n, n * lags)])
        if np.abs(np.linalg.eigvals(companion)).max() <= 1:
            b = accepted = candidate
        else:
            b, rejected = 0.99 * b, rejected + 1
        tables.append(table(accepted.reshape(n, -1), sigma))
    return np.array(tables), rejected
