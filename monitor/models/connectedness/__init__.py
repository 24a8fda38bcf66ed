"""Diebold and Yilmaz's connectedness."""
