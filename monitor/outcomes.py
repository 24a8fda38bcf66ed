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
    if idle := outcome.idle:
        parts.append(idle if idle.startswith("not ") else f"not run: {idle}")
    since = f" from {outcome.unchecked_before}" if outcome.unchecked_before else ""
    return f"{outcome.panel} {outcome.model}: " + ("; ".join(parts) or f"up to date{since}")


def _days(count: int) -> str:
    return "1 day" if count == 1 else f"{count:,} days"
