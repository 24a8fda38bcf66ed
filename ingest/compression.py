"""Unpacks Kafka's batches within bounded memory, however large a message in them is."""

import gzip
import io
from collections.abc import Callable
from functools import partial
from typing import IO, cast

import cramjam
import zstandard
from kafka import codec
from kafka.errors import CorruptRecordError
from kafka.record import default_records
from kafka.record.util import encode_varint

from spillwatch.ingest.tick import MAX_MESSAGE_BYTES

WHOLE_BYTES = 2**20
"""A batch that unpacks to no more than this is taken as it is."""
KEPT_BYTES = 2 * MAX_MESSAGE_BYTES
"""Of each message in a larger batch. One that is cut is still too long, and so is rejected."""


def install_decoders() -> None:
    """Replace kafka-python's decoders, which hold several copies of all that a batch unpacks to."""
    codec.has_lz4 = lambda: True
    for name, opener in _OPENERS.items():
        setattr(default_records, f"{name}_decode", partial(_unpack, opener))


def _open_lz4(data: bytes) -> IO[bytes]:
    try:
        import lz4.frame
    except ImportError:
        # On a Python for which that package has no wheel. LZ4 packs at most 255 to 1.
        return io.BytesIO(cramjam.lz4.decompress(data))
    return cast(IO[bytes], lz4.frame.open(io.BytesIO(data)))


def _open_zstd(data: bytes) -> IO[bytes]:
    reader = zstandard.ZstdDecompressor().stream_reader(data, read_across_frames=True)
    return io.BufferedReader(reader)


_OPENERS: dict[str, Callable[[bytes], IO[bytes]]] = {
    "gzip": lambda data: cast(IO[bytes], gzip.GzipFile(fileobj=io.BytesIO(data))),
    # Snappy packs at most about 21 to 1.
    "snappy": lambda data: io.BytesIO(codec.snappy_decode(data)),
    "lz4": _open_lz4,
    "zstd": _open_zstd,
}


def _unpack(opener: Callable[[bytes], IO[bytes]], data: bytes) -> bytes | bytearray:
    """A batch's records. In a large batch, a long one loses its key, its headers and its tail."""
    with opener(data) as stream:
        if len(whole := stream.read(WHOLE_BYTES + 1)) <= WHOLE_BYTES:
            return whole
    records = bytearray()
    with opener(data) as stream:
        while (length := _varint(stream)[0]) is not None:
            record = stream.read(length) if 0 <= length <= KEPT_BYTES else _cut(stream, length)
            encode_varint(len(record), records.append)
            records += record
    return records


def _cut(stream: IO[bytes], length: int) -> bytes:
    """Read a record of this length, and give it with the start of its value alone."""
    record = bytearray()

    def number() -> int:
        nonlocal length
        value, size = _varint(stream)
        if value is None:
            raise CorruptRecordError("A record ends early")
        length -= size
        return value

    # The attributes, and the differences of the timestamp and the offset from the batch's.
    for _ in range(3):
        encode_varint(number(), record.append)
    key_size = max(number(), 0)
    _skip(stream, key_size)
    size = number()
    value = stream.read(min(max(size, 0), KEPT_BYTES))
    _skip(stream, length - key_size - len(value))
    for field in (-1, min(size, len(value))):
        encode_varint(field, record.append)
    return bytes(record + value + b"\0")


def _skip(stream: IO[bytes], count: int) -> None:
    while count:
        if count < 0 or not (read := len(stream.read(min(count, WHOLE_BYTES)))):
            raise CorruptRecordError("A record is not as long as it says")
        count -= read


def _varint(stream: IO[bytes]) -> tuple[int | None, int]:
    """A number in Kafka's zigzag encoding, or None at the stream's end, and the bytes it took."""
    value = 0
    for place in range(10):
        if not (byte := stream.read(1)):
            return None, place
        value |= (byte[0] & 0x7F) << (7 * place)
        if byte[0] < 0x80:
            return (value >> 1) ^ -(value & 1), place + 1
    raise CorruptRecordError("A number in a record has no end")
