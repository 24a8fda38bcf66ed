"""Arrays in PostgreSQL's binary format, written and read without a Python loop."""

import struct
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from psycopg import postgres
from psycopg.abc import AdaptContext, DumperKey
from psycopg.adapt import Dumper, PyFormat
from psycopg.pq import Format

_POSTGRES_EPOCH = "2000-01-01"
# Dimensions, whether any cell is NULL, the cells' type, their number, and the first index.
_HEADER = struct.Struct(">5i")

# NumPy type -> PostgreSQL type, and its layout on the wire.
_TYPES = {
    "bool": ("bool", "?"),
    "int32": ("int4", ">i4"),
    "int64": ("int8", ">i8"),
    "float64": ("float8", ">f8"),
    "datetime64[D]": ("date", ">i4"),
    "datetime64[us]": ("timestamptz", ">i8"),
}


class ArrayDumper(Dumper):
    """Dumps an array of any shape as a flat one, row by row. Times are taken as UTC."""

    format = Format.BINARY
    _element_oid = 0
    _layout = ""

    def get_key(self, obj: NDArray[Any], format: PyFormat) -> DumperKey:
        return (self.cls, type(obj.dtype), obj.dtype.name)  # type: ignore[return-value]

    def upgrade(self, obj: NDArray[Any], format: PyFormat) -> "ArrayDumper":
        name, layout = _TYPES[obj.dtype.name]
        dumper = ArrayDumper(self.cls)
        dumper.oid = postgres.types[name].array_oid
        dumper._element_oid = postgres.types[name].oid
        dumper._layout = layout
        return dumper

    def dump(self, obj: NDArray[Any]) -> bytes:
        values = obj.ravel()
        if values.dtype.kind == "M":
            values = (values - np.array(_POSTGRES_EPOCH, values.dtype)).astype(np.int64)
        cells = np.empty(len(values), [("length", ">i4"), ("value", self._layout)])
        cells["length"] = np.dtype(self._layout).itemsize
        cells["value"] = values
        return _HEADER.pack(1, 0, self._element_oid, len(values), 1) + cells.tobytes()


class Names(tuple[str, ...]):
    """Sent as text[]. A backfill sends the same ones thousands of times, and encodes them once."""


class NamesDumper(Dumper):
    format = Format.BINARY
    oid = postgres.types["text"].array_oid

    def dump(self, obj: Names) -> bytes:
        return _encoded(obj)


@lru_cache(maxsize=16)
def _encoded(names: Names) -> bytes:
    cells = (struct.pack(">i", len(text)) + text for text in map(str.encode, names))
    return _HEADER.pack(1, 0, postgres.types["text"].oid, len(names), 1) + b"".join(cells)


def matrix_of(sent: bytes, rows: int, columns: int) -> NDArray[np.float64]:
    """The matrix whose cells, none of them NULL, a query returned as `array_send(cells)`."""
    cells = np.frombuffer(sent[_HEADER.size :], [("length", ">i4"), ("value", ">f8")])
    return cells["value"].astype(np.float64).reshape(rows, columns)


def register(context: AdaptContext) -> None:
    context.adapters.register_dumper(np.ndarray, ArrayDumper)
    context.adapters.register_dumper(Names, NamesDumper)
