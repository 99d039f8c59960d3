"""The physics of one read, on tensors of any shape: program, add noise, convert."""

import torch

from emu.device.cells import FRACTION_BITS, STEP
from emu.device.random import derive_each, draw, quantile_index
from emu.kernels.crossbar import REFERENCE, Crossbars


def conduct(
    crossbars: Crossbars,
    level: torch.Tensor,
    write_key: torch.Tensor,
    counter: torch.Tensor,
    slot: torch.Tensor,
    first_in_row: torch.Tensor,
) -> tuple[torch.Tensor, torch.Tensor]:
    """What cells written to `level` add to a read at input 1: an int64 net current, and a float32
    variance at sigma 1. `counter` numbers them within `slot`, and `first_in_row` their column 0."""
    g = program(crossbars, level, write_key, counter, slot)
    net, power = g - crossbars.circuit.subtracted, _read_power(crossbars, g, slot)
    if crossbars.circuit.has_reference:
        g = program(crossbars, level[..., :1] * 0, write_key, first_in_row + REFERENCE, slot)
        net, power = net - g, power + _read_power(crossbars, g, slot)
    return net, power


def program(
    crossbars: Crossbars,
    level: torch.Tensor,
    write_key: torch.Tensor,
    counter: torch.Tensor,
    slot: torch.Tensor,
) -> torch.Tensor:
    """The int64 conductance of cells written to `level`."""
    circuit = crossbars.circuit
    is_aged, area = slot < circuit.static_slots, circuit.size**2
    entry = level * circuit.quantiles + is_aged * circuit.aged_offset
    if circuit.quantiles > 1:
        entry = entry + quantile_index(draw(write_key, counter))
    conductance = crossbars.conductance.take(entry).long()
    if circuit.has_faults:
        first = slot * circuit.per_slot
        if circuit.has_spares:
            crossbar = counter % REFERENCE // area
            first = crossbars.homes.take(first + crossbar) - crossbar
        fault = draw(circuit.stuck_key, first * area + counter) >> 1
        on = circuit.on + is_aged * (circuit.aged_on - circuit.on)
        off = circuit.off + is_aged * (circuit.aged_off - circuit.off)
        conductance = torch.where(fault < circuit.stuck_on_below, on, conductance)
        conductance = torch.where(fault > circuit.stuck_off_above, off, conductance)
    return conductance


def _read_power(crossbars: Crossbars, g: torch.Tensor, slot: torch.Tensor) -> torch.Tensor:
    circuit = crossbars.circuit
    if not circuit.read_follows_cell:
        on = circuit.on + (slot < circuit.static_slots) * (circuit.aged_on - circuit.on)
        g = on.expand_as(g)
    spread = g.float()
    return spread * spread


def read_noise(
    crossbars: Crossbars, variance: torch.Tensor, read_key: torch.Tensor, counter: torch.Tensor
) -> torch.Tensor:
    """One int64 draw for each conversion."""
    # The float64 root, rounded, is the correctly rounded float32 root on every device.
    spread = variance.double().sqrt().float()
    scatter = crossbars.read_scatter.take(quantile_index(draw(read_key, counter)))
    return (spread * scatter).round().long()


def convert(
    crossbars: Crossbars, current: torch.Tensor, drive: torch.Tensor
) -> tuple[torch.Tensor, ...]:
    """The ADC's codes counted from its zero, where it clipped at the top, and where at the bottom.

    `drive` is the sum of the inputs behind each net `current`.
    """
    circuit = crossbars.circuit
    step = circuit.adc_step
    zero: torch.Tensor | int = circuit.adc_zero
    if circuit.converts_whole:
        zero = _codes(drive * circuit.subtracted + (step - 1) // 2, step)
    centred = current + (zero * step + step // 2)
    code = _codes(centred, step)
    return code.clamp(0, circuit.adc_top) - zero, code > circuit.adc_top, centred < 0


def _codes(current: torch.Tensor, step: int) -> torch.Tensor:
    return current >> FRACTION_BITS if step == STEP else (current.double() * (1 / step)).long()


def sense(
    crossbars: Crossbars,
    current: torch.Tensor,
    power: torch.Tensor,
    read_key: torch.Tensor,
    counter: torch.Tensor,
) -> tuple[torch.Tensor, ...]:
    """Like `convert`, for bitlines that carry one cell: the level that each reads as."""
    circuit = crossbars.circuit
    if circuit.has_read_noise:
        current = current + read_noise(crossbars, power, read_key, counter)
    code, clipped, underflowed = convert(crossbars, current, current.new_ones(1))
    level = code * circuit.adc_step + STEP // 2 >> FRACTION_BITS
    return level.clamp(0, 2**circuit.cell_bits - 1), clipped, underflowed


def keys(key: int | torch.Tensor, ids: torch.Tensor) -> torch.Tensor:
    """[tiles, 1, 1, 1]: a key for each tile, shaped to broadcast over its crossbars."""
    derived: torch.Tensor = derive_each(key, ids)
    return derived.view(-1, 1, 1, 1)
