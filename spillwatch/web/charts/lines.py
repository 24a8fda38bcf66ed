"""Measures over time, with an interval around the first."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from spillwatch.db.results.time_series import Trace
from spillwatch.web.charts.axes import DayAxis, Tick, ValueAxis

_STRIPS = 90
_LONGEST_PAUSE_DAYS = 10


@dataclass(frozen=True)
class Strip:
    """A part of the width that stands for one day under the pointer."""

    x: float
    width: float
    day: date
    text: str


@dataclass(frozen=True)
class LineChart:
    height: int
    axis: DayAxis
    value_ticks: Sequence[Tick]
    paths: Mapping[str, str]
    """By style. Paths are 1,000 wide."""
    band: str
    end: tuple[float, float]
    """The last point of the main line."""
    strips: Sequence[Strip]


def line_chart(
    span: tuple[date, date],
    main: Trace,
    layout: str,
    *,
    height: int = 130,
    second: Trace | None = None,
    floor: Trace | None = None,
    band: tuple[Trace, Trace] | None = None,
    reach: Sequence[float] = (),
) -> LineChart:
    """`main` must have a value. The scale also takes in the values of `reach`."""
    lines = {"floor": floor, "second": second, "main": main}
    drawn = {style: trace for style, trace in lines.items() if trace}
    values = np.concatenate([reach, *(each.values for each in (*drawn.values(), *(band or ())))])
    scale = ValueAxis.covering(np.nanmin(values), np.nanmax(values), height)
    axis = DayAxis(*span)

    def points(trace: Trace) -> Iterator[list[str]]:
        xs, ys = (10 * axis.x(trace.days)).tolist(), scale.y(trace.values).tolist()
        return ([f"{xs[i]:.1f} {ys[i]:.1f}" for i in run] for run in _unbroken(trace))

    edges = zip(*map(points, band), strict=False) if band else ()
    last = np.flatnonzero(np.isfinite(main.values))[-1]
    return LineChart(
        height=height,
        axis=axis,
        value_ticks=scale.ticks(percent=layout.endswith("%")),
        # A line of no length makes a lone point show as a dot.
        paths={
            style: "".join(f"M{' '.join(run)}h0" for run in points(trace))
            for style, trace in drawn.items()
        },
        band="".join(f"M{' '.join([*lower, *upper[::-1]])}z" for lower, upper in edges),
        end=(float(axis.x(main.days[last])), round(float(scale.y(main.values[last])), 1)),
        strips=_strips(axis, main, layout),
    )


def _unbroken(trace: Trace) -> list[list[int]]:
    """The places of the values, in runs without a missing value or an unusual pause."""
    places = np.flatnonzero(np.isfinite(trace.values))
    steps = np.diff(trace.days[places]).astype(int)
    longest = max(_LONGEST_PAUSE_DAYS, 3 * np.median(steps)) if len(steps) else 0
    breaks = np.flatnonzero((np.diff(places) > 1) | (steps > longest)) + 1
    return [run.tolist() for run in np.split(places, breaks) if len(run)]


def _strips(axis: DayAxis, trace: Trace, layout: str) -> list[Strip]:
    known: NDArray[np.intp] = np.flatnonzero(np.isfinite(trace.values))
    chosen = known[np.unique(np.linspace(0, len(known) - 1, _STRIPS).round().astype(int))]
    xs = axis.x(trace.days[chosen])
    bounds = np.concatenate([[max(xs[0] - 1, 0)], (xs[1:] + xs[:-1]) / 2, [xs[-1]]]).round(2)
    days, values = trace.days[chosen].tolist(), trace.values[chosen].tolist()
    return [
        Strip(left, round(right - left, 2), day, f"{day}: {value:{layout}}")
        for left, right, day, value in zip(
            bounds[:-1].tolist(), bounds[1:].tolist(), days, values, strict=True
        )
    ]
