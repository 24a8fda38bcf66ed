"""What the noise in the sample taus lets one say: identification, a test of fit, a range for θ."""

from dataclasses import dataclass

import numpy as np
import scipy

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.copula.calibration import MIN_ALPHA, Calibration, shares
from spillwatch.monitor.models.copula.shocks import MAX_THETA
from spillwatch.monitor.models.copula.taus import SampleTaus

LEVEL = 0.05
IDENTIFICATION_LEVEL = 0.005
MAX_COSINES = 40
FEWEST_INDEPENDENT_ROWS = 20
"""With fewer, the noise cannot be measured: ranges covered the true θ in 80% of simulations."""
ROWS_PER_COSINE = 10
"""Effective rows for each cosine, so that all of them lie where the spectrum is still flat."""


@dataclass(frozen=True)
class Inference:
    p_value: float
    """Of the null that the population's pairwise taus are those of some θ and αs."""
    theta_range: tuple[float, float]
    """A 95% profile interval, or every θ where the rows are too persistent to give one."""


def alphas_differ(taus: SampleTaus) -> bool:
    """Whether the αs differ by more than noise, once the most unusual name is set aside.

    If all αs but one are equal the taus take two values, which three parameters fit in many ways.
    A name's mean tau rises with its α, so the means are compared, with Bonferroni's bound. Blocks
    count as independent: persistence widens the range for θ, and does not refuse the fit.
    """
    count, blocks = len(taus.matrix), len(taus.influence)
    totals = taus.matrix.sum(axis=1)
    noise = taus.influence @ _by_name(np.ones((count, count)))
    critical = scipy.special.stdtrit(blocks - 1, 1 - IDENTIFICATION_LEVEL / (2 * count))
    for odd in (totals.argmin(), totals.argmax()):
        rest = np.arange(count) != odd
        centred = noise[:, rest] - noise[:, rest].mean(axis=1, keepdims=True)
        error = centred.std(axis=0, ddof=1) / np.sqrt(blocks)
        if np.all(np.abs(totals[rest] - totals[rest].mean()) <= critical * error):
            return False
    return True


def infer(taus: SampleTaus, fit: Calibration) -> Inference:
    """Compare the sum of squares, and its rise along θ, with the noise that the fit cannot absorb.

    A parameter on a bound absorbs none, which errs on the side of not rejecting.
    """
    apart, slope = shares(np.maximum(fit.alpha, MIN_ALPHA))
    by_alpha = _by_name(slope)[:, (fit.alpha > 0) & (fit.alpha < 1)]
    inverse = np.linalg.pinv((by_alpha.T @ by_alpha).toarray(), hermitian=True)
    stacked = np.vstack([apart[np.triu_indices(len(apart), 1)], taus.influence])
    stacked -= (stacked @ by_alpha) @ inverse @ by_alpha.T
    direction, noise = stacked[0] / (np.linalg.norm(stacked[0]) or 1), stacked[1:]
    along = noise @ direction
    if fit.theta > 1:
        noise -= np.outer(along, direction)

    expected, cosines = _squared_error(noise)
    # Satterthwaite's count of the independent terms in the sum of squares.
    gram = noise.T @ noise if noise.shape[1] < len(noise) else noise @ noise.T
    terms = np.trace(gram) ** 2 / np.sum(gram**2) if expected else 1
    p_value = scipy.special.fdtrc(terms, terms * cosines, fit.squares / expected) if expected else 1

    if taus.independent_rows < FEWEST_INDEPENDENT_ROWS:
        return Inference(float(p_value), (1.0, MAX_THETA))
    variance, cosines = _squared_error(along[:, None])
    limit = fit.squares + variance * scipy.special.fdtri(1, cosines, 1 - LEVEL)
    return Inference(float(p_value), _profile_range(fit, limit))


def _by_name(weights: Floats) -> "scipy.sparse.csc_array":
    """Pairs × names: the pair (i, j) has weights[i, j] under i and weights[j, i] under j."""
    i, j = np.triu_indices(len(weights), 1)
    pairs = np.tile(np.arange(len(i)), 2)
    return scipy.sparse.csc_array((np.r_[weights[i, j], weights[j, i]], (pairs, np.r_[i, j])))


def _squared_error(noise: Floats) -> tuple[float, int]:
    """The expected squared length of the mean of persistent rows, and its degrees of freedom.

    It is the mean square of the slowest cosine transforms, over the number of rows. The more
    persistent the rows, the fewer cosines are used.
    """
    rows, total = len(noise), np.sum(noise**2)
    if total < 1e-20:
        return 0.0, 1
    lag_one = np.clip(np.sum(noise[1:] * noise[:-1]) / total, 0, 1)
    effective = rows * (1 - lag_one) / (1 + lag_one)
    cosines = int(np.clip(effective / ROWS_PER_COSINE, 1, MAX_COSINES))
    slowest = scipy.fft.dct(noise, axis=0, norm="ortho")[1 : cosines + 1]
    return float(np.sum(slowest**2) / cosines / rows), cosines


def _profile_range(fit: Calibration, limit: float) -> tuple[float, float]:
    """The outermost θs whose sum of squares is within `limit`, interpolated between grid points."""
    place = np.searchsorted(fit.profile_thetas, fit.theta)
    thetas = np.insert(fit.profile_thetas, place, fit.theta)
    squares = np.insert(fit.profile_squares, place, fit.squares)
    # The root of the rise is nearly linear in θ on either side of the minimum.
    rise, allowed = np.sqrt(np.maximum(squares - fit.squares, 0)), np.sqrt(limit - fit.squares)
    inside = np.flatnonzero(rise <= allowed)
    low = [inside[0], max(inside[0] - 1, 0)]
    high = [inside[-1], min(inside[-1] + 1, len(thetas) - 1)]
    return (
        float(np.interp(allowed, rise[low], thetas[low])),
        float(np.interp(allowed, rise[high], thetas[high])),
    )
