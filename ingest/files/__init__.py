"""Reads files of quotes as vendors export them. docs/files.md gives the rules.

Bytes become a grid of text (`formats`), a grid becomes runs of quotes with what their headers say
(`table`), and runs become series (`naming`, `fields`, `merging`).
"""

from spillwatch.ingest.files.layout.labels import Contract
from spillwatch.ingest.files.options import ReadOptions
from spillwatch.ingest.files.quotes import QuoteFile, Series
from spillwatch.ingest.files.reader import read_file

__all__ = ["Contract", "QuoteFile", "ReadOptions", "Series", "read_file"]
