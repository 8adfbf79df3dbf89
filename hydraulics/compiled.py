"""The one way in which inner loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# A row of a structured array, or such an array. Kernels read its fields by name.
Record = Any
Records = Any

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile `function`, releasing the GIL so that planning can run beside the event loop."""
    try:
        compiled = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # No folder can hold the cache: compile on every start instead.
        compiled = numba.njit(nogil=True, error_model="numpy")(function)
    return cast(_Function, compiled)
