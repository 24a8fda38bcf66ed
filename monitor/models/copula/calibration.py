"""Global least squares of the model's taus on the sample's.

With c = 1/θ, the model is 1 − τ_ij = c (1 − m_ij), m_ij = α_i α_j / (α_i + α_j − α_i α_j). The sum
of squares has a long flat valley along θ and several minima, so the αs are first fitted along a
grid of θ. All starts take their steps together, which is 5 times as fast as SciPy's L-BFGS-B
and about 20 times as fast as its `least_squares`, to the same minima.
"""

from dataclasses import dataclass

import numpy as np

from spillwatch.monitor.models.arrays import Flags, Floats
from spillwatch.monitor.models.copula.shocks import MAX_THETA, flat_taus

MIN_ALPHA = 1e-6
"""Stands for zero, where m has no derivative."""
GRID = 20
POLISHED = 4
WIDE = 40
"""With more names than this, each θ of the grid gets one start instead of two."""


@dataclass(frozen=True)
class Calibration:
    theta: float
    alpha: Floats
    squares: float
    """The sum over pairs of the squared errors in tau."""
    converged: bool
    profile_thetas: Floats
    profile_squares: Floats
    """The least sum of squares at each of the ascending `profile_thetas`."""


def calibrate(taus: Floats) -> Calibration:
    """The θ in [1, MAX_THETA] and αs in [0, 1] that are nearest to `taus`, names × names."""
    count = len(taus)
    highest = np.where(np.eye(count, dtype=bool), -1, taus).max(axis=1)
    # Beyond the last of these, every tau of the model is above every tau of the sample.
    grid = np.linspace(1, np.clip(1 - highest.max(), 1 / MAX_THETA, 0.95), GRID)
    guesses = [np.clip(1 - (1 - highest) / grid[:, None], 0.05, 0.95)]
    if count <= WIDE:
        guesses.append(np.full((GRID, count), 0.8))
    starts = np.vstack([np.column_stack([grid, guess]) for guess in guesses])
    points, squares, _ = _descend(taus, starts, hold_theta=True, steps=25, tolerance=1e-4)
    profile = squares.reshape(-1, GRID).min(axis=0)
    best = points[np.argsort(squares)[:POLISHED]]
    points, squares, settled = _descend(taus, best, hold_theta=False, steps=300, tolerance=1e-9)
    winner = squares.argmin()
    alpha = points[winner, 1:]
    return Calibration(
        theta=float(1 / points[winner, 0]),
        alpha=np.where(alpha > 10 * MIN_ALPHA, alpha, 0),
        squares=float(squares[winner]),
        converged=bool(settled[winner]),
        profile_thetas=1 / grid,
        profile_squares=profile,
    )


def theta_given(taus: Floats, alpha: Floats) -> float:
    """With the αs fixed, 1/θ = Σ (1 − τ)(1 − m) / Σ (1 − m)², kept within its bounds."""
    apart = 1 - flat_taus(1, alpha)
    return float(1 / np.clip(np.sum((1 - taus) * apart) / np.sum(apart**2), 1 / MAX_THETA, 1))


def shares(alpha: Floats) -> tuple[Floats, Floats]:
    """1 − m_ij and ∂m_ij/∂α_i = (m_ij/α_i)², both … × names × names with a zero diagonal."""
    inverse = 1 / alpha
    joint = 1 / (inverse[..., :, None] + inverse[..., None, :] - 1)
    distinct = 1 - np.eye(alpha.shape[-1])
    return (1 - joint) * distinct, (joint * inverse[..., :, None]) ** 2 * distinct


def _descend(
    taus: Floats, starts: Floats, *, hold_theta: bool, steps: int, tolerance: float
) -> tuple[Floats, Floats, Flags]:
    """Bounded Levenberg-Marquardt from each row (c, α): the ends, their squares, which settled."""
    lower = np.r_[1 / MAX_THETA, np.full(len(taus), MIN_ALPHA)]
    points = starts.copy()
    squares, gradient, curvature = _quadratic(taus, points)
    damping = np.full(len(points), 1e-2)
    settled = np.zeros(len(points), dtype=bool)
    identity = np.eye(len(lower))
    for _ in range(steps):
        live = np.flatnonzero(~settled)
        if not len(live):
            break
        here, slope = points[live], gradient[live]
        free = ~((here <= lower) & (slope > 0) | (here >= 1) & (slope < 0))
        free[:, 0] &= not hold_theta
        system = curvature[live] * (free[:, :, None] & free[:, None, :])
        system += damping[live, None, None] * identity
        step = np.linalg.solve(system, (slope * free)[:, :, None])[:, :, 0]
        # An α of zero hides the slope of its partners, so it gets there in several steps.
        trial = np.clip(here - step, np.maximum(lower, here / 10), 1)
        found = _quadratic(taus, trial)
        gain = squares[live] - found[0]
        better = gain > 0
        settled[live] = np.abs(gain) <= tolerance * squares[live] + 1e-24
        damping[live] = np.maximum(damping[live] * np.where(better, 0.3, 5), 1e-10)
        for kept, new in zip((points, squares, gradient, curvature), (trial, *found), strict=True):
            kept[live[better]] = new[better]
    return points, squares, settled


def _quadratic(taus: Floats, points: Floats) -> tuple[Floats, Floats, Floats]:
    """r′r, J′r and J′J for each point, where r_ij = c (1 − m_ij) − (1 − τ_ij) over pairs."""
    c = points[:, 0, None, None]
    apart, slope = shares(points[:, 1:])
    slope *= -c
    errors = c * apart - (1 - taus)
    size = points.shape[1]
    gradient, curvature = np.empty(points.shape), np.empty((len(points), size, size))
    gradient[:, 0] = np.einsum("gij,gij->g", apart, errors) / 2
    gradient[:, 1:] = np.einsum("gij,gij->gi", slope, errors)
    curvature[:, 0, 0] = np.einsum("gij,gij->g", apart, apart) / 2
    curvature[:, 0, 1:] = curvature[:, 1:, 0] = np.einsum("gij,gij->gi", slope, apart)
    curvature[:, 1:, 1:] = slope * slope.transpose(0, 2, 1)
    own = np.arange(1, size)
    curvature[:, own, own] = np.einsum("gij,gij->gi", slope, slope)
    return np.einsum("gij,gij->g", errors, errors) / 2, gradient, curvature
