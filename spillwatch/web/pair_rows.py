"""The rows of a table of pairs. A wide panel has a million, and a page shows ten of them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

_ROWS_AT_ONCE = 10_000


@dataclass(frozen=True)
class PairRows(Sequence[Any]):
    """Each is the day, two names and their cell of each matrix. It is made when it is read."""

    day: date
    names: Sequence[str]
    listed: NDArray[np.bool_]
    """Which pairs have a row."""
    matrices: Sequence[NDArray[Any]]
    order: NDArray[np.float64]
    """The pair with the largest cell here comes first, and those without a number last."""

    def about(self, name: str) -> Self:
        named = np.array([each == name for each in self.names])
        return replace(self, listed=self.listed & (named[:, None] | named))

    def __len__(self) -> int:
        return int(np.count_nonzero(self.listed))

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, int):
            return self._rows(self._ranked()[[index]])[0]
        return self._rows(self._ranked()[index])

    def __iter__(self) -> Iterator[list[Any]]:
        ranked = self._ranked()
        for start in range(0, len(ranked), _ROWS_AT_ONCE):
            yield from self._rows(ranked[start : start + _ROWS_AT_ONCE])

    def _ranked(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.listed)[np.argsort(-self.order[self.listed], kind="stable")]

    def _rows(self, places: NDArray[np.intp]) -> list[list[Any]]:
        sources, targets = np.divmod(places, len(self.names))
        columns = (sources, targets, *(cells[sources, targets] for cells in self.matrices))
        return [
            [
                self.day,
                self.names[i],
                self.names[j],
                *(c if math.isfinite(c) else None for c in cells),
            ]
            for i, j, *cells in zip(*(column.tolist() for column in columns), strict=True)
        ]
