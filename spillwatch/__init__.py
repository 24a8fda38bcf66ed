"""Spillwatch's public Python API. `__init__.pyi` lists it; each name is imported on first use."""

import lazy_loader

_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    found = _load(name)
    from spillwatch.api.showing.documentation import document

    document(found)
    return found
