"""Finds what is wrong with quotes, and alters none. See docs/reference/quality-rules.md."""
