"""Names for the kinds of array, read-only views, and batches that fit in the processor's cache."""

from collections.abc import Iterator
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
SomeArray = TypeVar("SomeArray", bound=np.ndarray)

# So many floats stay in the processor's cache.
CACHE_FLOATS = 2**17

# A decorator that silences NumPy. When we work with logarithms, log(0) and exp(huge) are ordinary.
quiet = np.errstate(all="ignore")


def batches(rows: int, width: int) -> Iterator[slice]:
    """Slices of `rows` such that a rows-by-`width` matrix stays in the processor's cache."""
    size = max(1, CACHE_FLOATS // max(width, 1))
    return (slice(start, start + size) for start in range(0, rows, size))


def read_only(array: SomeArray) -> SomeArray:
    """A view that follows the array's changes, and cannot make any."""
    view = array.view()
    make_read_only(view)
    return view


def make_read_only(*arrays: np.ndarray) -> None:
    """Forbid changes to these arrays themselves. To keep one writable, hand out `read_only` of it."""
    for array in arrays:
        array.setflags(write=False)
