"""Spillwatch: a contagion monitor for credit markets."""
