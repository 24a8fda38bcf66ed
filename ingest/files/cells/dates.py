"""Days, however they are spelled."""

import calendar
import re
from collections.abc import Iterable
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise

from spillwatch.errors import InputError
from spillwatch.ingest.files.cells.words import MONTHS, WEEKDAYS, folded
from spillwatch.ingest.tick import FIRST_YEAR, LAST_YEAR, quoted

Readings = dict[str, tuple[int, int, int]]
"""Year, month and day under each order of the parts; under "" if the spelling has only one."""

DAY_AND_CLOCK = (
    r"^(?P<day>.*?)(?:[T ,]+(?P<clock>\d\d?:\d\d(?::\d\d)?)(?:[.,](?P<fraction>\d{1,12}))?"
    r" ?(?P<half>[AaPp][Mm])? ?(?P<zone>[Zz]|UTC|[A-Z]{2,3}T|MES?Z|[-+]\d\d(?::?[0-5]\d)?)?)?$"
)
SERIALS = range(18_264, 73_051)
"""A spreadsheet's numbers for the days of 1950 to 2099."""

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_NUMERIC = re.compile(r"(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?", re.ASCII)
_COMPACT = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:\.0+)?", re.ASCII)
_QUARTER = re.compile(r"(?:[qtk]([1-4])|([1-4])[qt])[-/ ']*(\d{4}|\d\d)", re.ASCII)
_YEAR_QUARTER = re.compile(r"(\d{4})[-/ :]*[qtk]([1-4])", re.ASCII)
_YEAR_MONTH = re.compile(r"((?:19|20)\d\d)(?:[-/_:]|[- ]?m)(0?[1-9]|1[0-2])", re.ASCII)
# A spreadsheet takes 2021.10 for a number, and drops its last zero.
_YEAR_DOT_MONTH = re.compile(r"((?:19|20)\d\d)(?:[. ]?(0[1-9]|1[0-2])|\.1)", re.ASCII)
_MONTH_YEAR = re.compile(r"(0?[1-9]|1[0-2])[-/.]((?:19|20)\d\d)", re.ASCII)
_NAMED_MONTH = re.compile(r"([a-z]{3,9})\.?(?:[-/]| ?['’])(\d\d)", re.ASCII)
_WEEKDAY = re.compile(r"^([a-z]{2,10})\.?,? (?=\d+[-/.])|(?<=\d{4}),? ([a-z]{2,10})$")
_FILLERS = {"de", "of", "st", "nd", "rd", "th", "er"}


def is_date(text: str) -> bool:
    """Whether it has the form of a date, with or without a time. It need not exist.

    A month such as 2021.05 is as likely a quote, and counts only where `is_month` is asked.
    """
    if is_month(text):
        return False
    found = re.match(DAY_AND_CLOCK, text) if 4 <= len(text) <= 64 else None
    return bool(found and readings_of(found["day"]))


def is_month(text: str) -> bool:
    """Whether it is a plain number that can stand for a month."""
    is_number = len(text) < 8 and text.replace(".", "", 1).isdecimal()
    return is_number and bool(_YEAR_DOT_MONTH.fullmatch(text) or _MONTH_YEAR.fullmatch(text))


@lru_cache(maxsize=65_536)
def readings_of(text: str) -> Readings:
    """A quarter or a month stands for its last day."""
    text = re.sub("[年月년월] ?", "-", folded(text)).strip("'日일- ") if len(text) <= 64 else ""
    if (
        (found := _WEEKDAY.search(text))
        and (found[1] or found[2]) in WEEKDAYS
        and (readings := readings_of(text[: found.start()] + text[found.end() :]))
    ):
        return readings
    if (found := _NAMED_MONTH.fullmatch(text)) and found[1] in MONTHS:
        return _month_end(_year(found[2]), MONTHS[found[1]])
    if found := _NUMERIC.fullmatch(text):
        return _numeric(found[1], found[3], found[4])
    if found := _COMPACT.fullmatch(text):
        return {"": (int(found[1]), int(found[2]), int(found[3]))}
    if found := _QUARTER.fullmatch(text):
        return _month_end(_year(found[3]), 3 * int(found[1] or found[2]))
    if found := _YEAR_QUARTER.fullmatch(text):
        return _month_end(int(found[1]), 3 * int(found[2]))
    if found := _YEAR_MONTH.fullmatch(text):
        return _month_end(int(found[1]), int(found[2]))
    if found := _YEAR_DOT_MONTH.fullmatch(text):
        return _month_end(int(found[1]), int(found[2] or 10))
    if found := _MONTH_YEAR.fullmatch(text):
        return _month_end(int(found[2]), int(found[1]))
    return _with_month_name(text)


def day_of(text: str, order: str) -> date | None:
    readings = readings_of(text)
    try:
        day = date(*readings["" if "" in readings else order])
    except (KeyError, ValueError):
        return None
    return day if FIRST_YEAR <= day.year <= LAST_YEAR else None


def serial_day(serial: int) -> date:
    return date(1899, 12, 30) + timedelta(serial)


def order_of(texts: Iterable[str], given: str | None) -> str:
    """The order of day, month and year that the dates settle; "" if they need none."""
    texts = list(texts)
    _refuse_without_year(texts)
    open_ = [text for text in texts if len(readings_of(text)) > 1]
    if not open_:
        return ""
    _refuse_half_converted(texts, open_)
    if given:
        return given
    days = {
        order: [day for text in open_ if (day := day_of(text, order))]
        for order in ORDERS
        if any(order in readings_of(text) for text in open_)
    }
    spans = {order: max(found) - min(found) for order, found in days.items() if found}
    # Most dates with a two-digit year are valid year first too, but then scatter over decades.
    if spans.get("ymd", timedelta.max) >= min(
        (span for order, span in spans.items() if order != "ymd"), default=timedelta.max
    ):
        days.pop("ymd", None)
    # No country writes the month first with dots.
    if all("." in text for text in open_) and len(days["dmy"]) == len(open_):
        del days["mdy"]
    most = max(map(len, days.values()), default=0)
    best = [order for order, found in days.items() if len(found) == most] or ["dmy"]
    for text in open_ if most == len(open_) else ():
        if len({day_of(text, order) for order in best}) > 1:
            choices = (f"--date-order {o} for {day_of(text, o)} ({ORDERS[o]})" for o in best)
            raise InputError(
                f"the date {quoted(text)} is ambiguous, and no other date settles the order of"
                f" day and month. Give {', or '.join(choices)}"
            )
    return best[0]


def _refuse_without_year(texts: list[str]) -> None:
    """Jan-12 is a spreadsheet's January 2012, but beside Jan-13 it is more likely a day."""
    months = [found[1] for text in texts if (found := _NAMED_MONTH.fullmatch(folded(text)))]
    if any(earlier == later for earlier, later in pairwise(months)):
        raise InputError("dates such as Jan-12 may give the day or the year; save them with both")


def _refuse_half_converted(texts: list[str], open_: list[str]) -> None:
    """A spreadsheet in the wrong locale swaps the dates that it can, and leaves the others."""
    converted = [readings[""] for text in texts if "" in (readings := readings_of(text))]
    if (
        len(converted) > 1
        and all(day <= 12 for _, _, day in converted)
        and all(not (day_of(text, "dmy") and day_of(text, "mdy")) for text in open_)
    ):
        raise InputError(
            f"dates up to the 12th are spelled one way and others, such as {quoted(open_[0])},"
            " another: a spreadsheet has probably swapped day and month in the former."
            " Read the original export instead"
        )


def _numeric(first: str, second: str, third: str) -> Readings:
    if len(first) == 4 and len(third) <= 2:
        return {"": (int(first), int(second), int(third))}
    if len(first) > 2 or len(third) not in (2, 4):
        return {}
    readings = {"dmy": (_year(third), int(second), int(first))}
    readings["mdy"] = (_year(third), int(first), int(second))
    if len(first) == len(third) == 2:
        readings["ymd"] = (_year(first), int(second), int(third))
    return readings


def _with_month_name(text: str) -> Readings:
    parts = [part for part in re.findall(r"[0-9]+|[^\W\d]+", text) if part not in _FILLERS]
    if len(parts) == 4 and parts[0] in WEEKDAYS:
        parts = parts[1:]
    numbers = [part for part in parts if part.isascii() and part.isdigit()]
    names = [part for part in parts if part not in numbers]
    if len(names) != 1 or not (month := MONTHS.get(names[0])):
        return {}
    match [len(number) for number in numbers]:
        case [4]:
            return _month_end(int(numbers[0]), month)
        case [4, 1 | 2]:
            return {"": (int(numbers[0]), month, int(numbers[1]))}
        case [1 | 2, 2 | 4]:
            return {"": (_year(numbers[1]), month, int(numbers[0]))}
    return {}


def _month_end(year: int, month: int) -> Readings:
    return {"": (year, month, calendar.monthrange(max(year, 1), month)[1])}


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (1900 if year >= 69 else 2000)
