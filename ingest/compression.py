"""Completes kafka-python's codecs on a Python for which the package lz4 has no wheel."""

import cramjam
from kafka import codec
from kafka.record import default_records


def lend_lz4() -> None:
    if not codec.has_lz4():
        codec.has_lz4 = lambda: True
        default_records.lz4_decode = lambda data: bytes(cramjam.lz4.decompress(data))
