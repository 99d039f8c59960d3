"""The fast path: threads parse the bytes of a clean table of numbers, in place.

It gives up at anything else, however harmless, and the tolerant splitter takes over.
"""

import numpy as np
import pyarrow as pa
from numba.cpython.unsafe.numbers import trailing_zeros

from emu.graph.io.text.cells import LINE_FEED, SPACE
from emu.graph.io.text.unpack import Content
from emu.support.arrays import Array
from emu.support.jit import jit, jit_parallel, jit_piece

SOURCE, TARGET, WEIGHT, OTHER = range(4)
"""What a column holds. A column that repeats one letter has that letter's code."""
CHUNK_BYTES = 1 << 18

_TAB, _RETURN, _PLUS, _MINUS, _POINT, _ZERO, _NINE = b"\t\r+-.09"
_POWERS = np.array([float(10**power) for power in range(23)])  # all exact
_LONGEST_CELL = 64
_U = np.uint64
_ONE = _U(1)


def scan(
    content: Content, start: int, delimiter: str, roles: list[int]
) -> tuple[Array, Array, Array | None] | None:
    """Sources, targets and weights, a row for each line from byte `start` on; or None."""
    tail = bytes(content[max(start, len(content) - 4096) :])
    stop = len(content) - len(tail) + len(tail.rstrip(b"\r\n"))
    cuts = [start]
    while cuts[-1] < stop:
        cuts.append(content.find(b"\n", cuts[-1] + CHUNK_BYTES, stop) + 1 or stop)
    data, bounds = np.frombuffer(memoryview(content).toreadonly(), np.uint8)[:stop], np.array(cuts)
    chunks, first_rows = len(cuts) - 1, np.zeros(len(cuts), np.int64)
    _count_lines(chunks, data, bounds, first_rows[1:])
    first_rows = first_rows.cumsum()
    rows = first_rows[-1]
    sources, targets = np.empty(rows, np.int32), np.empty(rows, np.int32)
    weights, hard = (np.empty(rows * (WEIGHT in roles), kind) for kind in (np.float64, np.int64))
    layout = (ord(delimiter), np.array(roles))
    if _scan(chunks, data, bounds, first_rows, *layout, sources, targets, weights, hard):
        return None
    if WEIGHT not in roles:
        return sources, targets, None
    if len(left := np.flatnonzero(np.isnan(weights))):
        offsets, text = _gather(data, hard[left])
        cells = pa.LargeStringArray.from_buffers(len(left), *map(pa.py_buffer, (offsets, text)))
        try:
            weights[left] = cells.cast(pa.float64()).to_numpy()
        except pa.ArrowInvalid:
            return None
    return (sources, targets, weights) if np.isfinite(weights).all() else None


@jit_parallel
def _count_lines(chunk: int, data: Array, bounds: Array, counts: Array) -> None:
    # A chunk's last byte ends a line, whether or not it is a line feed.
    part, count = data[bounds[chunk] : bounds[chunk + 1] - 1], 1
    for at in range(len(part)):
        count += part[at] == LINE_FEED
    counts[chunk] = count


@jit_parallel
def _scan(
    chunk: int,
    data: Array,
    bounds: Array,
    first_rows: Array,
    delimiter: int,
    roles: Array,
    sources: Array,
    targets: Array,
    weights: Array,
    hard: Array,
) -> int:
    """Returns 1 if it gives up. Offsets are unsigned, which spares the test for negative ones."""
    at = _U(bounds[chunk])
    for row in range(first_rows[chunk], first_rows[chunk + 1]):
        for column in range(len(roles)):
            role, start = roles[column], at
            if role <= TARGET:
                digits, value = _U(8), np.int64(0)
                if at + _U(8) <= _U(len(data)):
                    digits, value = _short_integer(_word(data, at))
                at, value = (at + digits, value) if digits < _U(8) else _integer(data, at)
                if value >= 2**31 or (_byte(data, start) == _ZERO and at - start > _ONE):
                    return 1
                if role == SOURCE:
                    sources[_U(row)] = value
                else:
                    targets[_U(row)] = value
            elif role <= OTHER:
                at, weight = _decimal(data, at)
                if role == WEIGHT:
                    weights[_U(row)] = weight
                    if np.isnan(weight):
                        hard[_U(row)] = (np.int64(start) << 8) + np.int64(at - start)
            elif _byte(data, at) == role:
                at += _ONE
            if at == start or at - start > _U(_LONGEST_CELL):
                return 1
            if column + 1 < len(roles):
                byte = _byte(data, at)
                if byte != delimiter and not (delimiter == SPACE and byte == _TAB):
                    return 1
                at += _ONE
            padding = at + _U(_LONGEST_CELL)
            while _byte(data, at) == SPACE and at < padding:
                at += _ONE
        if _byte(data, at) == _RETURN:
            at += _ONE
        if _byte(data, at) != LINE_FEED:
            return 1
        at += _ONE
    return 0


@jit_piece
def _byte(data: Array, at: np.uint64) -> np.int64:
    return np.int64(data[at] if at < _U(len(data)) else LINE_FEED)


@jit_piece
def _word(data: Array, at: np.uint64) -> np.uint64:
    """Eight bytes, the first in the lowest bits. This compiles to one load."""
    word = _U(0)
    for place in range(8):
        word |= _U(data[at + _U(place)]) << _U(8 * place)
    return word


@jit_piece
def _short_integer(word: np.uint64) -> tuple[np.uint64, np.int64]:
    """How many digits lead the word, and their value, with no branch on that count."""
    word ^= _U(0x3030303030303030)
    others = (word | (word + _U(0x0606060606060606))) & _U(0xF0F0F0F0F0F0F0F0)
    digits = _U(trailing_zeros(others)) >> _U(3)
    word <<= (_U(64) - _U(8) * digits) & _U(63)
    word = (word * _U(10) + (word >> _U(8))) & _U(0x00FF00FF00FF00FF)
    word = (word * _U(100) + (word >> _U(16))) & _U(0x0000FFFF0000FFFF)
    return digits, np.int64((word * _U(10000) + (word >> _U(32))) & _U(0xFFFFFFFF))


@jit_piece
def _integer(data: Array, at: np.uint64) -> tuple[np.uint64, np.int64]:
    """Where the digits end, and their value. It stops after 18 digits."""
    value, stop = np.int64(0), at + _U(18)
    while at < stop and _ZERO <= _byte(data, at) <= _NINE:
        value, at = value * 10 + _byte(data, at) - _ZERO, at + _ONE
    return at, value


@jit_piece
def _decimal(data: Array, at: np.uint64) -> tuple[np.uint64, float]:
    """Where a number ends, and its value; NaN unless one exact division gives it."""
    negative = _byte(data, at) == _MINUS
    start = at + _U(negative)
    at, whole = _integer(data, start)
    digits, places, fraction = np.int64(at - start), np.int64(0), np.int64(0)
    if _byte(data, at) == _POINT:
        start = at + _ONE
        at, fraction = _integer(data, start)
        places = np.int64(at - start)
    value = (whole * _POWERS[places] + fraction) / _POWERS[places]
    if not 0 < digits + places <= 15:
        value = np.nan
    while _is_numeral(_byte(data, at)):
        at, value = at + _ONE, np.nan
    return at, -value if negative else value


@jit_piece
def _is_numeral(byte: np.int64) -> bool:
    return bool(_ZERO <= byte <= _NINE or byte in (_PLUS, _MINUS) or byte | 32 == ord("e"))


@jit
def _gather(data: Array, spans: Array) -> tuple[Array, Array]:
    """Offsets and bytes of the cells at `spans`, each of which is 256 start + length."""
    offsets = np.zeros(len(spans) + 1, np.int64)
    for cell in range(len(spans)):
        offsets[cell + 1] = offsets[cell] + (spans[cell] & 255)
    text = np.empty(offsets[-1], np.uint8)
    for cell in range(len(spans)):
        for at in range(spans[cell] & 255):
            text[_U(offsets[cell] + at)] = data[_U((spans[cell] >> 8) + at)]
    return offsets, text
