"""Reads a title that describes a column of some series, and does not name the series."""

import re
from dataclasses import replace

from spillwatch.ingest.files.cells import words
from spillwatch.ingest.files.cells.measures import (
    Claim,
    claim_of,
    names_nothing,
    pricing_of,
    spoken,
)
from spillwatch.ingest.files.cells.terms import tenor_of
from spillwatch.ingest.files.layout.labels import (
    OTHER_FIELD,
    Label,
    attribute,
    contract_part,
    field_of,
    parse_header,
)

_SURE_FIELDS = [field for field in words.PRICES if field not in words.GENERAL_PRICES]


def as_field(text: str) -> Label:
    """The field, and any tenor, contract and unit. What may be no spread is OTHER_FIELD."""
    label = parse_header(text)
    title, pricing = label.header, pricing_of(text)
    if not label.name and not pricing:
        return replace(label, header="", title=title)
    if claim_of(text) is Claim.NONE and not pricing:
        return Label(field=OTHER_FIELD, title=title)
    said = spoken(text)
    fields = [field_of(word) for word in said.split()]
    general = "price" if pricing or ("price" in fields and "spread" not in said) else "spread"
    found = Label(
        field=next((field for field in _SURE_FIELDS if field in fields), general),
        title=title,
        unit=label.unit,
        pricing=pricing,
    )
    if tenor := re.search(r"\b\d+ ?(y|yrs?|years?|m|months?)\b|(?<=cds )\d\d?\b", said):
        found = replace(found, tenor=tenor_of(tenor[0]) or tenor_of(tenor[0] + "Y"))
    for word in said.split():
        if len(word) > 2 and (part := contract_part(word)):
            found = found.over(attribute(part, word))
    return found


def is_named(title: str) -> bool:
    """Whether a title says more than what kind of column this is, as "Italy CDS" and "VIX" do."""
    return bool(title and parse_header(title).name) and not names_nothing(title)


def says_spread(title: str) -> bool:
    """Whether it says CDS or spread, and names nothing."""
    return claim_of(title) is not Claim.NONE and not is_named(title)
