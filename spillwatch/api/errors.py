"""What the public functions raise for data or arguments that they cannot use."""

from spillwatch.db.errors import InputError
from spillwatch.monitor.models.errors import EstimationError

__all__ = ["EstimationError", "InputError"]
