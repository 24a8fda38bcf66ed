"""Market holidays, by a calendar's name or by date."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from functools import cache

# New York is the bond market's calendar, on which CDS trade, and not the stock exchange's.
MARKETS = {"TARGET": "XECB", "London": "XLON", "New York": "XSIF"}


def checked(entry: object) -> date | str:
    """A day, or a calendar's name: one of `MARKETS`, or a market's code in the library."""
    if type(entry) is date:
        return entry
    if isinstance(entry, str):
        for name in MARKETS:
            if entry.casefold() == name.casefold():
                return name
        with suppress(ValueError):
            return date.fromisoformat(entry)
        # The library is slow to import, and few configurations come this far.
        import holidays

        if entry in holidays.list_supported_financial():
            return entry
    raise ValueError(
        f"{str(entry)!r} is no holiday calendar or day. Give {', '.join(MARKETS)},"
        " a market's code such as XSWX, or a day such as 2026-12-24"
    )


def holidays_between(entries: Sequence[date | str], first: date, last: date) -> set[date]:
    """The days that any of the entries makes a holiday."""
    days = {entry for entry in entries if isinstance(entry, date)}
    for name in (entry for entry in entries if isinstance(entry, str)):
        days.update(*(_of_year(name, year) for year in range(first.year, last.year + 1)))
    return {day for day in days if first <= day <= last}


@cache
def _of_year(name: str, year: int) -> frozenset[date]:
    import holidays

    return frozenset(holidays.financial_holidays(MARKETS.get(name, name), years=year))
