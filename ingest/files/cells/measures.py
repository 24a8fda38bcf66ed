"""What a title says is measured: a CDS spread, a CDS price, or something else."""

import re
from enum import IntEnum
from functools import lru_cache

from spillwatch.ingest.files.cells import words
from spillwatch.ingest.files.cells.words import folded, key


class Claim(IntEnum):
    """How surely a title stands for a CDS spread. The lowest wins."""

    CDS = 0
    SPREAD = 1
    NONE = 2


_CDS = re.compile(r"\bcds|cds\b|credit default swap|信用违约")
_SPREAD = re.compile(
    r"spread|\b(sprd|spd|prem|premium|premia|pramie|prima|prime|oas|embig?|diferencial)\b"
    r"|aufschlag|利差|спред|. (bps?|basis points?)$"
)
_DERIVED = re.compile(
    r"\b(changes?|chg|diff|delta|returns?|ret|log|ln|lag\w*|prev|previous|basis(?! point)|volumes?"
    r"|vol|volatility|notional|probabilit\w+|prob|pd|recovery|bid (ask|offer)|width|depth|count"
    r"|z ?score|slope|dv 01|pv 01|duration|rating|coupon)\b| (high(?! yield)|low|open)\b"
    r"|(cds|spread) (id|code)\b"
    r"|recovery|probab|volume|notional|(cds|spread)(change|chg|ret|basis)"
)
_OTHER_ASSET = re.compile(
    r"(?<!high )yield|(share|stock|equity|bond) ?(price|close|px)|\b(shares?|stocks?|equit(y|ies)"
    r"|bonds?|ytm|yld|aktie\w*|rendite\w*|rendements?|rendimient\w+|rendiment[oi]|accion(es)?"
    r"|faiz\w*|hisse\w*|market cap\w*|mkt cap|dividends?)\b|股价|收益率"
)
_UPFRONT = re.compile(
    r"\b(points? |pts )?(up ?front|puf|upf)( points?| pts| fee)?\b|^(points|pts)$"
)
_CLEAN_PRICE = re.compile(
    r"\b(eod |settle(ment)? |clean |cash |dirty )+(price|px)\b|\bof par\b|^(eod )?settle(ment)?$"
)
_LEVELS = re.compile(
    r"stoxx|nikkei|nasdaq|bovespa|hang seng|dow jones|\b(s p|sp ?500|spx|sx[57x][a-z]|dax|cac|ftse"
    r"|ibex|mib|smi|aex|topix|nky|hsi|ibov|merval|sensex|nifty|kospi|bist|xu100|djia|indu|msci"
    r"|vix(cls)?|v2x|vdax|move|brent|wti|oil|gold|btc|bitcoin|dxy|fx|index|equity|shares?|stocks?"
    r"|curncy|comdty|exchange rate|(usd|eur|gbp|jpy|chf) ?(usd|eur|gbp|jpy|chf|try|brl|cny))\d*\b"
)
_MACRO = re.compile(
    r"inflation|inflacion|enflasyon|unemploy|arbeitslos|chomage|desempleo|\b(gdp|gnp|pib|bip|cpi"
    r"|hicp|ipca?|ppi|pmi|m[123]|unrate|cpiaucsl|indpro|debt|deficit|reserves|current account"
    r"|growth|exports?|imports?|production|sentiment|confidence|uncertainty|epu|gpr|leverage)\b"
)
_CREDIT_INDEX = re.compile(r"high yield|\b(oas|embig?|baml\w+)\b")
_SPREAD_INDEX = re.compile(r"itraxx|itrx|\bcdx|xover|crossover|sovx|\b(snr|sub)fin\b")
# A name's letters, seniority, currency and years, as in CACM1U5; or a number, as in CY123456.
_CDS_TICKER = re.compile(
    r"(?:c([a-z0-9]{2,5})[12][uej]\d\d?|c[a-z]\d{6}) ?(\w{4} )?(index|curncy|corp)?"
)
# Words that describe a column and name nothing, in any order and with or without spaces.
_FIELD_WORDS = re.compile(
    r"(?:cds|creditdefaultswap|credit|spreads?|sprd|premium|prem|par|conventional|conv|quoted"
    r"|quotes?|flat|composite|running|senior|snr|subordinated|sub|usd|eur|mid|last|close|closing"
    r"|adjusted|adj|bid|ask|offer|prices?|px|level|value|eod|settlement|settle|clean|dirty|cash"
    r"|points?|pts|upfront|puf|coupon|bps?|basis|pct|percent|shares?|stocks?|equity|bonds?|govt"
    r"|government|yields?|yld|ytm|benchmark(?:rate)?|(?:recovery|hazard)(?:rate)?|assumed|implied"
    r"|default|probability|prob|duration|dv01|pv01|notional|net|gross|open|high|low|changes?|chg"
    r"|returns?|log|daily|previous|prev|volumes?|turnover|trades|vwap|openint(?:erest)?|size|depth"
    r"|count|contributors|dividends?|splits?|capitalgains|marketcap|mktcap|decimals|unitmult|obs"
    r"|status|source|batch|version|flag|id|gvkey|permno|\d++(?:years?|yrs?|y|months?|m|d)?)+"
)


@lru_cache(maxsize=65_536)
def spoken(text: str) -> str:
    """Folded words with one space between them: "cdsSpread_5Y" is "cds spread 5y"."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text[:300])
    return " ".join(re.findall(r"[^\W\d_]+|\d+(?:[yYmM](?![a-z]))?", folded(apart)))


@lru_cache(maxsize=65_536)
def claim_of(text: str) -> Claim:
    """The change of a spread is no spread, and a "CDS price" is less surely one than a spread."""
    said = spoken(text)
    if _DERIVED.search(said) or pricing_of(text):
        return Claim.NONE
    if _CDS.search(said):
        is_price = re.search(r"\bprice\b", said) and not _SPREAD.search(said)
        return Claim.SPREAD if is_price else Claim.CDS
    return Claim.SPREAD if _SPREAD.search(said) and not is_yield(text) else Claim.NONE


def is_yield(text: str) -> bool:
    """A yield is one even in basis points; its distance from another is a spread."""
    said = spoken(text)
    return bool(re.search(r"(?<!high )yield|\b(ytm|yld)\b", said)) and "spread" not in said


def pricing_of(text: str) -> str:
    """ "upfront" or "price" if the title surely stands for such a quote of a CDS, else ""."""
    said = spoken(text)
    if _DERIVED.search(said) or _OTHER_ASSET.search(said) or "spread" in said:
        return ""
    return "upfront" if _UPFRONT.search(said) else "price" if _CLEAN_PRICE.search(said) else ""


def is_other_asset(text: str) -> bool:
    """Whether it says share, bond or yield, and not spread."""
    return claim_of(text) is Claim.NONE and _OTHER_ASSET.search(spoken(text)) is not None


def is_other_measure(text: str) -> bool:
    """Whether it says share price, yield, change or the like, and not spread."""
    return is_other_asset(text) or _DERIVED.search(spoken(text)) is not None


@lru_cache(maxsize=65_536)
def names_nothing(title: str) -> bool:
    """Whether it only describes a column, as "5Y CDS Spread" and "Share price" do."""
    bare = key(title)
    return not bare.isdigit() and _FIELD_WORDS.fullmatch(bare[:80]) is not None


@lru_cache(maxsize=65_536)
def subject_of(name: str) -> str:
    """Whom it is about: "Italy CDS", "cds_italy_5y" and "Italy 10Y yield" are all of "italy"."""
    said = _OTHER_ASSET.sub(" ", _CDS.sub(" ", spoken(name))).split()
    rest = (word for word in said if word not in ("year", "years", "yr", "yrs", "y"))
    return " ".join(word for word in rest if not names_nothing(word))


def without_pricing(name: str) -> str:
    """ "North points upfront" and "North price" are quotes of North."""
    marks = r"points?|pts|up[ _-]?front|puf|upf|eod|settlement|settle|clean|cash|price|px|of par"
    bare = re.sub(rf"(?i)(?<![^\W_])({marks})(?![^\W_])", "", name)
    return re.sub(r"[(\[][\s%]*[)\]]", "", bare).strip(" _,:;|/-") if bare != name else name


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", " ", folded(name))


def is_rate(name: str) -> bool:
    return words.RATES.search(_plain(name)) is not None


def is_level(name: str) -> bool:
    """Whether it names a price or an index, other than a rate."""
    if is_cds_ticker(name):
        return False
    said = _plain(name)
    is_marked_only = is_rate(name) and not _LEVELS.search(re.sub(r"\b(index|curncy)\b", "", said))
    return _LEVELS.search(said) is not None and not is_marked_only and "cds" not in said.split()


def is_cds_ticker(name: str) -> bool:
    """Whether it has the form of Bloomberg's short tickers for a CDS."""
    return _CDS_TICKER.fullmatch(_plain(name).strip()) is not None


def ticker_stem(name: str) -> str:
    """The letters that stand for the name in such a ticker: "turk" in CTURK1U5."""
    found = _CDS_TICKER.fullmatch(_plain(name).strip())
    return (found and found[1]) or ""


def is_spread_index(name: str) -> bool:
    return _SPREAD_INDEX.search(_plain(name)) is not None


def is_macro(name: str) -> bool:
    return bool(_MACRO.search(spoken(name)) or _MACRO.search(_plain(name))) and not _CDS.search(
        spoken(name)
    )


def is_bond_spread(name: str) -> bool:
    """Whether it names an index of bond spreads, which are mostly published in percent."""
    return _CREDIT_INDEX.search(_plain(name)) is not None


@lru_cache(maxsize=65_536)
def is_control(name: str) -> bool:
    """Whether it names a rate, a price or a macro series, and so no credit spread."""
    is_credit = _CDS.search(spoken(name)) or is_bond_spread(name) or is_spread_index(name)
    return not is_credit and (is_rate(name) or is_level(name) or is_macro(name))
