"""Guesses whether each series is a sovereign, a bank or a control."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from spillwatch.ingest.files import Series
from spillwatch.ingest.files.cells.measures import is_level, is_spread_index
from spillwatch.ingest.quality.closes import Role
from spillwatch.starter import names

Kind = Literal["sovereign", "bank", "log", "diff", "other"]
"""A control is of the kind `log` or `diff`."""


@dataclass(frozen=True)
class Guess:
    name: str
    kind: Kind
    country: str | None
    why: str
    is_recognised: bool = True

    @property
    def is_member(self) -> bool:
        return self.kind in ("sovereign", "bank")


def guess_all(series: Sequence[Series], lowest: Sequence[float]) -> list[Guess]:
    """One guess for each series, given the least value of each.

    A ticker such as SWED is both a country's and a bank's: it goes with the majority.
    """
    choices = [_choices(*pair) for pair in zip(series, lowest, strict=True)]
    counts = Counter(each[0].kind for each in choices if len(each) == 1)
    return [max(each, key=lambda guess: counts[guess.kind]) for each in choices]


def role_by_name(name: str, tenor: str) -> Role:
    """For the quality checks of a series that no panel names."""
    if is_spread_index(name):
        return Role.SPREAD
    if is_level(name):
        return Role.LEVEL
    if names.is_rate_name(name):
        return Role.RATE
    return Role.SPREAD if tenor else Role.UNKNOWN


def _choices(series: Series, lowest: float) -> list[Guess]:
    name = series.name
    if control := _control(series, lowest):
        return [control]
    stated = names.country_of(series.country)
    texts = [text for text in (name, series.long_name) if text]
    sector = names.words(series.sector)
    is_public = sector.startswith(("gov", "sov"))
    is_financial = sector.startswith(("financ", "bank", "insur"))
    if sector and not is_public and not is_financial:
        return [Guess(name, "other", None, f"its sector is {series.sector}")]
    found = []
    country = next(filter(None, map(names.country_of, texts)), None)
    if country and not is_financial and stated in (None, country):
        found.append(Guess(name, "sovereign", country, f"the sovereign of {country}"))
    home = next(filter(None, map(names.bank_country, texts)), None)
    if home and not is_public:
        found.append(Guess(name, "bank", stated or home, "a known name or ticker"))
    if found:
        return found
    if any(map(names.is_called_bank, texts)):
        country = stated or names.country_within(texts[-1])
        return [Guess(name, "bank", country, "it is called a bank", is_recognised=False)]
    if is_public:
        return [Guess(name, "other", None, "a public body, but no country that is known here")]
    if lowest < 0 and not series.tenor:
        return [Guess(name, "diff", None, "it has negative values, so it is no spread", False)]
    why = "its sector is financial" if is_financial else "not recognised; is it a bank's spread?"
    return [Guess(name, "bank", stated, why, is_recognised=False)]


def _control(series: Series, lowest: float) -> Guess | None:
    name, header = series.name, series.header
    if series.sector or (str(series.contract) and not is_spread_index(name)):
        return None
    if is_spread_index(name):
        why = "a credit index"
    elif is_level(name) or is_level(header):
        why = "a price or an index"
    elif names.is_rate_name(name) and "cds" not in header.lower():
        return Guess(name, "diff", None, "a rate")
    else:
        return None
    if lowest < 0:
        return Guess(name, "diff", None, f"{why} with negative values")
    return Guess(name, "log", None, why)
