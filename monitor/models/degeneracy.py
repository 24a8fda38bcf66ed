"""A refusal that names one series, so that the caller can leave it out and fit the rest."""

from spillwatch.errors import EstimationError


class DegenerateSeriesError(EstimationError):
    """A series is constant, or an exact combination of others."""

    def __init__(self, series: str, reason: str) -> None:
        super().__init__(series, reason)
        self.series = series
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.series}: {self.reason}"
