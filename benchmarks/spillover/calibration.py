"""False alarms, power and the coverage of the intervals, on simulated markets."""

import argparse
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.harness import report
from benchmarks.spillover.markets import Design, simulate
from spillwatch.monitor.methods.spillover import SpilloverData, SpilloverSettings, estimate
from spillwatch.monitor.models.spillover.contagion import measure_contagion
from spillwatch.monitor.models.spillover.thresholds import bad_days, tail_shocks

BASE = Design()
VARIANTS = {
    "t(3) shocks": Design(tail=3),
    "t(6), volatility 5%": Design(tail=6, volatility=(0.05, 0.05)),
    "t(3), 5%, no clusters": Design(tail=3, volatility=(0.05, 0.05), garch=(0, 0)),
    "volatility 2 to 3%": Design(volatility=(0.02, 0.03)),
    "spreads wander freely": Design(pull=0),
}


def score_days(design: Design, settings: SpilloverSettings, seeds: int, step: int) -> pd.DataFrame:
    """Every `step`-th day of each market, as the scheduled model judges it, against the truth."""
    with threadpool_limits(1):
        return pd.DataFrame(
            row for seed in range(seeds) for row in _score_market(design, settings, seed, step)
        )


def _score_market(
    design: Design, settings: SpilloverSettings, seed: int, step: int
) -> Iterator[dict[str, float]]:
    market, n = simulate(design, seed), design.names
    changes_bp, pairs = np.diff(market.spreads_bp, axis=0), ~np.eye(n, dtype=bool)
    for day in range(settings.closes - 1, design.days, step):
        first, tail = day + 1 - settings.closes, max(day - settings.tail_window, 0)
        data = SpilloverData(
            nodes=tuple(f"N{i}" for i in range(n)),
            is_sovereign=np.arange(n) < n // 2,
            changes=np.diff(np.log(market.spreads_bp[first : day + 1]), axis=0),
            spread_bp=market.spreads_bp[day],
            shock_bp=tail_shocks(changes_bp[tail:day], settings.tail_quantile),
            bad_day_bp=market.spreads_bp[day]
            * bad_days(
                changes_bp[tail:day] / market.spreads_bp[tail:day],
                settings.tail_quantile,
                settings.bad_day_half_life,
            ),
            controls=tuple(f"X{i}" for i in range(design.controls)),
            control_changes=market.control_changes[first + 1 : day + 1],
        )
        output = estimate(data, settings, seed)
        scalars, cells = output.scalars, {m.name: np.asarray(m.values) for m in output.matrices}
        now = next(v.values for v in output.vectors if v.name == "excessive_now_targets")
        alerted = next(v.values for v in output.vectors if v.name == "alert_targets")
        truth = market.true_spillovers(day, settings.window)
        index = measure_contagion(truth, data.is_sovereign)
        miss = np.abs(cells["spillover"] - truth)[pairs]
        spreads = market.spreads_bp[day]
        true_bp = truth[-1] * data.shock_bp[-1] * spreads / spreads[-1]
        yield {
            "excessive": cells["excessive"].any(),
            "breach": cells["breach"].any(),
            "source_excessive": cells["excessive"][-1].any(),
            "excessive_now": now.any(),
            "source_excessive_now": now[-1] > 0,
            "alert": alerted.any(),
            "source_alert": alerted[-1] > 0,
            "source_breach": cells["breach"][-1].any(),
            "source_truly_over": true_bp.max() > settings.tolerance_bp,
            "squared_error": (miss**2).mean(),
            "pairs_covered": (
                miss <= scalars["interval_z"] * cells["standard_error"][pairs]
            ).mean(),
            "index_covered": scalars["total_lower"] <= index.total <= scalars["total_upper"],
            "banks_covered": scalars["banks_lower"] <= index.banks <= scalars["banks_upper"],
            "true_index": index.total,
            **{
                name: scalars[name]
                for name in ("total", "total_lower", "total_upper", "noise_floor")
            },
        }


def alarms(design: Design, settings: SpilloverSettings, seeds: int, step: int) -> dict[str, float]:
    """Percentages of days: false alarms, and hits on a source planted on the same or next day."""
    quiet, same, later = (
        100 * score_days(replace(design, **change), settings, seeds, every).mean()
        for change, every in (
            ({}, step),
            ({"planted": 1}, 4 * step),
            ({"planted": 1, "next_day": True}, 4 * step),
        )
    )
    return {
        "false": quiet.excessive,
        "same day": same.source_excessive,
        "next day": later.source_excessive,
        "next day, truly over": later.source_truly_over,
        "alert: false": quiet.alert,
        "alert: same day": same.source_alert,
        "alert: next day": later.source_alert,
        "paper: false": quiet.breach,
        "paper: same day": same.source_breach,
        "paper: next day": later.source_breach,
    }


def coverage(
    settings: SpilloverSettings, seeds: int, step: int, base: Design = BASE
) -> pd.DataFrame:
    designs = {
        "no spillover": base,
        "planted": replace(base, planted=1),
        "weak hidden factor": replace(base, hidden=0.02),
        "strong hidden factor": replace(base, hidden=0.05),
        "factor and momentum": replace(base, hidden=0.04, momentum=0.2),
    }
    table = pd.DataFrame(
        {name: score_days(each, settings, seeds, step).mean() for name, each in designs.items()}
    ).T
    levels = table[["true_index", "total", "total_lower", "total_upper", "noise_floor"]]
    return (100 * table.filter(like="covered")).join(levels)


def show(title: str, table: pd.DataFrame, digits: int = 1) -> None:
    print(f"\n{title}\n{table.round(digits).to_string()}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--step", type=int, default=5, help="judge every STEP-th day")
    step, settings = parser.parse_args().step, SpilloverSettings()
    base = alarms(BASE, settings, 8, step)
    report("Days with a false alarm", f"{base['false']:.1f}%", "at most 2%", base["false"] <= 2)
    for kind in ("same day", "next day"):
        report(f"Planted source flagged, {kind}", f"{base[kind]:.0f}%", "60%", base[kind] >= 60)
    rows = {name: alarms(design, settings, 8, 3 * step) for name, design in VARIANTS.items()}
    show("Share of days flagged, %", pd.DataFrame({"base": base, **rows}).T)
    show("Coverage of the 95% intervals in %, and mean indices", coverage(settings, 8, 8 * step))


if __name__ == "__main__":
    main()
