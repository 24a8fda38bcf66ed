"""Standard errors from each row's influence on the estimates."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.frailty.coordinates import Coordinates
from spillwatch.monitor.models.frailty.system import System

_COSINES = 8


@dataclass(frozen=True)
class Errors:
    """Standard errors, in the shapes of the system's matrices."""

    contagion: Floats
    loadings: Floats
    persistence: Floats


def jacobian(function: Callable[[Floats], Floats], point: Floats, step: float = 1e-5) -> Floats:
    """Central differences, as outputs × coordinates."""
    moves = step * np.eye(len(point))
    return np.array([function(point + m) - function(point - m) for m in moves]).T / (2 * step)


def influences(curvature: Floats, scores: Floats, rotations: int) -> Floats:
    """scores × curvature⁻¹, without the flattest directions, which only turn the factors.

    Any other flat direction is kept, and shows as a very large error.
    """
    values, axes = np.linalg.eigh((curvature + curvature.T) / 2)
    kept = np.argsort(np.abs(values))[rotations:]
    values, axes = np.maximum(np.abs(values[kept]), 1e-9 * len(scores)), axes[:, kept]
    return (scores @ axes / values) @ axes.T


def errors_of(
    on_contagion: Floats, on_point: Floats, coordinates: Coordinates, point: Floats, lags: int = 0
) -> Errors:
    """From the influences on C (rows × n × n) and on the point (rows × its length).

    B and Φ are those of `System.oriented`. `lags` is the bandwidth of Newey and West for C.
    That for B and Φ is √rows: they depend on variances, whose scores last as volatility does.
    """
    n, k = len(coordinates.root), coordinates.factors
    unused = np.zeros((n, n))
    centre = coordinates.system(point, unused).oriented()

    def reported(moved: Floats) -> Floats:
        system: System = coordinates.system(moved, unused).oriented()
        system = system.rotated(np.diag(np.sign((system.loadings * centre.loadings).sum(axis=0))))
        return np.append(system.loadings, system.persistence)

    moving = (n + k) * k
    slopes = jacobian(lambda head: reported(np.append(head, point[moving:])), point[:moving])
    influence = on_point[:, :moving] @ slopes.T
    spread = deviation(influence, int(np.sqrt(len(on_point))))
    spread[: n * k] = np.maximum(spread, _slow_deviation(influence))[: n * k]
    return Errors(
        deviation(on_contagion, lags), spread[: n * k].reshape(n, k), spread[n * k :].reshape(k, k)
    )


def _slow_deviation(influence: Floats) -> Floats:
    """The same from the slowest cosine waves, which hold volatility that lasts for months.

    So few waves measure it roughly, so it is widened until ±1.96 of it is Student's interval.
    """
    waves = scipy.fft.dct(influence, axis=0, norm="ortho")[1 : _COSINES + 1]
    widening = scipy.special.stdtrit(_COSINES, 0.975) / scipy.special.ndtri(0.975)
    return widening * np.sqrt(len(influence) * (waves**2).mean(axis=0))


def deviation(influence: Floats, lags: int = 0) -> Floats:
    """The standard deviation of the sum over the first axis, with Bartlett weights."""
    variance = (influence**2).sum(axis=0)
    for lag in range(1, lags + 1):
        variance += 2 * (1 - lag / (lags + 1)) * (influence[lag:] * influence[:-lag]).sum(axis=0)
    return np.sqrt(variance)
