"""Finds the keys of `spillwatch.toml` that settings.toml does not set."""

import json
import tomllib
from pathlib import Path

import spillwatch
from tests.releases import market

SETTINGS = Path(__file__).with_name("settings.toml")
_TABLES_OF_NAMES = {
    *("aliases", "panels", "controls", "banks", "sources", "groups", "clusters", "weights")
}


def unset_keys():
    """Spillwatch answers an unknown key with the keys of its table."""
    document = tomllib.loads(SETTINGS.read_text(encoding="utf-8"))
    document["panels"] = {"every": document["panels"]["every"]}
    for path, table in _tables((), document):
        table["zzzz"] = 0
        lines = (f"{key} = {_toml(value)}\n" for key, value in document.items())
        Path("wrong.toml").write_text("".join(lines), encoding="utf-8")
        del table["zzzz"]
        try:
            spillwatch.spillover(market.quotes(), config="wrong.toml")
        except spillwatch.InputError as error:
            known = str(error).split("The keys here are ")[1].split(", ")
            yield from (".".join((*path, key)) for key in known if key not in table)
        else:
            raise AssertionError(f"{'.'.join(path)} takes any key")


def _tables(path, table):
    inner = [(key, value) for key, value in table.items() if isinstance(value, dict)]
    if path and path[-1] in _TABLES_OF_NAMES:
        inner = inner[:1]
    else:
        yield path, table
    for key, value in inner:
        yield from _tables((*path, key), value)


def _toml(value):
    if not isinstance(value, dict):
        return json.dumps(value)
    return "{" + ", ".join(f"{json.dumps(k)} = {_toml(v)}" for k, v in value.items()) + "}"
