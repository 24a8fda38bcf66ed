"""What a spread in basis points can be."""

# Greece's five-year spread reached tens of thousands of basis points before its default.
WIDEST_BP = 40_000.0
TIGHTEST_DOUBTFUL_BP = 0.2
"""For short tenors, which safe names quote below 1 bp, and for what may be no spread at all."""
UNIT_DECADES = 1.7
"""A day's move by more powers of ten is a change of unit."""


def tightest_bp(tenor: str) -> float:
    is_short = tenor in ("1Y", "2Y", "3Y") or tenor.endswith(("D", "W", "M"))
    return TIGHTEST_DOUBTFUL_BP if is_short else 1.0
