"""From prices and points upfront to conventional spreads. docs/prices.md gives the rules."""
