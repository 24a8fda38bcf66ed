"""The balance-sheet channels of contagion between banks (Hans, chapters 1 and 3)."""

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.intp]
"""Positions in a list of banks, periods or issuers."""
