"""Compares how each name has lately followed each other with how it used to.

A target's surprise b is what its old links leave unexplained of its change. With a source's shocks
a over the last L days, the slope of b on a is set against its past value. The likelihood ratio Λ
is that of a rise of about RISE against none. A source's score adds log(1 − p + p Λ) over its
targets, each of which is linked with chance p. It is the largest over L, for the same day and
for the next. A link to most names hides in their surprises, so for the next day the median name
counts as a target too.
"""

from dataclasses import dataclass

import numpy as np

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.links.shocks import RECENT, shocks_of, width_of

LENGTHS = (6, 9, 13, 18, 25, RECENT)
RISE, _RISE_DEVIATION = 0.8, 0.25
_LINKED_SHARE, _LINKED_NAMES = 0.2, 6
_BROAD_SHARE = 0.1
_BLOCK = 20


@dataclass(frozen=True)
class Scan:
    """Each source's strongest case. Vectors are by source, and `evidence` is sources × targets."""

    score: Floats
    days: Floats
    lag: Floats
    evidence: Floats
    """The rise of each pair's slope in standard errors."""
    market_evidence: Floats
    """The same for the median name, where the case is of the next day."""


def scan_links(changes: Floats, controls: Floats) -> Scan:
    """From changes (T, n) and the controls' (T, m), whose last RECENT rows are under test."""
    n = changes.shape[1]
    sources, b, market = shocks_of(changes, controls)
    share, past = min(_LINKED_SHARE, _LINKED_NAMES / n), len(b) - RECENT
    best = Scan(np.full(n, -np.inf), np.zeros(n), np.zeros(n), np.zeros((n, n)), np.zeros(n))
    for lag, a in enumerate(sources):
        usual = np.clip(a[:past].T @ b[:past] / past, -0.95, 0.95)
        drift = _drift(a[:past], b[:past], usual)
        led = np.clip(a[:past].T @ market[:past] / past, -0.95, 0.95)
        for days in LENGTHS:
            rise, precision = _steepening(a[-days:], b[-days:], usual, 1 / past + drift)
            terms = _mixed(_log_ratio(rise, precision), share)
            score = terms.sum(axis=1) - terms.diagonal()
            broad, sure = _steepening(a[-days:], market[-days:], led, 1 / past + drift)
            if lag:
                score += _mixed(_log_ratio(broad, sure)[:, 0], _BROAD_SHARE)
            better = score > best.score
            best.score[better], best.days[better], best.lag[better] = score[better], days, lag
            best.evidence[better] = (rise * np.sqrt(precision))[better]
            best.market_evidence[better] = lag * (broad * np.sqrt(sure))[better, 0]
    np.fill_diagonal(best.evidence, 0.0)
    # More names give more sources a chance, which must not raise the rate of false alarms. In a
    # wide panel each source also meets more targets that fat tails make it seem to lead.
    best.score[:] -= np.log(max(n / 20, 1)) + width_of(n)
    return best


def _steepening(a: Floats, b: Floats, usual: Floats, doubt: float) -> tuple[Floats, Floats]:
    """The slopes' rise and its precision, sources × targets. `doubt` is the usual one's variance.

    The residual variance is never taken to be lower than in the past. That tells the directions
    apart: a new link adds to its target's variance, so the source explains the target down to the
    old level, while the reverse would have to go below it.
    """
    power, cross = (a**2).sum(axis=0)[:, None] + 1e-12, a.T @ b
    left = ((b**2).sum(axis=0) - cross**2 / power) / (len(a) - 1)
    return cross / power - usual, 1 / (np.maximum(left, 1 - usual**2) * (1 / power + doubt))


def _drift(a: Floats, b: Floats, usual: Floats) -> float:
    """The variance with which slopes wandered from month to month, beyond that of chance.

    Real links do wander, and a market is held to its own standard. The mean over all pairs is
    doubled, since the pairs that score highest are those that wander most.
    """
    excess, weight, pairs = 0.0, 0.0, ~np.eye(len(usual), dtype=bool)
    for stop in range(len(a), _BLOCK - 1, -_BLOCK):
        rise, precision = _steepening(a[stop - _BLOCK : stop], b[stop - _BLOCK : stop], usual, 0)
        excess += (rise**2 * precision - 1)[pairs].sum()
        weight += precision[pairs].sum()
    return max(2 * excess / weight, 0.0)


def _log_ratio(rise: Floats, precision: Floats) -> Floats:
    """Against no rise, for one that is normal around RISE."""
    prior = _RISE_DEVIATION**-2
    pull = np.maximum(rise * precision + RISE * prior, 0)
    return (pull**2 / (precision + prior) - RISE**2 * prior - np.log1p(precision / prior)) / 2


def _mixed(log_ratio: Floats, chance: float) -> Floats:
    return np.logaddexp(np.log1p(-chance), np.log(chance) + log_ratio)
