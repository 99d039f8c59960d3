"""The physics of `reference.analog` on lanes, operation for operation."""

from typing import Any

import numpy as np

from emu.device.cells import FRACTION_BITS, STEP
from emu.device.random import (
    COUNTER_STEP,
    FLOAT_ONE,
    HALF_TABLE,
    MANTISSA_SHIFT,
    MIX_1,
    MIX_2,
)
from emu.kernels.cpu.lanes import cast, float_bits, full, maximum, minimum, rint, sqrt, where
from emu.kernels.crossbar import Circuit
from emu.support.jit import jit_piece

ROUGH_BITS = (1 << 17) - 1


@jit_piece
def halves(key: Any) -> tuple[Any, Any]:
    """int64 keys as two int32 halves, which is how `draw` takes them."""
    return cast(key, np.int32), cast(key >> 32, np.int32)


@jit_piece
def draw(key: tuple[Any, Any], counter: Any) -> Any:
    x = rough_draw(counter * COUNTER_STEP + key[0], key[1])
    return x ^ (x >> 15)


@jit_piece
def rough_draw(state: Any, high_key: Any) -> Any:
    """A draw without its last step, which changes only ROUGH_BITS."""
    x = (state ^ (state >> 16)) * MIX_1
    return (x ^ (x >> 15) ^ high_key) * MIX_2


@jit_piece
def depth(key: tuple[Any, Any], counter: Any) -> Any:
    """How far a draw lies from both ends of its distribution, but for ROUGH_BITS."""
    bits = rough_draw(counter * COUNTER_STEP + key[0], key[1])
    return maximum(bits, bits ^ -1)


@jit_piece
def quantile(key: tuple[Any, Any], counter: Any) -> Any:
    pattern = float_bits(cast(draw(key, counter) | 1, np.float32))
    leading = (pattern >> MANTISSA_SHIFT) - (FLOAT_ONE >> MANTISSA_SHIFT)
    return where(pattern < 0, leading - ((1 << 31 - MANTISSA_SHIFT) - HALF_TABLE), leading)


@jit_piece
def read_noise(variance: Any, scatter: Any, dtype: Any) -> Any:
    return cast(rint(sqrt(variance) * scatter), dtype)


@jit_piece
def zero_code(circuit: Circuit, drive: Any, dtype: Any) -> Any:
    """The code of no net current, for inputs that add up to `drive`."""
    if circuit.converts_whole:
        return _codes(circuit, drive * circuit.subtracted + (circuit.adc_step - 1 >> 1), dtype)
    return full(circuit.adc_zero, dtype)


@jit_piece
def convert(circuit: Circuit, current: Any, drive: Any, dtype: Any) -> tuple[Any, Any, Any]:
    """The ADC's codes counted from its zero, where it clipped at the top, and where below."""
    centred, zero = current + (circuit.adc_step >> 1), full(0, dtype)
    if circuit.converts_whole or circuit.has_reference:
        zero = zero_code(circuit, drive, dtype)
        centred += zero * circuit.adc_step
    code = _codes(circuit, maximum(centred, 0), dtype)
    return minimum(code, circuit.adc_top) - zero, code > circuit.adc_top, centred < 0


@jit_piece
def _codes(circuit: Circuit, current: Any, dtype: Any) -> Any:
    if circuit.adc_step == STEP:
        return current >> FRACTION_BITS
    return cast(cast(current, np.float64) * (1 / circuit.adc_step), dtype)


@jit_piece
def tile_origin(position: int, size: int) -> int:
    """The first row or column of the tile; a division would cost as much as reading it."""
    if size & (size - 1):
        return int(np.int64(np.uint32(position) // np.uint32(size)) * size)
    return position & -size
