"""Guesses whether each series is a sovereign, a bank or a control."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from spillwatch.ingest.files import Series
from spillwatch.ingest.files.cells.measures import (
    Claim,
    claim_of,
    is_cds_ticker,
    is_level,
    is_macro,
    is_other_asset,
    is_spread_index,
    is_yield,
    spoken,
    subject_of,
)
from spillwatch.ingest.quality.closes import Floats, Role
from spillwatch.starter import names

Kind = Literal["sovereign", "bank", "firm", "log", "diff", "other"]
"""A control is of the kind `log` or `diff`. A `firm` is in its group; an `other` could be."""

_SINGLE_DIGITS = 10
# Bloomberg's USGG10YR Index, GDBR10 Index and GTITL10Y Govt, and Reuters' DE10YT=RR.
_YIELD_TICKER = re.compile(
    r"usgg\d+\w*( index)?|g[a-z]{2,5}\d\d?(yr?)? (index|govt)|[a-z]{2}\d\d?[ym]t (rr|xx|x)"
)


@dataclass(frozen=True)
class Guess:
    name: str
    kind: Kind
    country: str | None
    why: str
    is_recognised: bool = True
    group: str = "others"

    @property
    def is_member(self) -> bool:
        return self.kind in ("sovereign", "bank", "firm")

    @property
    def role(self) -> Role:
        if self.kind in ("log", "diff") and not is_spread_index(self.name):
            return Role.LEVEL if self.kind == "log" else Role.RATE
        return Role.SPREAD


@dataclass(frozen=True)
class Size:
    median: float
    is_signed: bool
    """Whether it takes several negative values. A single one is a fault, or a mark for none."""

    @classmethod
    def of(cls, values: Floats) -> "Size":
        negative = values[values < 0]
        is_signed = len(np.unique(negative)) > 1 or 2 * len(negative) > len(values)
        return cls(float(np.median(values)), is_signed)


def guess_all(series: Sequence[Series], sizes: Sequence[Size]) -> list[Guess]:
    """One guess for each series.

    A ticker such as SWED is both a country's and a bank's: it goes with the majority.
    """
    choices = [_choices(*pair) for pair in zip(series, sizes, strict=True)]
    counts = Counter(each[0].kind for each in choices if len(each) == 1)
    guesses = [max(each, key=lambda guess: counts[guess.kind]) for each in choices]
    members = [size.median for guess, size in zip(guesses, sizes, strict=True) if guess.is_member]
    usual = float(np.median([size for size in members if size >= _SINGLE_DIGITS] or [0]))
    quoted = {subject_of(each.name) for each in series if _says_spread(each)}
    return [
        (guess.is_member and _other_measure(guess, each, size, usual, quoted)) or guess
        for guess, each, size in zip(guesses, series, sizes, strict=True)
    ]


def _says_spread(series: Series) -> bool:
    is_said = claim_of(series.header) is not Claim.NONE or "sov" in spoken(series.name).split()
    return is_said or bool(str(series.contract) or series.sector) or is_cds_ticker(series.name)


def _other_measure(
    guess: Guess, series: Series, size: Size, usual: float, quoted: Collection[str]
) -> Guess | None:
    """What has a member's name but is its yield or share price, or is too small for a spread."""
    if _says_spread(series):
        return None
    said = spoken(series.header)
    if is_other_asset(series.name) or ("price" in said and subject_of(series.name) in quoted):
        if is_yield(series.name) or size.is_signed:
            return Guess(guess.name, "diff", None, "a yield")
        return Guess(guess.name, "log", None, "a price")
    is_small = size.median < min(_SINGLE_DIGITS, usual / 10)
    tenor = re.search(r"\b(\d+) ?(?:y|yr|m|years?)\b", said)
    is_long = tenor is not None and tenor[1] != "5" and not series.tenor
    if guess.kind == "sovereign" and tenor and (is_small or (is_long and size.median < 25)):
        return Guess(guess.name, "diff", None, "a government bond's yield")
    if is_small and not guess.is_recognised and not names.is_called_bank(series.name):
        return Guess(guess.name, "diff", None, "too small for a spread beside the others", False)
    return None


def role_by_name(name: str, tenor: str) -> Role:
    """For the quality checks of a series that no panel names."""
    if is_spread_index(name):
        return Role.SPREAD
    if is_level(name):
        return Role.LEVEL
    if names.is_rate_name(name) or is_macro(name):
        return Role.RATE
    return Role.SPREAD if tenor else Role.UNKNOWN


def _choices(series: Series, size: Size) -> list[Guess]:
    name = series.name
    if control := _control(series, size):
        return [control]
    stated = names.country_of(series.country) or names.country_of_code(series.country)
    texts = [text for text in (name, series.long_name) if text]
    sector = names.words(series.sector)
    is_public = sector.startswith(("gov", "sov"))
    is_financial = sector.startswith(("financ", "bank", "insur"))
    if sector and not is_public and not is_financial:
        group = sector.replace(" ", "_")
        return [Guess(name, "other", None, f"its sector is {series.sector}", group=group)]
    if sector.startswith("insur"):
        return [Guess(name, "firm", None, f"its sector is {series.sector}", group="insurers")]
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
    if size.is_signed and not series.tenor:
        return [Guess(name, "diff", None, "it has negative values, so it is no spread", False)]
    why = "its sector is financial" if is_financial else "not recognised; is it a bank's spread?"
    why = "a Bloomberg CDS ticker; is it a bank's?" if is_cds_ticker(name) else why
    unknown = Guess(name, "bank", stated, why, is_recognised=False)
    if (country := names.country_of_code(name)) and not (is_financial or series.long_name):
        return [Guess(name, "sovereign", country, f"the sovereign of {country}"), unknown]
    return [unknown]


def _control(series: Series, size: Size) -> Guess | None:
    name, header = series.name, series.header
    if series.sector or (str(series.contract) and not is_spread_index(name)):
        return None
    if is_spread_index(name):
        why = "a credit index"
    elif _YIELD_TICKER.fullmatch(names.words(name)):
        return Guess(name, "diff", None, "a government bond's yield")
    elif is_macro(name):
        return Guess(name, "diff", None, "a macro series")
    elif is_level(name) or is_level(header):
        why = "a price or an index"
    elif names.is_rate_name(name) and "cds" not in header.lower():
        return Guess(name, "diff", None, "a rate")
    else:
        return None
    if size.is_signed:
        return Guess(name, "diff", None, f"{why} with negative values")
    return Guess(name, "log", None, why)
