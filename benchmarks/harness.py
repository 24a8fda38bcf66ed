"""Timing and reporting that the benchmarks share."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import scipy.linalg  # noqa: F401  (loads the BLAS that compiled kernels use, so that it is limited too)
from threadpoolctl import threadpool_limits

T = TypeVar("T")


@dataclass(frozen=True)
class Timed(Generic[T]):
    seconds: float
    answer: T


def timed(work: Callable[[], T], repeats: int = 3) -> Timed[T]:
    """The least CPU time of several runs on one thread. With two or more, compiling is left out."""
    best = float("inf")
    with threadpool_limits(1):
        for _ in range(repeats):
            start = time.process_time()
            answer = work()
            best = min(best, time.process_time() - start)
    return Timed(best, answer)


def keep_to_cores(count: int) -> None:
    """The commands and servers that start afterwards inherit the limit."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:count])


def report(what: str, figure: str, target: str, met: bool) -> None:
    """One line of results. A missed target is reported, and is no error."""
    print(f"{what}: {figure} (target: {target}; {'met' if met else 'MISSED'})", flush=True)


def report_ratio(what: str, ours: float, peer: str, theirs: float, times_faster: float) -> None:
    figure = f"{ours:.3g} s against {theirs:.3g} s for {peer}, ratio {theirs / ours:.1f}"
    report(what, figure, f"ratio {times_faster:g}", theirs / ours >= times_faster)


def require_agreement(what: str, difference: float, tolerance: float) -> None:
    """End the benchmark if the answers differ, since its timings would then mean nothing."""
    if not difference <= tolerance:
        raise SystemExit(f"{what} differ by {difference:.3g}, which is over {tolerance:g}")
    print(f"{what} agree within {max(difference, 0):.1g}", flush=True)
