"""Scales with round ticks."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import ArrayLike, NDArray

MOST_DAY_TICKS = 8


@dataclass(frozen=True)
class Tick:
    place: float
    label: str


@dataclass(frozen=True)
class ValueAxis:
    low: float
    high: float
    step: float
    height: int

    @classmethod
    def covering(cls, low: float, high: float, height: int) -> "ValueAxis":
        """A scale between round numbers, with few enough ticks that their labels stay apart."""
        if high - low <= 1e-9 * max(abs(high), 1):
            high = low + (abs(low) / 10 if abs(low) > 1e-3 else 1)
        least = (high - low) / min(height // 35, 5)
        power = 10.0 ** math.floor(math.log10(least))
        step = next(size * power for size in (1, 2, 2.5, 5, 10) if size * power >= least)
        return cls(math.floor(low / step) * step, math.ceil(high / step) * step, step, height)

    def y(self, values: ArrayLike) -> NDArray[np.float64]:
        return self.height * (self.high - np.asarray(values, dtype=float)) / (self.high - self.low)

    def ticks(self, *, percent: bool = False) -> list[Tick]:
        values = np.arange(self.low, self.high + self.step / 2, self.step).round(10)
        step = self.step * (100 if percent else 1)
        decimals = len(f"{step:.10f}".rstrip("0").partition(".")[2])
        layout = f"z,.{decimals}{'%' if percent else 'f'}"
        return [Tick(round(float(self.y(value)), 1), format(value, layout)) for value in values]


@dataclass(frozen=True)
class DayAxis:
    first: date
    last: date

    def x(self, days: ArrayLike | date) -> NDArray[np.float64]:
        """0 at the first day and 100 at the last. A single day lies at 100."""
        left = (np.datetime64(self.last) - np.asarray(days, dtype="M8[D]")).astype(float)
        return np.clip(100 - 100 * left / max((self.last - self.first).days, 1), 0, 100).round(2)

    def ticks(self) -> list[Tick]:
        days = np.arange(np.datetime64(self.first), np.datetime64(self.last) + 1)
        starts = days[days == days.astype("M8[M]")]
        months = starts.astype("M8[M]").astype(int)
        choices = [
            *((days[::-step], "{0.day} {0:%b}") for step in (1, 2, 7, 14)),
            *((starts[months % step == 0], "{0:%b %Y}") for step in (1, 2, 3, 6)),
            *((starts[months % step == 0], "{0:%Y}") for step in (12, 24, 60, 600, 60_000)),
        ]
        chosen, layout = next(each for each in choices if len(each[0]) <= MOST_DAY_TICKS)
        return [Tick(float(self.x(day)), layout.format(day)) for day in chosen.tolist()]
