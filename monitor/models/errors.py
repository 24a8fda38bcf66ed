"""Why an estimator refused its input."""


class EstimationError(ValueError):
    """The data cannot support the model: too few names or days, or a degenerate series."""


class SpecificationError(EstimationError):
    """The settings cannot work for a panel of this size, whatever the quotes are."""
