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
from emu.kernels.cpu.lanes import cast, float_bits, full, gather, rint, sqrt, where
from emu.kernels.crossbar import REFERENCE, Circuit
from emu.support.jit import jit_piece


@jit_piece
def halves(key: Any) -> tuple[Any, Any]:
    """int64 keys as two int32 halves, which is how `draw` takes them."""
    return cast(key, np.int32), cast(key >> 32, np.int32)


@jit_piece
def draw(key: tuple[Any, Any], counter: Any) -> Any:
    x = counter * COUNTER_STEP + key[0]
    x = (x ^ (x >> 16)) * MIX_1
    x = (x ^ (x >> 15) ^ key[1]) * MIX_2
    return x ^ (x >> 15)


@jit_piece
def depth(key: tuple[Any, Any], counter: Any) -> Any:
    """How far a draw lies from both ends of its distribution; see `Readout.tame_from`."""
    bits = draw(key, counter)
    return where(bits < 0, bits ^ -1, bits)


@jit_piece
def quantile(key: tuple[Any, Any], counter: Any) -> Any:
    pattern = float_bits(cast(draw(key, counter) | 1, np.float32))
    within = ((pattern - FLOAT_ONE) >> MANTISSA_SHIFT) & (HALF_TABLE - 1)
    return within | (pattern >> 31) * HALF_TABLE


@jit_piece
def _program(circuit: Circuit, tables: Any, level: Any, key: Any, counter: Any, site: Any) -> Any:
    slot, crossbar = site
    is_aged, entry = slot < circuit.static_slots, level * circuit.quantiles
    entry = where(is_aged, entry + circuit.aged_offset, entry)
    if circuit.quantiles > 1:
        entry += quantile(key, counter)
    conductance = gather(tables[0], entry)
    if circuit.has_faults:
        first = slot * circuit.per_slot
        if circuit.has_spares:
            first = gather(tables[3], first + crossbar) - crossbar
        cell = first * circuit.size**2 + counter
        fault = draw(halves(full(circuit.stuck_key, np.int64)), cell) >> 1
        on = where(is_aged, circuit.aged_on, conductance * 0 + circuit.on)
        off = where(is_aged, circuit.aged_off, conductance * 0 + circuit.off)
        conductance = where(fault <= circuit.stuck_on_below - 1, on, conductance)
        conductance = where(fault > circuit.stuck_off_above, off, conductance)
    return conductance


@jit_piece
def conduct(
    circuit: Circuit, tables: Any, level: Any, key: Any, site: Any, bitline: Any, row: Any
) -> tuple[Any, Any]:
    """The net current and the variance of cells written to `level`.

    `tables` are those of `Crossbars`; `site` is the lanes' slots, and the crossbars in them.
    `bitline` is numbered through the whole slot.
    """
    g = _program(circuit, tables, level, key, bitline * circuit.size + row, site)
    net, power = g - circuit.subtracted, _read_power(circuit, g, site[0])
    if circuit.has_reference:
        g = _program(circuit, tables, level * 0, key, reference_of(circuit, site[1], row), site)
        net, power = net - g, power + _read_power(circuit, g, site[0])
    return net, power


@jit_piece
def reference_of(circuit: Circuit, crossbar: Any, row: Any) -> Any:
    """The counter of the reference column's cell in this row, as an int32."""
    return crossbar * circuit.size**2 + row - REFERENCE


@jit_piece
def _read_power(circuit: Circuit, g: Any, slot: Any) -> Any:
    if not circuit.read_follows_cell:
        g = where(slot < circuit.static_slots, circuit.aged_on, g * 0 + circuit.on)
    spread = cast(g, np.float32)
    return spread * spread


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
    underflowed = centred < 0
    code = _codes(circuit, where(underflowed, 0, centred), dtype)
    clipped = code > circuit.adc_top
    return where(clipped, circuit.adc_top, code) - zero, clipped, underflowed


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
