"""From prices and points upfront to conventional spreads. See docs/reference/prices.md."""
