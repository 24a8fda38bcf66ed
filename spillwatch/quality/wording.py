"""Findings in a few lines for each kind."""

from collections.abc import Iterable, Iterator
from datetime import date

from spillwatch.db.quotes.quality import Finding
from spillwatch.ingest.files.summary import listed

KINDS = {
    "scale": ("wrong scale", "Check the unit: spreads must be in basis points"),
    "smoothed": ("smoothed or interpolated", "A VAR on such quotes is meaningless"),
    "future": ("dated in the future", "Check the order of day and month, and the clock"),
    "zero": ("zero quotes, as after a default", "Models take them for missing"),
    "sparse": ("weekly or monthly data", "The models expect daily quotes"),
    "spike": ("one-day spikes that revert", "Load a correction if a quote is wrong"),
    "crossed": ("crossed bid and ask", "The columns may be swapped, or one side stale"),
    "frozen": ("frozen quotes", "Models leave a series out of windows that hold such a run"),
    "gap": ("gaps", "Models leave a series out of windows that hold one"),
}
"""Each kind's title and what follows from it, the gravest kind first."""

EXAMPLES = 3
POINTER = "See them all with: spillwatch sql 'SELECT * FROM data_quality'"


def describe(findings: Iterable[Finding], *, latest_first: bool = False) -> Iterator[list[str]]:
    """For each kind, a heading and the longest (or latest) findings, each of another series."""

    def rank(finding: Finding) -> tuple[date, int, date, str, str]:
        days = (finding.last_day - finding.first_day).days
        latest = finding.last_day if latest_first else date.min
        return latest, days, finding.last_day, finding.series, finding.tenor

    ranked = sorted(findings, key=rank, reverse=True)
    for kind, (title, consequence) in KINDS.items():
        found = [finding for finding in ranked if finding.kind == kind]
        examples: dict[str, Finding] = {}
        for finding in found:
            examples.setdefault(finding.series, finding)
        if not found:
            continue
        lines = [f"{title}: {len(found):,} in {len(examples):,} series. {consequence}."]
        lines += [f"  {_line(finding)}" for finding in list(examples.values())[:EXAMPLES]]
        if others := list(examples)[EXAMPLES:]:
            lines.append(f"  Also {listed(sorted(others), 5)}")
        yield lines


def _line(finding: Finding) -> str:
    name = f"{listed([finding.series])} {finding.tenor}".rstrip()
    if finding.first_day == finding.last_day:
        return f"{name} on {finding.first_day}: {finding.detail}"
    return f"{name} from {finding.first_day} to {finding.last_day}: {finding.detail}"
