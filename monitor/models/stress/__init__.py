"""Whether many names widen together, far beyond their usual moves, and where that began."""
