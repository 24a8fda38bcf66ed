"""GARCH volatilities and dynamic conditional correlations."""
