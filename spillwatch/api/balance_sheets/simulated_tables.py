"""The parts that simulated balance sheets are made of."""

import numpy as np
import pandas as pd

from spillwatch.monitor.models.arrays import Floats


def numbered(prefix: str, count: int) -> pd.Index:
    return pd.Index([f"{prefix}{number:0{len(str(count))}}" for number in range(1, count + 1)])


def wander(
    rng: np.random.Generator, shape: tuple[int, ...], deviation: float, memory: float = 0.97
) -> Floats:
    """Stationary autoregressions along the first axis."""
    paths = rng.normal(0, deviation, shape)
    for t in range(1, len(paths)):
        paths[t] = memory * paths[t - 1] + np.sqrt(1 - memory**2) * paths[t]
    return paths


def long(columns: dict[str, Floats], **axes: pd.Index) -> pd.DataFrame:
    """Arrays with these axes, as a table with a row for each cell."""
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return pd.DataFrame({name: each.ravel() for name, each in columns.items()}, index).reset_index()
