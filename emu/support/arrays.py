"""Array types, and which numbers suit them."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def index_type(count: int) -> type[np.signedinteger[Any]]:
    """The narrowest of int32 and int64 that holds 0..count."""
    return np.int32 if count < 2**31 else np.int64


def are_whole(values: Array | float) -> bool:
    return bool(np.all(np.rint(values) == values))


def ascending(values: Array) -> Array:
    """Sorted; a long array that is so already is returned as it is."""
    is_so = len(values) > 1000 and not np.any(values[1:] < values[:-1])
    return values if is_so else np.sort(values)


def keep_lower(places: Array, offers: Array, least: Array) -> Array:
    """Lower `least` to the offers that beat it, one for each place. Returns where it fell."""
    is_lower = offers < least[places]
    lowered: Array = places[is_lower]
    least[lowered] = offers[is_lower]
    return lowered
