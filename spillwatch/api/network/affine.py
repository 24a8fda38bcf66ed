"""The affine intensity model, fitted to the CDS curves in a frame (Hans, section 2.2)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spillwatch.api.doubts import warns_of_doubts
from spillwatch.api.network.study import checked_window, network_study
from spillwatch.api.showing.charts import Bars, Lines
from spillwatch.api.showing.result import Result, View
from spillwatch.api.study import WHOLE, Config
from spillwatch.monitor.methods.network.intensities import (
    affine_measures,
    affine_notes,
    affine_warnings,
    root_mean_square,
)
from spillwatch.monitor.models.network.affine.system import affine_paths, fit_affine, structure_of
from spillwatch.monitor.threads import one_blas_thread


@dataclass(frozen=True)
class AffineIntensities(Result):
    """Intensities are per year. The series are the banks, and the sovereigns but the anchor."""

    global_intensity: pd.Series
    intensity: pd.DataFrame
    """Days × series."""
    split: pd.DataFrame
    """Days × (part, series), for the global, sovereign and own parts of `intensity`."""
    measures: pd.DataFrame
    """By series: parameters, loadings, pricing errors, and the last day's intensities."""
    pricing_error_bp: pd.DataFrame
    """Days × (series, tenor): the model's spread less the quote."""
    rms_pricing_error_bp: float
    anchors: tuple[str, ...]
    """The global factor is backed out of the mean of these series' curves."""
    left_out: Mapping[str, str]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def _view(self) -> View:
        parts = 100 * self.split.ffill().iloc[-1].unstack("part")[["global", "sovereign", "own"]]
        return View(
            "Affine default intensities",
            {"series": len(self.measures), "pricing error in bp": self.rms_pricing_error_bp},
            {"measures": self.measures, "intensity": self.intensity},
            {
                "split": Bars("The last day's default intensity", parts, "% a year"),
                "intensity": Lines("Default intensity", 100 * self.intensity, "% a year"),
            },
        )


@warns_of_doubts
@one_blas_thread()
def affine_intensities(
    frame: pd.DataFrame,
    *,
    config: Config = None,
    panel: str | None = None,
    sovereigns: Mapping[str, str] | None = None,
    changes: bool = False,
    **settings: Any,
) -> AffineIntensities:
    """One fit to the whole sample, whose columns are (series, tenor) in basis points.

    The arguments are those of `network`. Frozen quotes are fitted like any others.
    """
    given = {**settings, "intensities": "affine", "window": WHOLE}
    study = network_study(frame, config, panel, sovereigns, changes, given, frozen_days=WHOLE)
    window, chosen = checked_window(study), study.settings
    data, days = window.data, study.rows.labels.rename("day")
    structure = structure_of(data.curves, data.homes, chosen.global_factor)
    fit = fit_affine(data.curves, data.rates, structure, chosen.recovery)
    paths = affine_paths(data.curves, data.rates, fit, chosen.recovery)
    names = pd.Index(list(paths.names), name="series")
    split = np.stack([path.split for path in paths.names.values()], axis=2)
    errors = np.hstack([path.errors_bp for path in paths.names.values()])
    parts = pd.MultiIndex.from_product(
        [pd.Index(["global", "sovereign", "own"], name="part"), names]
    )
    quotes = pd.MultiIndex.from_product([names, pd.Index(data.curves.tenors, name="tenor")])
    gaps = (f"{name}: gaps at {', '.join(tenors)}" for name, tenors in data.dropped_tenors.items())
    return AffineIntensities(
        global_intensity=pd.Series(paths.common.own, days, name="global_intensity"),
        intensity=pd.DataFrame(split.sum(axis=1), days, names),
        split=pd.DataFrame(split.reshape(len(days), -1), days, parts),
        measures=pd.DataFrame(list(affine_measures(paths).values()), names),
        pricing_error_bp=pd.DataFrame(errors, days, quotes).dropna(axis=1),
        rms_pricing_error_bp=root_mean_square(errors),
        anchors=structure.anchors,
        left_out={**{e.series: e.reason for e in window.exclusions}, **structure.left_out},
        notes=(*(f"{note.subject}: {note.text}" for note in affine_notes(fit, paths)), *gaps),
        warnings=(*data.warnings, *affine_warnings(paths)),
    )
