"""What the public functions raise for data or arguments that they cannot use."""

from db.errors import InputError
from monitor.models.errors import EstimationError

__all__ = ["EstimationError", "InputError"]
