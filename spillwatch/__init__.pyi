from .api.errors import EstimationError as EstimationError
from .api.errors import InputError as InputError
