"""Holds BLAS to one thread. Our matrices are small, and on a busy machine more threads stall."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import threadpool_limits

_lock, _limit, _users, _reaches_scipy = threading.Lock(), ExitStack(), 0, False


@contextmanager
def one_blas_thread(*, with_scipy: bool = True) -> Iterator[None]:
    """Also a decorator. The limit is the whole process's, so the last thread to leave lifts it.

    SciPy is slow to load, so work that may never need it can start without.
    """
    global _users, _reaches_scipy
    with _lock:
        if not _users or (with_scipy and not _reaches_scipy):
            _limit.enter_context(_limited() if with_scipy else threadpool_limits(1))
            _reaches_scipy = with_scipy
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()


@cache
def one_blas_thread_for_good() -> None:
    """For a worker's life, so that no batch pays for setting the limit."""
    _limited()


def _limited() -> threadpool_limits:
    # Compiled kernels use SciPy's own BLAS, which must be loaded for the limit to reach it.
    import scipy.linalg  # noqa: F401

    return threadpool_limits(1)
