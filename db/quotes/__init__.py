"""Ticks and closes, where they came from, and what is wrong with them."""
