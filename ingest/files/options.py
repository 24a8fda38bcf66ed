"""What the user says about a file that the file itself does not settle."""

import codecs
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from spillwatch.errors import InputError
from spillwatch.ingest.tick import quoted

BASIS_POINTS = {"bp": 1.0, "percent": 100.0, "decimal": 10_000.0}
"""Basis points in one of each unit."""

_CHOICES = {
    "unit": tuple(BASIS_POINTS),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": ("point", "comma"),
    "quoted_as": ("spread", "price", "upfront"),
}
_RANGES = {
    "coupon": (10, 5_000, "in basis points such as 100 or 500"),
    "recovery": (0, 0.95, "such as 0.4 for 40%"),
    "discount_rate": (-0.05, 0.25, "such as 0.03 for 3%"),
}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """One field for each flag of docs/files.md, and what the configuration says of names."""

    sheet: str | None = None
    series: str | None = None
    tenor: str | None = None
    column: str | None = None
    unit: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    no_header: bool = False
    encoding: str | None = None
    timezone: str | None = None
    seniority: str | None = None
    currency: str | None = None
    clause: str | None = None
    quoted_as: str | None = None
    coupon: float | None = None
    """In basis points."""
    recovery: float | None = None
    discount_rate: float | None = None
    changes: bool = False
    """The values are changes of anything, and the rows need not be dated."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    known_names: Collection[str] = ()
    """A header that is one of these is a name as it stands, even if it ends in a tenor."""
    contracts: Mapping[str, tuple[str, str, str]] = field(default_factory=dict)
    """The seniority, currency and clause that names have so far, and keep unless told."""

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (given := getattr(self, name)) not in (None, *choices):
                flag = name.replace("_", "-")
                raise InputError(f"--{flag} is one of {', '.join(choices)}, not {quoted(given)}")
        for name, (least, most, example) in _RANGES.items():
            if (given := getattr(self, name)) is not None and not least <= given <= most:
                flag = name.replace("_", "-")
                raise InputError(
                    f"--{flag} is from {least:g} to {most:g}, {example}; not {given:g}"
                )
        try:
            if self.encoding:
                b"\0\0\0\0".decode(codecs.lookup(self.encoding).name)
        except (LookupError, ValueError):
            raise InputError(
                f"--encoding {quoted(str(self.encoding))} is not an encoding such as cp1252"
            ) from None
        try:
            if self.timezone:
                ZoneInfo(self.timezone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError(
                f"--timezone {quoted(str(self.timezone))} is not a zone such as Europe/London"
            ) from None
