"""The affine model of a panel: the global factor first, then the sovereigns, then the banks."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from spillwatch.errors import EstimationError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.network.affine.nested import NameFit, fit_name, starting_factors
from spillwatch.monitor.models.network.affine.pricing import (
    Quadrature,
    back_out,
    default_probability,
)
from spillwatch.monitor.models.network.curves import Curves, Rates
from spillwatch.monitor.models.recovery import RECOVERY, loss_bp

FEWEST_TENORS = 3
FEWEST_DAYS = 20
MOST_LEEWAY = 0.15
"""A split is a finding only if its rivals move no share of the spread by more than this."""


@dataclass(frozen=True)
class Structure:
    """Who loads on what. Every name here has a complete curve of at least three tenors."""

    banks: Mapping[str, str | None]
    """Each bank's sovereign, where that has a factor of its own."""
    sovereigns: tuple[str, ...]
    """Those with a factor of their own."""
    anchors: tuple[str, ...]
    """The global factor is the intensity of the mean of these names' curves."""
    left_out: Mapping[str, str]


@dataclass(frozen=True)
class AffineFit:
    structure: Structure
    common: NameFit
    names: Mapping[str, NameFit]


@dataclass(frozen=True)
class NamePath:
    fit: NameFit
    factors: Floats  # (T, f), in the order of the fit's exposures
    errors_bp: Floats  # (T, k), model less quote; NaN at tenors that the name lacks

    @property
    def loadings(self) -> tuple[float, float]:
        """On the global factor and on the sovereign's; zero for one that the name lacks."""
        loadings = [exposure.loading for exposure in self.fit.exposures[:-1]] + [0.0, 0.0]
        return loadings[0], loadings[1]

    @property
    def own(self) -> Floats:
        return self.factors[:, -1]

    @property
    def split(self) -> Floats:
        """(T, 3): the global, sovereign and own parts, scaled down where their sum exceeds 1."""
        parts, common = np.zeros((len(self.factors), 3)), self.factors.shape[1] - 1
        parts[:, :common] = self.factors[:, :-1] * self.loadings[:common]
        parts[:, 2] = self.own
        return parts / np.maximum(parts.sum(axis=1, keepdims=True), 1.0)

    @property
    def bounded_share(self) -> float:
        """The share of days on which the own factor sits at 0 or at 100%."""
        return float(np.mean((self.own <= 0) | (self.own >= 1)))

    def default_probability(self, horizon: float) -> Floats:
        return default_probability(self.fit.exposures, self.factors, horizon)


@dataclass(frozen=True)
class AffinePaths:
    common: NamePath
    names: Mapping[str, NamePath]
    structure: Structure

    def is_determined(self, name: str) -> bool:
        """Whether the quotes fix the name's split. A bank's rests on its sovereign's.

        The mean of the banks' curves holds their own risks too, so it fixes none.
        """
        if len(self.structure.anchors) > 1 or self.names[name].fit.leeway > MOST_LEEWAY:
            return False
        home = self.structure.banks.get(name)
        return home is None or self.is_determined(home)


def structure_of(
    curves: Curves, homes: Mapping[str, str | None], anchor: str | None = None
) -> Structure:
    """The structure for the banks in `homes`. Any other name in `curves` is a sovereign.

    Without an `anchor`, the sovereign with the tightest curve is the global factor, as Germany
    is for Hans. Without any sovereign's curve, the mean of the banks' curves is.
    """
    quoted = dict(zip(curves.names, np.isnan(curves.spreads_bp).sum(axis=0) == 0, strict=True))
    left_out = {
        name: f"curve: the affine model needs {FEWEST_TENORS} tenors, and it has {tenors.sum()}"
        for name, tenors in quoted.items()
        if tenors.sum() < FEWEST_TENORS
    }
    usable = [name for name in curves.names if name not in left_out]
    if anchor is not None and anchor not in usable:
        raise EstimationError(
            f"the global factor {anchor} has no complete curve of {FEWEST_TENORS} tenors"
        )
    banks = [name for name in usable if name in homes and name != anchor]
    if not banks:
        raise EstimationError(
            f"the affine model needs banks with complete curves of {FEWEST_TENORS} tenors or more"
        )
    others = [name for name in usable if name not in homes]
    if anchor is None and others:
        anchor = min(others, key=lambda name: _five_year_spread(curves, name))
    if anchor is not None:
        anchors = [anchor]
        if anchor in homes:
            left_out[anchor] = "anchor: it is the global factor, and has no intensity of its own"
    elif len(banks) < 2:
        raise EstimationError("one bank without a sovereign cannot be told from the global factor")
    else:
        # The mean is over a block without holes: the one that holds the most quotes.
        blocks = [([b for b in banks if quoted[b][quoted[a]].all()], quoted[a]) for a in banks]
        anchors = max(blocks, key=lambda block: (len(block[0]) - 1) * block[1].sum())[0]
    wanted = {homes[bank] for bank in banks}
    sovereigns = tuple(name for name in others if name != anchor and name in wanted)
    own = {bank: homes[bank] if homes[bank] in sovereigns else None for bank in banks}
    return Structure(own, sovereigns, tuple(anchors), left_out)


def fit_affine(
    curves: Curves, rates: Rates, structure: Structure, recovery: float = RECOVERY
) -> AffineFit:
    if len(curves.spreads_bp) < FEWEST_DAYS:
        raise EstimationError(
            f"the affine model needs {FEWEST_DAYS} days, and has {len(curves.spreads_bp)}"
        )
    paths = _trace(curves, rates, structure, recovery, None)
    return AffineFit(
        structure, paths.common.fit, {name: path.fit for name, path in paths.names.items()}
    )


def affine_paths(
    curves: Curves, rates: Rates, fit: AffineFit, recovery: float = RECOVERY
) -> AffinePaths:
    """Each day's factors under given parameters. A day depends on its own quotes only."""
    return _trace(curves, rates, fit.structure, recovery, fit)


def _trace(
    curves: Curves, rates: Rates, structure: Structure, recovery: float, given: AffineFit | None
) -> AffinePaths:
    """Back out the factors level by level, fitting each name's parameters unless `given`."""
    loss = loss_bp(recovery)
    grids: dict[bytes, Quadrature] = {}

    def path(names: tuple[str, ...], parents: list[NamePath], fit: NameFit | None) -> NamePath:
        spreads_bp = curves.of(names).spreads_bp.mean(axis=1)
        quoted = np.isfinite(spreads_bp).all(axis=0)
        if quoted.tobytes() not in grids:
            grids[quoted.tobytes()] = Quadrature.over(curves.years[quoted], rates)
        quotes, grid = spreads_bp[:, quoted] / loss, grids[quoted.tobytes()]
        known = np.reshape([parent.own for parent in parents], (len(parents), len(quotes))).T
        processes = [parent.fit.exposures[-1].process for parent in parents]
        fit = fit or fit_name(quotes, processes, known, grid)
        prices = back_out(fit.exposures, starting_factors(quotes, known), grid, quotes)
        errors_bp = np.full_like(spreads_bp, np.nan)
        errors_bp[:, quoted] = (prices.spreads - quotes) * loss
        return NamePath(fit, prices.factors, errors_bp)

    common = path(structure.anchors, [], given.common if given else None)
    paths: dict[str, NamePath] = {}
    for name in (*structure.sovereigns, *structure.banks):
        home = structure.banks.get(name)
        parents = [common, paths[home]] if home else [common]
        paths[name] = path((name,), parents, given.names[name] if given else None)
    return AffinePaths(common, paths, structure)


def _five_year_spread(curves: Curves, name: str) -> float:
    mean = curves.spreads_bp[:, curves.names.index(name)].mean(axis=0)
    quoted = np.isfinite(mean)
    return float(np.interp(5.0, curves.years[quoted], mean[quoted]))
