"""`spillwatch analyze`, one module or folder per topic."""

import warnings

import typer

from spillwatch.cli.analyze import (
    coexceedance,
    connectedness,
    copula,
    joint_default,
    tail_risk,
    whatif,
)
from spillwatch.cli.analyze.balance_sheets.channels import channels
from spillwatch.cli.analyze.balance_sheets.overlap import overlap
from spillwatch.cli.analyze.dcc import command as dcc_command
from spillwatch.cli.analyze.dcc.garch import garch
from spillwatch.cli.analyze.frailty import command as frailty_command
from spillwatch.cli.analyze.network import command as network_command
from spillwatch.cli.analyze.network.intensities import affine, curves
from spillwatch.cli.analyze.scheduled import WithScheduledMethods
from spillwatch.cli.analyze.spillover import command as spillover_command
from spillwatch.cli.analyze.spillover.checks import residuals, thresholds, window
from spillwatch.cli.options import command_group
from spillwatch.errors import FitWarning

app = command_group("Run one method on one file, without a database.", WithScheduledMethods)
for command in (
    *(spillover_command.spillover, thresholds, window, residuals),
    *(connectedness.connectedness, copula.copula, garch, dcc_command.dcc),
    *(coexceedance.coexceedance, overlap, channels, frailty_command.frailty),
    *(network_command.network, curves, affine),
    *(joint_default.joint_default, tail_risk.tail_risk, tail_risk.granger, tail_risk.srisk),
    whatif.whatif,
):
    app.command()(command)


@app.callback()
def _before_any_method(context: typer.Context) -> None:
    # Each command prints its result's warnings itself.
    context.with_resource(warnings.catch_warnings(action="ignore", category=FitWarning))
