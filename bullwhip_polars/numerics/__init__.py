"""NumPy kernels on plain arrays, shared by every engine."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Whole = NDArray[np.integer[Any]]
"""Integers of any width."""
Flags = NDArray[np.bool_]
