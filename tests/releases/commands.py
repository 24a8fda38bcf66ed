"""The facts of the command line: commands, flags and the keys of `--json`."""

import io
import json
import os
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

import typer

import spillwatch.cli
from tests.releases.market import BANKS
from tests.releases.shapes import REQUIRES, value_facts

_HOMES = ",".join(f"{bank}={country}" for bank, country in BANKS.items())
_FRAILTY = "banks.csv --factors 1 --shocks independent"
BALANCE = "name,equity,debt\nAdler,10,200\nLupo,5,100\n"
EXAMPLES = {
    "analyze affine": ["curves.csv --sovereigns Adler=DE,Lupo=IT --daily"],
    "analyze channels": ["channels"],
    "analyze coexceedance": ["banks.csv --replications 100"],
    "analyze connectedness": ["banks.csv --window 280"],
    "analyze copula": ["banks.csv --rolling 250"],
    "analyze curves": ["curves.csv --daily"],
    "analyze dcc": ["banks.csv --distribution t --path Adler,Lupo", "banks.csv --names Adler"],
    "analyze frailty": [f"{_FRAILTY} --aggregate 5 --compare market=v.csv"],
    "analyze network": [
        f"quotes.csv --sovereigns {_HOMES} --path --rolling --window 200 --ahead 40"
    ],
    "analyze overlap": ["overlap"],
    "analyze spillover": [
        "quotes.csv --config groups.toml --rolling --events events.csv"
        " --weights weights.csv --trade links.csv --claims links.csv"
    ],
    "analyze srisk": ["banks.csv --market Pino --balance balance.csv --set paths=5000"],
    "analyze whatif": ["banks.csv Lupo=+2%"],
    "analyze window": ["banks.csv --step 40"],
    "whatif": ["ES=+10"],
}
"""Any other command with `--json` runs on banks.csv, or outside `analyze` on the database."""


def attempt(*arguments, env=None):
    """Exit code, output and messages of a command. In this process, to save the imports."""
    output, messages, code = io.StringIO(), io.StringIO(), 0
    with (
        patch.object(sys, "argv", ["spillwatch", *map(str, arguments)]),
        patch.dict(os.environ, env or {}),
        redirect_stdout(output),
        redirect_stderr(messages),
    ):
        try:
            spillwatch.cli.main()
        except SystemExit as ended:
            code = ended.code or 0
    return code, output.getvalue(), messages.getvalue()


def run(*arguments, env=None):
    code, output, messages = attempt(*arguments, env=env)
    assert code == 0, f"spillwatch {' '.join(map(str, arguments))}: {messages}"
    return output


def _commands(command=None, words=()):
    command = command or typer.main.get_command(spillwatch.cli.app)
    yield words, command
    for name, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, (*words, name))


def flag_facts():
    for words, command in _commands():
        path = " ".join(("spillwatch", *words))
        yield path
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for each in command.params:
            if each in arguments:
                names = [f"argument {arguments.index(each) + 1}"]
            else:
                names = [*each.opts, *each.secondary_opts]
            for name in names:
                yield f"{path} {name} {'is a switch' if _is_switch(each) else 'takes a value'}"
                if each.multiple or each.nargs == -1:
                    yield f"{path} {name} may be repeated"
                for choice in _choices(each):
                    yield f"{path} {name} takes {choice}"
            if each.required:
                yield f"{path}{REQUIRES}{names[0]}"
    for flag in ("-h", "--help"):
        if "Usage" in attempt("analyze", "dcc", flag)[1]:
            yield f"spillwatch {flag} is a switch"


def _choices(parameter):
    """Older versions of Typer keep them in Click's type."""
    kind = getattr(parameter, "type_descriptor", None) or parameter.type
    return getattr(kind, "choices", None) or ()


def _is_switch(parameter):
    return getattr(parameter, "is_flag", False)


def json_facts(analyze):
    """Of the commands under `analyze`, or of the others."""
    if analyze:
        Path("balance.csv").write_text(BALANCE)
        run("simulate", "overlap", "overlap", "--banks", 30, "--quarters", 16)
        run("simulate", "channels", "channels", "--banks", 8, "--quarters", 24)
    for words, command in _commands():
        has_json = any("--json" in each.opts for each in command.params)
        if has_json and ("analyze" in words) == analyze:
            name = " ".join(words)
            for number, line in enumerate(EXAMPLES.get(name, ["banks.csv" if analyze else ""])):
                document = json.loads(run(*words, *line.split(), "--json"))
                yield from value_facts(f"{name} ({number + 1}) ", document)
