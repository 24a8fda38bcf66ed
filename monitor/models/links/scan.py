"""Compares how each name has lately followed each other with how it used to.

For a source's shocks a and a target's b over the last L days, with ρ their correlation in the
past, t = Σ a (b − ρ a) / √(Σ a² × the variance of what a leaves of b) tests for a steeper slope.
A source's score adds log(1 − p + p exp(t² / 2 − 1)) over its targets: a likelihood ratio in which
each has been linked with chance p. It is the largest over L, for the same day and the next.
"""

from dataclasses import dataclass

import numpy as np

from spillwatch.monitor.models.arrays import Floats

LENGTHS = (6, 9, 13, 18, 25, 35)
RECENT = max(LENGTHS)
_HALF_LIFE = 20
# No day counts for more than so many deviations, so that one joint jump is no link.
_CLIP = 3.0
_LINKED_SHARE, _LINKED_NAMES = 0.2, 6
_COMMON_CORRELATION, _COMMON_NAMES = 0.1, 8


@dataclass(frozen=True)
class Scan:
    """Each source's strongest case. Vectors are by source, and `evidence` is sources × targets."""

    score: Floats
    days: Floats
    lag: Floats
    evidence: Floats
    """Each pair's t, or 0 where the slope has not risen."""


def scan_links(changes: Floats, controls: Floats) -> Scan:
    """From changes (T, n) and the controls' (T, m), whose last RECENT rows are under test."""
    n = changes.shape[1]
    whole, own, targets = _shocks(changes, controls)
    share = min(_LINKED_SHARE, _LINKED_NAMES / n)
    best = Scan(np.full(n, -np.inf), np.zeros(n), np.zeros(n), np.zeros((n, n)))
    # On the same day the controls account for their part. A day later they do not.
    for lag, sources in enumerate((own, whole)):
        a, b = sources[1 - lag : len(sources) - lag], targets[1:]
        past = len(a) - RECENT
        usual = np.clip(a[:past].T @ b[:past] / past, -0.95, 0.95)
        for days in LENGTHS:
            squares = _steepening(a[-days:], b[-days:], usual, past)
            terms = np.logaddexp(np.log1p(-share), np.log(share) + squares / 2 - 1)
            score = terms.sum(axis=1) - terms.diagonal()
            better = score > best.score
            best.score[better], best.days[better], best.lag[better] = score[better], days, lag
            best.evidence[better] = np.sqrt(squares[better])
    np.fill_diagonal(best.evidence, 0.0)
    # More names give more sources a chance, which must not raise the rate of false alarms.
    best.score[:] -= np.log(max(n / 20, 1))
    return best


def _steepening(a: Floats, b: Floats, usual: Floats, past: int) -> Floats:
    """t², sources × targets. The variance is never taken to be lower than in the past.

    That tells the two directions apart: a new link adds to its target's variance, so the source
    explains the target down to the old level, while the reverse would have to go below it.
    """
    power, cross = (a**2).sum(axis=0)[:, None] + 1e-12, a.T @ b
    left = ((b**2).sum(axis=0) - cross**2 / power) / (len(a) - 1)
    variance = np.maximum(left, 1 - usual**2) * (1 + power / past)
    return np.maximum(cross - usual * power, 0) ** 2 / (power * variance)


def _shocks(changes: Floats, controls: Floats) -> tuple[Floats, Floats, Floats]:
    """The changes, those net of the controls, and those net of the market too; standardised.

    A market-wide burst raises every correlation without any new link, hence the third. Days on
    which most names jump are weighted down for the same reason.
    """
    n = changes.shape[1]
    scaled = changes / _mean_size(changes)
    weights = 1 / np.maximum(np.median(np.abs(scaled), axis=1, keepdims=True) / 1.5, 1)
    whole, constant = scaled * weights, weights

    def net_of(y: Floats, x: Floats, rows: slice) -> Floats:
        return y - x @ np.linalg.lstsq(x[rows], y[rows])[0]

    own = targets = net_of(whole, np.hstack([constant, controls * weights]), slice(None))
    standard = _standardised(own)
    pairs = ((standard[:-RECENT].sum(axis=1) ** 2).mean() - n) / (n * (n - 1))
    if n >= _COMMON_NAMES and pairs > _COMMON_CORRELATION:
        targets = net_of(own, np.median(own, axis=1, keepdims=True), slice(-RECENT))
    return _standardised(whole), standard, _standardised(targets)


def _standardised(values: Floats) -> Floats:
    """Over the mean size of the days before, clipped, and with a past variance of 1."""
    usual, days = _mean_size(values), np.arange(len(values))
    sizes = np.vstack([usual, np.minimum(np.abs(values[:-1]), 5 * usual)])
    growth = 2 ** (days[:, None] / _HALF_LIFE)
    growth[0] = 1 / (1 - 0.5 ** (1 / _HALF_LIFE))
    recent = np.cumsum(growth * sizes, axis=0) / np.cumsum(growth, axis=0)
    clipped = np.clip(values / (1.25 * np.maximum(recent, usual / 4)), -_CLIP, _CLIP)
    return clipped / np.sqrt((clipped[:-RECENT] ** 2).mean(axis=0) + 1e-12)


def _mean_size(values: Floats) -> Floats:
    return np.abs(values[:-RECENT]).mean(axis=0) + 1e-12
