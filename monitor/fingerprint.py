"""Hashes of settings and windows that are the same in every process and on every machine."""

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping
from datetime import date, time

import numpy as np


def fingerprint(*values: object) -> str:
    digest = hashlib.sha256()
    for part in _parts(values):
        digest.update(part)
    return digest.hexdigest()[:24]


def seed(panel: str, model: str, day: date) -> int:
    """The seed of a run, so that a backfill and a daily run draw the same numbers."""
    return int(fingerprint(panel, model, day)[:15], 16)


def _parts(value: object) -> Iterator[bytes]:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int | float | date | time):
        yield f"{value!r};".encode()
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype.kind}{value.shape}".encode()
        if value.dtype.kind == "f":
            # NaN has many bit patterns, and processors differ in the one that they produce.
            value = np.where(np.isnan(value), np.nan, value)
        elif value.dtype.kind == "O":
            raise TypeError("an array of objects has no stable fingerprint")
        yield value.tobytes()
    elif isinstance(value, tuple | list):
        yield b"("
        for item in value:
            yield from _parts(item)
        yield b")"
    elif isinstance(value, Mapping):
        yield from _parts(list(value.items()))
    elif dataclasses.is_dataclass(value):
        yield from _parts([getattr(value, field.name) for field in dataclasses.fields(value)])
    else:
        raise TypeError(f"a {type(value).__name__} has no stable fingerprint")
