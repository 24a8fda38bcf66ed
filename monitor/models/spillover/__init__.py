"""Alter and Beyer's spillovers, from a VARX to the contagion index and its thresholds."""
