"""From a window's spreads to the intensities that the network is made of, by either method."""

import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass

import numpy as np

from spillwatch.db.results.output import Exclusion, Matrix, Note, Output, Vector
from spillwatch.monitor.fingerprint import fingerprint
from spillwatch.monitor.methods.network.window import NetworkData, NetworkSettings
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.network.affine.system import (
    AffineFit,
    AffinePaths,
    affine_paths,
    fit_affine,
    structure_of,
)
from spillwatch.monitor.models.network.curves import Curves
from spillwatch.monitor.models.network.hazard import Hazards, bootstrap

HORIZONS_YEARS = (1, 5, 10)
_REMEMBERED_FITS = 32
_OFTEN_BOUNDED = 0.2

_fits: dict[str, Future[AffineFit]] = {}
_fits_lock = threading.Lock()


@dataclass(frozen=True)
class Intensities:
    banks: tuple[str, ...]
    levels: Floats  # closes × banks
    sovereign_levels: Floats  # closes × banks; NaN where there is nothing to remove
    output: Output
    """What is stored about them."""


def bootstrapped(data: NetworkData, settings: NetworkSettings) -> Intensities:
    banks, names = tuple(data.homes), data.curves.names
    if data.are_sums:
        sums, wanted = data.curves.spreads_bp[:, :, 0], list(data.homes.values())
        own, homes = (columns_of(sums, names, each) for each in (banks, wanted))
        return Intensities(banks, own, homes, Output())
    steady = bootstrap(data.curves, data.rates, settings.recovery)
    latest = bootstrap(data.latest, data.rates.rows(slice(-1, None)), settings.recovery)
    levels = steady.intensity(settings.horizon_years)
    columns = [names.index(bank) for bank in banks]
    vectors = [Vector("intensity", banks, latest.intensity()[0, columns])]
    for years in HORIZONS_YEARS:
        chances = latest.default_probability(years)[0, columns]
        vectors.append(Vector(f"default_probability_{years}y", banks, chances))
    hazard = Matrix("hazard", names, data.latest.tenors, latest.rates[0])
    notes = inconsistencies(data.latest, latest)
    output = Output(
        vectors=tuple(vectors),
        matrices=(hazard,) if len(hazard.targets) > 1 else (),
        notes=notes,
    )
    homes = columns_of(levels, names, list(data.homes.values()))
    return Intensities(banks, levels[:, columns], homes, output)


def affine(data: NetworkData, settings: NetworkSettings) -> Intensities:
    """The banks' own factors. The common ones are already out of them."""
    fit = _monthly_fit(data, settings)
    rows = slice(-settings.window - 1, None)
    paths = affine_paths(data.curves.rows(rows), data.rates.rows(rows), fit, settings.recovery)
    banks = tuple(fit.structure.banks)
    levels = np.column_stack([paths.names[bank].own for bank in banks])
    latest = bootstrap(data.latest, data.rates.rows(slice(-1, None)), settings.recovery)
    errors_bp = np.array([path.errors_bp[-1] for path in paths.names.values()])
    output = Output(
        scalars={
            "global_intensity": paths.common.own[-1],
            "pricing_error_bp": root_mean_square(errors_bp),
        },
        vectors=_affine_vectors(paths),
        matrices=(Matrix("pricing_error_bp", tuple(paths.names), data.curves.tenors, errors_bp),),
        notes=(*affine_notes(fit, paths), *inconsistencies(data.latest, latest)),
        exclusions=tuple(Exclusion(*each) for each in fit.structure.left_out.items()),
        warnings=affine_warnings(paths),
    )
    return Intensities(banks, levels, np.full_like(levels, np.nan), output)


def columns_of(values: Floats, names: Sequence[str], wanted: Sequence[str]) -> Floats:
    """The wanted columns of days × names, and NaN for one that is not there."""
    place = {name: column for column, name in enumerate(names)}
    padded = np.column_stack([values, np.full(len(values), np.nan)])
    return padded[:, [place.get(name, -1) for name in wanted]]


def root_mean_square(errors: Floats) -> float:
    return float(np.sqrt(np.nanmean(errors**2)))


def inconsistencies(curves: Curves, hazards: Hazards) -> tuple[Note, ...]:
    """A note for each name whose last curve no hazards can reprice."""
    kinds = (
        ("negative_hazard", hazards.negative[-1], "implies a negative hazard, taken as zero"),
        ("unattainable_spread", hazards.unattainable[-1], "is above what any hazard gives"),
    )
    notes = []
    for kind, flags, problem in kinds:
        for column in np.flatnonzero(flags.any(axis=1)):
            tenors = " and ".join(np.array(curves.tenors)[flags[column]])
            notes.append(Note(curves.names[column], kind, f"its quote at {tenors} {problem}"))
    return tuple(notes)


def affine_notes(fit: AffineFit, paths: AffinePaths) -> list[Note]:
    anchors = fit.structure.anchors
    source = anchors[0] if len(anchors) == 1 else f"the mean curve of {len(anchors)} banks"
    notes = [Note("global", "global_factor", f"the global factor is backed out of {source}")]
    for name, path in (("global", paths.common), *paths.names.items()):
        if path.fit.on_bounds:
            text = f"the fit ended on a bound of its {' and '.join(path.fit.on_bounds)}"
            notes.append(Note(name, "parameter_on_bound", text))
    return notes


def affine_warnings(paths: AffinePaths) -> tuple[str, ...]:
    named = (("the global factor", paths.common), *paths.names.items())
    why = "fits that price about as well, or to half of the days, split it differently"
    if len(paths.structure.anchors) > 1:
        why = "without a sovereign's or an index's curve, the global factor holds own risks too"
    problems = {
        f"the loadings and the split of the intensity are no finding ({why}) for": [
            name for name in paths.names if not paths.is_determined(name)
        ],
        "the affine fit did not converge for": [n for n, p in named if not p.fit.converged],
        f"the own factor is at 0 or 100% on over {_OFTEN_BOUNDED:.0%} of the days for": [
            name for name, path in named if path.bounded_share > _OFTEN_BOUNDED
        ],
    }
    return tuple(f"{problem} {', '.join(names)}" for problem, names in problems.items() if names)


def affine_measures(paths: AffinePaths) -> Mapping[str, Mapping[str, float]]:
    """The last day's measures by name, for sovereigns and banks."""
    measures = {}
    for name, path in paths.names.items():
        split, process = path.split[-1], path.fit.exposures[-1].process
        measures[name] = {
            "intensity": split.sum(),
            "intensity_global": split[0],
            "intensity_sovereign": split[1],
            "intensity_own": split[2],
            "loading_global": path.loadings[0],
            "loading_sovereign": path.loadings[1],
            "split_determined": float(paths.is_determined(name)),
            "split_leeway": path.fit.leeway,
            "drift": process.drift,
            "reversion": process.reversion,
            "volatility": process.volatility,
            "pricing_error_bp": root_mean_square(path.errors_bp[-1]),
            "window_pricing_error_bp": root_mean_square(path.errors_bp),
            "bounded_share": path.bounded_share,
            **{
                f"default_probability_{years}y": path.default_probability(years)[-1]
                for years in HORIZONS_YEARS
            },
        }
    return measures


def _affine_vectors(paths: AffinePaths) -> tuple[Vector, ...]:
    rows = list(affine_measures(paths).values())
    return tuple(Vector(key, tuple(paths.names), [row[key] for row in rows]) for key in rows[0])


def _monthly_fit(data: NetworkData, settings: NetworkSettings) -> AffineFit:
    """The fit to the rows before the day's month.

    Every day of a month would compute the same one. It is remembered by its inputs, so the
    memory saves time and changes no result.
    """
    past = slice(data.earlier_rows)
    curves = data.curves.rows(past)
    structure = structure_of(curves, data.homes, settings.global_factor)
    inputs = (curves, data.rates.rows(past), structure, settings.recovery)
    key = fingerprint(*inputs)
    mine: Future[AffineFit] = Future()
    with _fits_lock:
        shared = _fits.setdefault(key, mine)
        if len(_fits) > _REMEMBERED_FITS:
            del _fits[next(iter(_fits))]
    if shared is mine:
        try:
            mine.set_result(fit_affine(*inputs))
        except BaseException as error:
            with _fits_lock:
                _fits.pop(key, None)
            mine.set_exception(error)
    return shared.result()
