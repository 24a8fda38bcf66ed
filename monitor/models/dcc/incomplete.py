"""DCC on names of which some lack days."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.dcc.fit import DccFit, next_q_of
from spillwatch.monitor.models.dcc.garch import GarchFit, fit_garch
from spillwatch.monitor.models.incomplete import second_moments


def fit_incomplete(
    returns: Floats,
    names: Sequence[str],
    fit: Callable[[Floats, Sequence[str]], DccFit],
    fit_mean: bool,
) -> DccFit:
    """`returns` (T × N) has NaN where a name was not live. `fit` is `fit_dcc` with its options.

    (a, b) come from the complete names, so a name that comes back moves no other pair's
    correlation. With fewer than two of those, they come from the days that all names have. Each
    GARCH skips its name's missing days, and on those Q takes the expected z z′ for the real one.
    """
    live = np.isfinite(returns)
    if (whole := np.asarray(live.all(axis=0))).all():
        return fit(returns, names)
    margins: dict[str, GarchFit] = {}
    if whole.sum() >= 2:
        core = fit(returns[:, whole], list(compress(names, whole)))
        margins = dict(zip(core.names, core.margins, strict=True))
    else:
        core = fit(returns[live.all(axis=1)], names)
    for name, column, days in zip(names, returns.T, live.T, strict=True):
        if name not in margins:
            margins[name] = fit_garch(column[days], name, fit_mean=fit_mean)
    ordered = tuple(margins[name] for name in names)
    found = replace(core, names=tuple(names), margins=ordered, live=live, core=core)
    target = second_moments(found.shocks)
    return replace(found, target=target, next_q=next_q_of(found.shocks, target, core.a, core.b))
