"""The scheduled models, in the order in which they run."""

from typing import Any

from spillwatch.monitor.adapters import coexceedance, copula, dcc, frailty, network, spillover
from spillwatch.monitor.model import Model

MODELS: tuple[Model[Any, Any], ...] = (
    spillover.MODEL,
    network.MODEL,
    dcc.MODEL,
    coexceedance.MODEL,
    frailty.MODEL,
    copula.MODEL,
)
