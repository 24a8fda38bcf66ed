"""Writes a first configuration from the series in files of quotes."""
