"""Hashes of settings and windows that are the same in every process and on every machine."""

import dataclasses
import hashlib
from collections.abc import Callable, Mapping
from datetime import date, time

import numpy as np

_PLAIN = (str, int, float, date, time, type(None))


def fingerprint(*values: object) -> str:
    digest = hashlib.sha256()
    _write(values, digest.update)
    return digest.hexdigest()[:24]


def seed(panel: str, model: str, day: date) -> int:
    """The seed of a run, so that a backfill and a daily run draw the same numbers."""
    return int(fingerprint(panel, model, day)[:15], 16)


def _write(value: object, write: Callable[[bytes], None]) -> None:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, _PLAIN):
        write(f"{value!r};".encode())
    elif isinstance(value, np.ndarray):
        write(f"{value.dtype.kind}{value.shape}".encode())
        if value.dtype.kind == "f" and (missing := np.isnan(value)).any():
            # NaN has many bit patterns, and processors differ in the one that they produce.
            value = np.where(missing, np.nan, value)
        elif value.dtype.kind == "O":
            raise TypeError("an array of objects has no stable fingerprint")
        write(value.tobytes())
    elif isinstance(value, tuple | list):
        write(b"(")
        for item in value:
            _write(item, write)
        write(b")")
    elif isinstance(value, Mapping):
        _write(list(value.items()), write)
    elif dataclasses.is_dataclass(value):
        _write([getattr(value, field.name) for field in dataclasses.fields(value)], write)
    else:
        raise TypeError(f"a {type(value).__name__} has no stable fingerprint")
