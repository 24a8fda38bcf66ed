"""Reads files of quotes as vendors export them. docs/reference/file-rules.md gives the rules.

Bytes become a grid of text (`formats`), a grid becomes runs of quotes with what their headers say
(`layout`), and runs become series (`series`). The names of `__init__.pyi` are imported on first
use, so that commands that read no file do not wait for the readers' libraries.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
