"""Ticks as plain rows, for comparing in tests."""

import json

import numpy as np


def rows(*batches):
    """(series, tenor, time, value) of each tick; a close shows as its bare date."""
    return [
        (*ticks.keys[key], np.datetime_as_string(time, unit="D" if is_close else "us"), value)
        for ticks in batches
        for key, time, is_close, value in zip(
            ticks.key, ticks.time, ticks.is_close, ticks.value.tolist(), strict=True
        )
    ]


def message(**fields):
    return json.dumps({"series": "IT", "time": "2012-06-21", "value": 512.3} | fields).encode()
