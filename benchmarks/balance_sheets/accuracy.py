"""Do `overlap` and `channels` recover planted effects, and hold their size with none?

Run `python -m benchmarks.balance_sheets.accuracy [overlap|channels] [--quick]`.
"""

import argparse

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from spillwatch.api.balance_sheets.channels import SAFE, TROUBLED, study_of, weekly_panel
from spillwatch.api.balance_sheets.channels_market import from_quotes, from_values
from spillwatch.api.balance_sheets.channels_tables import register_of
from spillwatch.api.balance_sheets.overlap_tables import holdings_of
from spillwatch.api.balance_sheets.simulate_channels import PLANTED, simulate_channels
from spillwatch.api.balance_sheets.simulate_overlap import CONNECTED, SALES, simulate_overlap
from spillwatch.monitor.models.balance_sheets.fire_sales import fire_sales
from spillwatch.monitor.models.balance_sheets.portfolios import portfolios, remove_market_factor


def held(**design):
    """The portfolios of simulated tables."""
    tables = simulate_overlap(**design)
    data = holdings_of(tables["holdings"], tables["returns"], None)
    return portfolios(data.positions, remove_market_factor(data.returns), len(data.banks), 0.05)


def pairs(every=1, **design):
    """The regressions of simulated tables, on one week in `every`."""
    tables = simulate_channels(**design)
    register = register_of(tables["banks"])
    measures = {
        "interbank": register.interbank(tables["interbank"]),
        "lending_distance": register.lending_distance(tables["lending"]),
        **register.securities(tables["securities"], troubled=TROUBLED, safe=SAFE),
    }
    if "quotes" in tables:
        weekly, _ = from_quotes(tables["quotes"], register.banks, register.sovereigns(), 500)
    else:
        weekly = from_values(tables["interconnectedness"], register.banks)
    panel = weekly_panel(register, weekly[::every], measures, register.controls())
    return study_of(panel.dropna(), list(measures))


def outcome(fit, term=0, truth=np.nan):
    estimate = fit.estimates[term]
    covered = abs(estimate - truth) <= fit.margins[term] if np.isfinite(truth) else np.nan
    return {
        "truth": truth,
        "estimate": estimate,
        "rejected": float(fit.p_values[term] < 0.05),
        "covered": float(covered),
    }


def overlap_trial(seed, strength=0, comovement=0.0):
    portfolio = held(seed=seed, issuers=2000, strength=strength, comovement=comovement)
    study, truth = fire_sales(portfolio), strength * CONNECTED
    baseline = study.baseline()
    found = {
        "connected": outcome(baseline, truth=truth),
        "connected = unconnected": {"rejected": float(baseline.p_equal(baseline.compared) < 0.05)},
        "against_all": outcome(study.against_all(), truth=truth),
    }
    if not strength:
        found["connected, clustered by bank, no own lag"] = outcome(
            fire_sales(portfolio, own_lag=False, errors="bank").baseline(), truth=truth
        )
    return found | {
        "path_sales": outcome(study.sales_after_returns(), truth=strength * SALES),
        "path_sales_heavy": outcome(study.sales_after_returns(heavy=True), truth=strength * SALES),
        "path_returns": outcome(study.returns_after_sales()),
        "difference_in_differences": outcome(study.difference_in_differences(6)),
    }


def size_trial(seed, **design):
    # The errors are so slow that the weeks in between add next to nothing.
    study = pairs(every=13, seed=seed, strength=0, **design)
    kinds = ("dyadic", "plain_dyadic", "two_way", "pair", "robust")
    fits = {kind: study.baseline(errors=kind) for kind in kinds}
    fits["dyadic, pair effects"] = study.baseline(effects="pair")
    # A negative variance counts as a rejection: it is a test that failed.
    with np.errstate(invalid="ignore"):
        return {
            kind: dict(zip(PLANTED, ~(fit.p_values[:4] >= 0.05) * 1.0, strict=True))
            for kind, fit in fits.items()
        }


def recovery_trial(seed, **design):
    fit = pairs(seed=seed, **design).baseline()
    return {name: outcome(fit, k, truth) for k, (name, truth) in enumerate(PLANTED.items())}


def show(title, trial, runs, **design):
    mean = sum(pd.DataFrame(trial(seed, **design)) for seed in range(runs)).T / runs
    table = mean.to_string(float_format="{:.3g}".format, na_rep="")
    print(f"{title}; means of {runs} simulations\n{table}\n", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", choices=["overlap", "channels"])
    parser.add_argument("--quick", action="store_true", help="a fifth of the simulations")
    options = parser.parse_args()
    runs = 2 if options.quick else 10
    with threadpool_limits(1):
        if options.only != "overlap":
            show("channels, none planted: rejected at 5%", size_trial, 20 * runs)
            show("channels, planted", recovery_trial, 5 * runs, every=13)
            show("channels, planted in quotes", recovery_trial, runs, quotes=True, every=13)
        if options.only != "channels":
            show("overlap, none planted", overlap_trial, 6 * runs)
            show("overlap, none planted, comovement", overlap_trial, 2 * runs, comovement=0.2)
            show("overlap, planted", overlap_trial, 2 * runs, strength=1)


if __name__ == "__main__":
    main()
