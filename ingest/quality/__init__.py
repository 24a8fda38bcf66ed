"""Finds what is wrong with quotes, and alters none. docs/data-quality.md gives the rules."""
