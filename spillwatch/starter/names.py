"""What a name alone says of a series: a country, a bank, an index or a rate."""

import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from spillwatch.ingest.files.cells.measures import is_level, is_rate, spoken, ticker_stem
from spillwatch.ingest.files.cells.words import folded

_FILLER = re.compile(
    r"rep|republic|republi[ck]a?|republique|repubblica|bundesrepublik|cumhuriyeti|kingdom|kdom"
    r"|konigreich|royaume|state|commonwealth|confederation|federal|fed|federation|federative"
    r"|dem|democratic|hashemite|people|peoples|s|socialist|islamic|bolivarian|plurinational|oriental|principality|sultanate|grand|duchy|arab|government|govt|gov|sovereign|sov"
    r"|of|the|and|du|del|da|do|d|la|ag|sa|nv|plc|spa|inc|corp|co|ltd|group"
    r"|cds|spreads?|snr|senior|sr|sub|usd|eur|bps?|\d+[ym]?|y|yrs?|years?|embig?|jahre|ans|anos|yillik"
    r"|bid|ask|mid|last|close|prices?|quotes?|historical|history|data|daily|investing|bloomberg"
)
_BANK_WORD = re.compile(r"\b(\w*bank\w*|banc[ao]\w*|banque|bancorp|bk|bkg|bco|bca|bqe|caja)\b")
_LANGUAGES = ("en", "de", "fr", "es", "pt", "it", "tr", "nl", "pl", "ru", "zh", "ja")
_SHORT_NAMES = {"bosnia": "BA", "myanmar": "MM", "burma": "MM", "dr congo": "CD"}
_NO_COUNTRIES = ("EU", "EZ", "UN", "QO", "XA", "XB", "ZZ")


@dataclass(frozen=True)
class _Entry:
    country: str
    codes: tuple[str, ...]
    names: tuple[str, ...]


def words(text: str) -> str:
    """Folded, with one space between words."""
    return " ".join(re.findall(r"[^\W_]+", folded(text)))


def country_of(text: str) -> str | None:
    """The ISO code, if the text names a country and nothing more."""
    if "cds" in (said := words(text)).split():
        # investing.com calls its CDS files "... Bond Yield Historical Data".
        said = said.replace("bond yield", "")
    if stem := ticker_stem(text):
        starts = {code for name, code in _named("en").items() if name.startswith(stem)}
        return _countries().get(stem) or (
            starts.pop() if len(starts) == 1 < len(stem) - 2 else None
        )
    return _countries().get(_core(said)) or _countries().get(_core(spoken(text)))


def country_of_code(text: str) -> str | None:
    """The same for any ISO code. Many of the rarer ones are firms' tickers too."""
    return _codes().get(_core(spoken(text)).upper())


def bank_country(text: str) -> str | None:
    """The home country's ISO code, if the text names a bank of the list."""
    tickers, names, pattern = _banks()
    found = max(pattern.findall(words(text)), key=len, default="")
    return names.get(found) or tickers.get(ticker_stem(text) or _core(words(text)))


def is_called_bank(text: str) -> bool:
    return _BANK_WORD.search(words(text)) is not None


def country_within(text: str) -> str | None:
    """The country that a name such as "Bank of Cyprus" mentions."""
    found = (_countries().get(word) for word in words(text).split() if len(word) > 4)
    return next(filter(None, found), None)


def is_rate_name(text: str) -> bool:
    return is_rate(text) and not is_level(text) and "cds" not in words(text).split()


def _core(said: str) -> str:
    return " ".join(word for word in said.split() if not _FILLER.fullmatch(word)) or said


def _entries(file: str) -> list[_Entry]:
    lines = files(__package__).joinpath(file).read_text(encoding="utf-8").splitlines()
    rows = (line.split(";") for line in lines if not line.startswith("#"))
    return [
        _Entry(
            country, tuple(words(codes).split()), tuple(filter(None, map(words, names.split(","))))
        )
        for country, codes, names in rows
    ]


@cache
def _named(language: str) -> dict[str, str]:
    from babel import Locale

    return {
        _core(words(name)): code
        for code, name in Locale(language).territories.items()
        if code.isalpha() and code not in _NO_COUNTRIES
    }


@cache
def _codes() -> dict[str, str]:
    from babel.core import get_global

    codes = {code: code for code in _named("en").values()}
    longer = get_global("territory_aliases").items()
    return codes | {
        alias: now[0]
        for alias, now in longer
        if len(alias) == 3 and alias.isalpha() and len(now) == 1 and now[0] in codes
    }


@cache
def _countries() -> dict[str, str]:
    named = {name: code for each in reversed(_LANGUAGES) for name, code in _named(each).items()}
    return (
        named
        | _SHORT_NAMES
        | {
            _core(text): entry.country
            for entry in _entries("countries.txt")
            for text in (entry.country.lower(), *entry.codes, *entry.names)
        }
    )


@cache
def _banks() -> tuple[dict[str, str], dict[str, str], re.Pattern[str]]:
    entries = _entries("banks.txt")
    tickers = {code: entry.country for entry in entries for code in entry.codes}
    names = {name: entry.country for entry in entries for name in entry.names}
    longest_first = sorted(names, key=len, reverse=True)
    return tickers, names, re.compile(rf"\b(?:{'|'.join(longest_first)})\b")
