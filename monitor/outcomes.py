"""Puts what a catch-up did into words."""

from spillwatch.monitor.catch_up import Outcome


def describe(outcome: Outcome) -> str:
    """One line, such as "euro spillover: 3 days estimated"."""
    parts = []
    if estimated := outcome.statuses["ok"]:
        parts.append(f"{_days(estimated)} estimated")
    for status, run in outcome.problems.items():
        parts.append(f"{_days(outcome.statuses[status])} {status} ({run.day}: {run.message})")
    if outcome.withdrawn:
        parts.append(f"{_days(outcome.withdrawn)} withdrawn")
    if outcome.idle:
        parts.append(f"not run: {outcome.idle}")
    return f"{outcome.panel} {outcome.model}: {'; '.join(parts) or 'up to date'}"


def _days(count: int) -> str:
    return "1 day" if count == 1 else f"{count:,} days"
