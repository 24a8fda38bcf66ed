"""`--help` says what each command does, and shows how."""

import shlex

import pytest
import typer
from typer.testing import CliRunner

from spillwatch.cli import app
from spillwatch.cli.help import parts_of, summary_of


def commands(command, *path):
    if not hasattr(command, "list_commands"):
        yield " ".join(path), command
        return
    context = typer.Context(command)
    for name in command.list_commands(context):
        yield from commands(command.get_command(context, name), *path, name)


COMMANDS = dict(commands(typer.main.get_command(app)))


def shown(*arguments, **env):
    return CliRunner().invoke(app, arguments, prog_name="spillwatch", env=env).stdout


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_has_a_summary_and_an_example_with_flags_that_exist(name):
    command = COMMANDS[name]
    assert 10 < len(summary_of(command.help)) < 66
    examples = parts_of(command.help)[1]
    assert examples
    for example in examples:
        words = shlex.split(example)
        assert words[: len(name.split()) + 1] == ["spillwatch", *name.split()]
        parser = command.make_parser(typer.Context(command))
        assert parser.parse_args(words[len(name.split()) + 1 :])[1] == []
    assert [each.name for each in command.params if not each.help] == []
    assert not name.startswith("analyze") or "plot" in {each.name for each in command.params}


def test_no_summary_is_cut_off():
    for group in ((), ("analyze",), ("db",), ("simulate",)):
        assert "..." not in shown(*group, "--help").partition("Commands:")[2]


def test_the_flags_for_file_formats_come_last_and_in_brief():
    own, _, formats = shown("analyze", "dcc", "--help").partition("How to read the file:")
    assert "--distribution" in own and "--encoding" not in own
    assert "--encoding" in formats and "cp1250" not in formats
    assert "Example:\n  spillwatch analyze dcc" in formats
    assert "cp1250" in shown("load", "--help")


def test_the_shell_completes_commands_and_flags():
    def completed(line):
        words = {"COMP_WORDS": line, "COMP_CWORD": str(line.count(" "))}
        return shown(_SPILLWATCH_COMPLETE="complete_bash", **words).split()

    assert "--install-completion" in shown("--help")
    assert completed("spillwatch analyze spi") == ["spillover"]
    assert completed("spillwatch analyze dcc --dis") == ["--distribution"]


def test_a_plot_is_saved_and_a_bad_name_is_refused_before_the_fit(spillwatch):
    spillwatch("simulate", "export", "quotes.csv")
    done = spillwatch("analyze", "granger", "quotes.csv", "--json", "--plot", "leads.svg")
    assert done.stdout.startswith("{")
    assert "SPAIN" in (spillwatch.cwd / "leads.svg").read_text(encoding="utf-8")
    refused = CliRunner().invoke(app, ["analyze", "granger", "absent.csv", "--plot", "quotes.csv"])
    assert "must end in one of .png" in str(refused.exception)
