"""Large matrices at three bytes a cell. The SQL function `unpacked_row` reads the same format.

A cell is a big-endian code c, and stands for (c − 2²³) × its row's scale × its column's. The code
0 is NaN. Cells go row by row, and a symmetric matrix keeps only those up to its diagonal.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from spillwatch.db.results.output import Matrix

Cells = NDArray[np.float64]

LARGEST_PLAIN = 250 * 250
"""A matrix of up to so many cells is stored to its last bit."""
TOLERANCE = 1e-6
"""So is one that packing would move by more than this, which takes a cell of 8 or more in size."""
_BITS = 23
_ZERO = 1 << _BITS


@dataclass(frozen=True)
class Packed:
    name: str
    sources: tuple[str, ...]
    targets: tuple[str, ...]
    scales: Cells
    """One for each source, then one for each target."""
    packed_in: str
    """The name of the matrix that holds the bytes."""
    packed: bytes


def pack_large(matrices: Sequence[Matrix]) -> tuple[list[Matrix], list[Packed]]:
    """One run's matrices, as those that stay plain and those that are packed."""
    plain, packed = [], dict[str, Packed]()
    for matrix in matrices:
        found = None
        if matrix.multiple_of and (holder := packed.get(matrix.multiple_of.name)):
            factors = np.concatenate([matrix.multiple_of.by_source, matrix.multiple_of.by_target])
            found = replace(holder, name=matrix.name, scales=holder.scales * factors, packed=b"")
        elif len(matrix.sources) * len(matrix.targets) > LARGEST_PLAIN:
            found = _pack(matrix)
        if found and np.isfinite(found.scales).all():
            packed[matrix.name] = found
        else:
            plain.append(matrix)
    return plain, list(packed.values())


def unpack(packed: bytes, scales: Cells, columns: int) -> Cells:
    rows, digits = len(scales) - columns, np.frombuffer(packed, np.uint8).reshape(-1, 3)
    codes = digits @ np.array([65536.0, 256.0, 1.0])
    numbers = np.where(codes == 0, np.nan, codes - _ZERO)
    if len(numbers) == rows * columns:
        whole = numbers.reshape(rows, columns)
    else:
        whole, lower = np.empty((rows, rows)), np.tri(rows, dtype=bool)
        whole[lower] = whole.T[lower] = numbers
    return whole * scales[:rows, None] * scales[rows:]


def _pack(matrix: Matrix) -> Packed | None:
    whole = np.asarray(matrix.values, dtype=np.float64)
    rows, columns = whole.shape
    known = np.isfinite(whole)
    # A power of two, so that whole numbers and flags come back as they were.
    step = np.ldexp(1.0, int(np.frexp(np.abs(whole[known]).max(initial=0))[1]) - _BITS)
    values = np.where(known, whole, 0.0)
    numbers = np.rint(values / step).clip(1 - _ZERO, _ZERO - 1)
    # A zero may mean "no link", so nothing else becomes one.
    numbers = np.where(numbers == 0, np.sign(values), numbers)
    if not np.abs(numbers * step - values).max() <= TOLERANCE:
        return None
    codes = np.where(known, numbers + _ZERO, 0).astype(">u4")
    if np.array_equal(codes, codes.T):
        codes = codes[np.tri(rows, dtype=bool)]
    packed = codes.ravel().view(np.uint8).reshape(-1, 4)[:, 1:].tobytes()
    scales = np.concatenate([np.full(rows, step), np.ones(columns)])
    return Packed(matrix.name, matrix.sources, matrix.targets, scales, matrix.name, packed)
