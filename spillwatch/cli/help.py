"""How `--help` is laid out. It is plain, because importing Rich would double its time.

A command's docstring starts with its summary and ends with a line `Example: spillwatch ...`.
"""

import inspect
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

FILE_FORMAT = "How to read the file"
"""The `rich_help_panel` of the flags that every command which reads quotes has."""


class Command(TyperCommand):
    def format_help_text(self, context: Any, formatter: Any) -> None:
        formatter.write_paragraph()
        with formatter.indentation():
            formatter.write_text(parts_of(self.help)[0])

    def format_options(self, context: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for each in self.get_params(context):
            if record := each.get_help_record(context):
                own = "Arguments" if each.param_type_name == "argument" else "Options"
                sections.setdefault(getattr(each, "rich_help_panel", "") or own, []).append(record)
        for title, records in filter(lambda section: section[1], sections.items()):
            with formatter.section(title):
                # They would bury a method's own flags.
                if title == FILE_FORMAT and "analyze" in context.command_path.split():
                    flags = ", ".join(usage.split()[0] for usage, _ in records)
                    formatter.write_text(f"These are explained in `spillwatch load -h`: {flags}.")
                else:
                    formatter.write_dl(records)

    def format_epilog(self, context: Any, formatter: Any) -> None:
        if examples := parts_of(self.help)[1]:
            with formatter.section("Example"):
                formatter.write("".join(f"  {example}\n" for example in examples))


class Group(TyperGroup):
    def format_commands(self, context: Any, formatter: Any) -> None:
        """A summary that is too long for the terminal is wrapped, where Typer would cut it."""
        commands = ((name, self.get_command(context, name)) for name in self.list_commands(context))
        rows = [
            (name, summary_of(each.help)) for name, each in commands if each and not each.hidden
        ]
        with formatter.section("Commands"):
            formatter.write_dl(rows)


class Commands(typer.Typer):
    def command(self, name: str | None = None, **options: Any) -> Any:
        return super().command(name, **{"cls": Command, **options})


def summary_of(help: str | None) -> str:
    return " ".join(parts_of(help)[0].partition("\n\n")[0].split())


def parts_of(help: str | None) -> tuple[str, list[str]]:
    """The description, and each example on one line."""
    text, *examples = inspect.cleandoc(help or "").split("Example: ")
    return text.strip(), [" ".join(example.split()) for example in examples]
