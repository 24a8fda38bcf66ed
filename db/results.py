"""Stores the runs of models."""

from db.output import Exclusion, Matrix, Note, Output, Vector

__all__ = ["Exclusion", "Matrix", "Note", "Output", "Vector"]
