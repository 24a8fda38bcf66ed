"""`spillwatch analyze`, one module per method."""

from spillwatch.cli.options import command_group

app = command_group("Run one method on one file, without a database.")
