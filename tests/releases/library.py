"""The facts of `import spillwatch`, from its signatures and from calls on simulated quotes."""

import ast
import inspect
import tomllib
from pathlib import Path

import pandas as pd

import spillwatch
from tests.releases import market
from tests.releases.commands import BALANCE
from tests.releases.settings import SETTINGS
from tests.releases.shapes import signature_facts, value_facts

METHOD_ARGUMENTS = {
    "aggregated": (5,),
    "at_least": (dict.fromkeys(list(market.BANKS)[:3], 0.02),),
    "default_probability": (5,),
    "path": ("Adler", "Lupo"),
    "sample": (10,),
}


def examples():
    """Arguments by name. Any other function is called with the banks' spreads alone."""
    spreads = market.quotes().drop(columns=market.CONTROL)
    banks = spreads[list(market.BANKS)]
    homes = {"sovereigns": market.BANKS}
    rolled = spillwatch.spillover(spreads, config="groups.toml", rolling=True)
    weights, links = (pd.read_csv(name, index_col=0) for name in ("weights.csv", "links.csv"))
    events = pd.read_csv("events.csv", parse_dates=["date"])
    small = {"banks": 30, "quarters": 16}
    held = spillwatch.simulate_overlap(**small)
    sheets = spillwatch.simulate_channels(banks=8, quarters=24)
    Path("balance.csv").write_text(BALANCE)
    hazards = dict.fromkeys(banks.columns[:3], 0.02)
    return banks, {
        "FlatCopula": ([2.0, dict.fromkeys(hazards, 0.5)], {}),
        "NestedCopula": ([2.0, 1.5, hazards, 0.01, list(hazards)[:2]], {}),
        "affine_intensities": ([market.curves()], {"sovereigns": {"Adler": "DE", "Lupo": "IT"}}),
        "channels": ([sheets.pop("banks")], sheets),
        "coexceedance": ([banks], {"replications": 100}),
        "compare_frailties": ([{"cds": banks, "market": spillwatch.read_quotes("v.csv")}], {}),
        "connectedness": ([banks], {"window": 280}),
        "event_study": ([rolled.rolling, events], {}),
        "frailty": ([banks], {"factors": 1, "shocks": "independent"}),
        "hazard_curves": ([market.curves()], {}),
        "network": ([spreads], {**homes, "rolling": True, "window": 200, "ahead": 40}),
        "overlap": ([held["holdings"], held["returns"], held["banks"]], {}),
        "read_quotes": (["quotes.csv"], {}),
        "simulate_channels": ([], {"banks": 6, "quarters": 12}),
        "simulate_overlap": ([], small),
        "simulate_quotes": ([], {}),
        "spillover": ([spreads], {"config": "groups.toml", "panel": "euro", "rolling": True}),
        "srisk": ([banks, pd.read_csv("balance.csv"), "Pino"], {"paths": 5000}),
        "weighted_spillover": ([rolled.matrix, weights], {"trade": links, "claims": links}),
        "whatif": ([banks, {"Lupo": "+2%"}], {}),
        "window_choice": ([banks], {"step": 40}),
    }


def defaults():
    """Each function's optional arguments, as Python literals where they can be written so."""
    found = {}
    for name in spillwatch.__all__:
        if inspect.isfunction(function := getattr(spillwatch, name)):
            given = inspect.signature(function).parameters.values()
            found[name] = {
                each.name: repr(each.default) for each in given if _is_literal(each.default)
            }
    return found


def _is_literal(value):
    try:
        return ast.literal_eval(repr(value)) == value
    except (ValueError, SyntaxError):
        return False


def facts(released_defaults):
    """A released argument that now goes through `**settings` is passed, at its old default."""
    banks, calls = examples()
    for name in spillwatch.__all__:
        public = getattr(spillwatch, name)
        yield name
        if isinstance(public, type) and issubclass(public, BaseException):
            yield from _exception_facts(name, public)
        # A result's class is seen through the function that returns it.
        elif callable(public) and (name in calls or not isinstance(public, type)):
            yield from signature_facts(name, public)
            if name == "connect":  # It needs a database.
                continue
            arguments, keywords = calls.get(name, ([banks], {}))
            passed = _through_settings(public, released_defaults.get(name, {})) | keywords
            yield from value_facts(f"{name}()", public(*arguments, **passed), METHOD_ARGUMENTS)
            yield from (f"{name}() takes {keyword}=" for keyword in passed)
    yield from _setting_facts(banks)
    yield from _refusal_facts(banks)


def _setting_facts(banks):
    """The functions that take a model's whole table as keywords."""
    tables = tomllib.loads(SETTINGS.read_text(encoding="utf-8"))["panels"]["every"]
    spillover, network = tables["spillover"], tables["network"] | {"zero_curve": None}
    homes = {"sovereigns": {"Adler": "DE", "Lupo": "IT"}}
    for name, data, keywords in [
        ("spillover", banks, spillover),
        ("spillover_thresholds", banks, spillover),
        ("residual_diagnostics", banks, spillover | {"step": 100}),
        ("window_choice", banks, spillover | {"step": 100}),
        ("network", market.curves(), network | homes | {"window": 90, "min_window": 50}),
        ("affine_intensities", market.curves(), network | homes | {"tenors": list(market.TENORS)}),
    ]:
        getattr(spillwatch, name)(data, **keywords)
        yield from (f"{name}() takes {keyword}=" for keyword in keywords)


def _through_settings(function, released):
    given = inspect.signature(function).parameters
    if not any(each.kind is each.VAR_KEYWORD for each in given.values()):
        return {}
    return {key: ast.literal_eval(text) for key, text in released.items() if key not in given}


def _catchers(kind):
    ours = [name for name in spillwatch.__all__ if getattr(spillwatch, name) in kind.__mro__]
    return ours + [base.__name__ for base in kind.__mro__ if base.__module__ == "builtins"]


def _exception_facts(name, kind):
    yield from (f"{name} is caught as {base}" for base in _catchers(kind) if base != "object")


def _refusal_facts(banks):
    """What catches a refusal today must go on catching it."""
    refusals = {
        **{(name, "3 rows"): {} for name in ("spillover", "network", "dcc", "frailty", "copula")},
        ("coexceedance", "tail"): {"tail": 2},
        ("connectedness", "lags"): {"lags": 0},
        ("copula", "recovery"): {"recovery": 2},
        ("copula", "horizon"): {"horizon": -1},
        ("dcc", "distribution"): {"distribution": "other"},
        ("dcc", "mean"): {"mean": "other"},
        ("frailty", "estimator"): {"estimator": "other"},
        ("frailty", "level"): {"level": 2},
        ("frailty", "recovery"): {"recovery": 2},
        ("garch", "mean"): {"mean": "other"},
        ("hazard_curves", "recovery"): {"recovery": 2},
        ("network", "recovery"): {"recovery": 2},
        ("rolling_copula", "step"): {"step": 0},
        ("rolling_spillovers", "lags"): {"lags": 0},
        ("spillover", "lags"): {"lags": 0},
    }
    trials = [(*key, banks if wrong else banks[:3], wrong) for key, wrong in refusals.items()]
    for name, what, data, wrong in [*trials, ("read_quotes", "no file", "missing.csv", {})]:
        try:
            getattr(spillwatch, name)(data, **wrong)
        except Exception as error:
            yield from _exception_facts(f"the refusal of {name}({what})", type(error))
