"""Simulated returns under Rahman's four nulls (section 3.1)."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.dcc.fit import DccFit

NULLS = ("constant_normal", "constant_t", "dcc_normal", "dcc_t")
Samples = NDArray[np.float32]


def dcc_degrees(degrees: float) -> float:
    """GARCH needs shocks of unit variance, which a t with 2 degrees or fewer cannot have."""
    return degrees if degrees > 2 else 3.0


def simulate_nulls(
    correlation: Floats, fit: DccFit, degrees: float, rng: np.random.Generator
) -> Iterator[Samples]:
    """Without end, eight samples under each of NULLS (4 × 8 × N × T), in one reused array.

    The nulls share their random numbers, which changes no null's distribution. Each name has an
    arbitrary scale, and single precision, since only the order of its days matters.
    """
    from spillwatch.monitor.models import lanes
    from spillwatch.monitor.models.dcc import kernel as dcc_kernel

    days, names = fit.shocks.shape
    root = np.linalg.cholesky(correlation).astype(np.float32)
    # In units of the first day's variance, so that no series can leave single precision's range.
    margins = np.array([(m.omega / m.variance[0], m.alpha, m.beta) for m in fit.margins])
    q, factor = dcc_kernel.workspace(names), dcc_kernel.workspace(names)
    noise, path, variance = lanes.zeros(days, names), lanes.zeros(days, names), lanes.zeros(names)
    samples = np.empty((len(NULLS), lanes.WIDTH, names, days), np.float32)

    def dcc_returns(scale: Floats | float) -> Floats:
        np.multiply(noise, scale, out=path)
        q[:names, :names], variance[:] = fit.target[:, :, None], 1
        dcc_kernel.simulate(path, fit.target, fit.a, fit.b, margins, q, factor, variance)
        return path.T

    while True:
        rng.standard_normal(out=noise)
        mixing = rng.chisquare(degrees, (days, 1, lanes.WIDTH))
        np.matmul(root, noise.astype(np.float32).reshape(samples[0].shape), out=samples[0])
        np.divide(samples[0], np.sqrt(mixing.T).astype(np.float32, order="C"), out=samples[1])
        samples[2] = dcc_returns(1.0)
        if (nu := dcc_degrees(degrees)) != degrees:
            mixing = rng.chisquare(nu, mixing.shape)
        samples[3] = dcc_returns(np.sqrt((nu - 2) / mixing))
        yield samples
