"""`spillwatch analyze`, one module per method."""

from spillwatch.cli.analyze import (
    channels,
    coexceedance,
    connectedness,
    copula,
    dcc,
    frailty,
    garch,
    intensities,
    network,
    overlap,
    spillover,
    spillover_checks,
)
from spillwatch.cli.options import command_group

app = command_group("Run one method on one file, without a database.")
app.command()(spillover.spillover)
app.command()(spillover_checks.thresholds)
app.command()(spillover_checks.window)
app.command()(spillover_checks.residuals)
app.command()(connectedness.connectedness)
app.command()(copula.copula)
app.command()(garch.garch)
app.command()(dcc.dcc)
app.command()(coexceedance.coexceedance)
app.command()(overlap.overlap)
app.command()(channels.channels)
app.command()(frailty.frailty)
app.command()(network.network)
app.command()(intensities.curves)
app.command()(intensities.affine)
