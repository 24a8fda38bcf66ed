"""Exact quantile regression, which tail risk and connectedness share."""
