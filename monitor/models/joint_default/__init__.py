"""The chance that several names default together, under a normal copula."""
