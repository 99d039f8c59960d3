"""The arguments of the two crossbar reads, `product` and `rows`, in every back end.

A slot is the group of physical crossbars that holds one tile, a weight slice in each. Random
numbers are addressed like this, with x the crossbar within its slot:

    programming   key: (program_key, write)   counter: (x C + column) C + row
    product read  key: (read_key, place)      counter: (x C + column) MAX_STEPS + input step
    row read      key: (read_key, place)      counter: (x C + column) C + row
    fault         key: stuck_key              counter: (home C + column) C + row

A crossbar's home is slot per_slot + x, unless a spare stands in for it. The cells of a reference
column have the counters of column 0, plus REFERENCE. Further copies follow the first in a slot.

A tile's place is its first row times 2^31 plus its first column. It also names the write, unless
the schedule does.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from emu.device.cells import Cells
from emu.device.random import Purpose, derive, draw
from emu.device.readout import Readout
from emu.errors import InputError
from emu.kernels.runtime import Runtime
from emu.support.arrays import Array
from emu.support.lazy import torch

MAX_STEPS = 32
MOST_VECTORS = 32
"""In one call of a kernel."""
PLACE_BITS = 31
REFERENCE = 1 << 31


class Tally(IntEnum):
    """What the kernels count, by its place in their int64 `tally`."""

    ADC_CLIPS = 0
    ADC_UNDERFLOWS = 1
    INVENTED_EDGES = 2
    LOST_EDGES = 3
    MISREAD_WEIGHTS = 4
    SATURATIONS = 5


class Stored(NamedTuple):
    """Tiles as lists of their edges. Within a tile, cells are ordered by column, then by row."""

    start: torch.Tensor
    """[tiles + 1]: the cells of tile t are start[t]:start[t + 1], never none; start[0] is 0."""
    row: torch.Tensor
    """int32 [cells]: the row in the whole matrix."""
    column: torch.Tensor
    """int32 [cells]."""
    code: torch.Tensor
    """int32 or int64 [cells]: the fixed-point weight."""


class Visits(NamedTuple):
    """Which tiles are read, and where they lie."""

    tile: torch.Tensor
    """[visits], typed like `Stored.start`; empty for all tiles in order, as in every `product`."""
    slot: torch.Tensor
    """int32 [visits]."""
    write: torch.Tensor
    """int64 [visits]: the write that programmed the slot; empty if each visit writes anew."""


class Circuit(NamedTuple):
    """The constants of a run; `Cells` and `Readout` explain most."""

    size: int
    per_slot: int
    copies: int
    """How many of a slot's crossbars hold the same slice. Row reads vote among them."""
    static_slots: int
    """Slots below this stay programmed, and so drift."""
    row_addressed: bool
    """Whether a static slot drives only the one row of a tile with one edge."""
    is_gated: bool
    """Whether only the rows and bitlines of a tile that hold an edge are driven and converted."""
    cell_bits: int
    quantiles: int
    """Table entries for each level: 1 or QUANTILES."""
    aged_offset: int
    """Where the levels of static slots begin in the flat conductance table."""
    off: int
    on: int
    aged_off: int
    aged_on: int
    has_read_noise: bool
    read_follows_cell: bool
    has_faults: bool
    has_spares: bool
    stuck_key: int
    stuck_on_below: int
    stuck_off_above: int
    dac_bits: int
    adc_step: int
    adc_top: int
    adc_zero: int
    converts_whole: bool
    has_reference: bool
    subtracted: int
    zeros_are_silent: bool
    is_exact: bool


@dataclass(frozen=True)
class Crossbars:
    """The physical arrays of a run, with their tables on the device."""

    circuit: Circuit
    conductance: torch.Tensor
    """Flat [ages, levels, quantiles]; int32 if every current fits it, else int64."""
    read_scatter: torch.Tensor
    stuck_on_slots: torch.Tensor
    """bool [slots]: the slots with a cell stuck on; empty if there is no such cell."""
    homes: torch.Tensor
    """int32 [slots per_slot]: the physical crossbar behind each; empty without `has_spares`."""
    tame_from: torch.Tensor
    """int32: `Readout.tame_from`."""

    @property
    def tables(self) -> tuple[torch.Tensor, ...]:
        return self.conductance, self.read_scatter, self.stuck_on_slots, self.homes


class ProductPass(NamedTuple):
    """Some slices of the weights of one sign, against unsigned inputs."""

    sign: int
    first_bit: int
    """The weight bit at which the pass's first slice begins. A pass spans at most 31 bits."""
    first_crossbar: int
    slices: int
    steps: int
    program_key: int


class ProductVectors(NamedTuple):
    """The vertex side of a product, by matrix position. The vectors share each tile's write."""

    inputs: torch.Tensor
    """int64 [vectors, side], with at most MOST_VECTORS vectors and under 2^31 numbers."""
    gain: torch.Tensor
    """Like `inputs`, and the same for all rows of a tile; empty for 1."""
    read_keys: torch.Tensor
    """int64 [vectors]."""
    tame_from: torch.Tensor
    """int32 [side / C]: what `tame_by_band` says of `inputs`."""
    out: torch.Tensor
    """Like `inputs`."""


class RowPass(NamedTuple):
    """Every active row of the visited tiles, read one at a time."""

    holds_weights: bool
    """True: cells hold the code, and `absent` means no edge. False: one cell says whether there
    is an edge, and the ALU supplies its code, or `absent` for an edge that noise invents."""
    absent: int
    relaxes: bool
    """True: out[column] = min(out[column], value[row] + code), unless that reaches `limit`.
    False: out[column] += value[row] * code."""
    limit: int
    program_key: int
    guard: int = 0
    """Words this far below `absent` still mean no edge."""


class RowVectors(NamedTuple):
    """The vertex side of a row read, by matrix position, padded to whole tiles."""

    active: torch.Tensor
    """bool [side]."""
    value: torch.Tensor
    """int64, flat [vectors, side]. The vectors share each tile's write; relaxing has one."""
    out: torch.Tensor
    """Like `value`; when relaxing, it starts equal to it."""
    lowered: torch.Tensor
    """int64 [side + 1]: room for a back end to list what it lowers, the number first."""
    read_keys: torch.Tensor
    """int64 [vectors]."""


def build_crossbars(
    cells: Cells,
    readout: Readout,
    key: int,
    runtime: Runtime,
    *,
    size: int,
    slots: int,
    per_slot: int,
    static_slots: int = 0,
    row_addressed: bool = False,
    is_gated: bool = False,
    copies: int = 1,
    homes: Array | None = None,
) -> Crossbars:
    if cells.has_faults and slots * per_slot > most_crossbars(size, readout.has_reference):
        bits = 32 - readout.has_reference
        raise InputError(
            f"cell.stuck_on and cell.stuck_off work on at most 2^{bits} crossbar cells"
        )
    ages, levels, quantiles = cells.conductance.shape
    circuit = Circuit(
        size=size,
        per_slot=per_slot,
        copies=copies,
        static_slots=static_slots,
        row_addressed=row_addressed,
        is_gated=is_gated,
        cell_bits=cells.bits,
        quantiles=quantiles,
        aged_offset=(ages - 1) * levels * quantiles,
        off=cells.off,
        on=cells.on,
        aged_off=cells.aged_off,
        aged_on=cells.aged_on,
        has_read_noise=cells.has_read_noise,
        read_follows_cell=cells.read_follows_cell,
        has_faults=cells.has_faults,
        has_spares=homes is not None,
        stuck_key=derive(key, Purpose.STUCK),
        stuck_on_below=cells.stuck_on_below,
        stuck_off_above=cells.stuck_off_above,
        dac_bits=readout.dac_bits,
        adc_step=readout.adc_step,
        adc_top=readout.adc_top,
        adc_zero=readout.adc_zero,
        converts_whole=readout.converts_whole,
        has_reference=readout.has_reference,
        subtracted=readout.subtracted,
        zeros_are_silent=readout.zeros_are_silent,
        is_exact=readout.is_exact,
    )
    stuck_on_slots: Array = np.zeros(0, bool)
    if cells.stuck_on_below:
        used = np.arange(slots * per_slot) if homes is None else homes
        stuck = count_stuck(cells, key, used, size, readout.has_reference, runtime)
        stuck_on_slots = stuck[:, 0].reshape(slots, per_slot).sum(1) > 0
    fits_int32 = 2 * (readout.largest_current + readout.adc_step) < 2**31
    conductance = cells.conductance.astype(np.int32 if fits_int32 else np.int64).ravel()
    placed = np.array(() if homes is None else homes).astype(np.int32)
    tables = conductance, cells.read_scatter, stuck_on_slots, placed, readout.tame_from
    return Crossbars(circuit, *map(runtime.tensor, tables))


def tame_by_band(crossbars: Crossbars, inputs: torch.Tensor, steps: int) -> torch.Tensor:
    """`Readout.tame_from` for each row of tiles, at the most that any step drives it by."""
    circuit, (vectors, side) = crossbars.circuit, inputs.shape
    size, top = circuit.size, (1 << circuit.dac_bits) - 1
    if circuit.zeros_are_silent or circuit.is_gated:
        return crossbars.tame_from[-1:].repeat(side // size)
    bands, most = inputs.view(vectors, -1, size), inputs.new_zeros(side // size)
    for step in range(steps):
        most = torch.maximum(most, (bands >> step * circuit.dac_bits & top).sum(2).amax(0))
    return crossbars.tame_from.take((most + top - 1) // top)


def most_crossbars(size: int, has_reference: bool) -> int:
    """How many have counters of their own for their faults."""
    return (2**32 >> has_reference) // size**2


def count_stuck(
    cells: Cells, key: int, homes: Array, size: int, has_reference: bool, runtime: Runtime
) -> Array:
    """int32 [homes, 2]: how many cells of these physical crossbars are stuck on, and stuck off."""
    cell = torch.arange(size * size, device=runtime.device)
    if has_reference:
        cell = torch.cat([cell, cell[:size] + REFERENCE])
    first, stuck_key = runtime.tensor(homes.astype(np.int64) * size**2), derive(key, Purpose.STUCK)
    stuck = first.new_zeros((len(homes), 2), dtype=torch.int32)

    def count(part: slice) -> None:
        fault = draw(stuck_key, first[part, None] + cell) >> 1
        kinds = fault < cells.stuck_on_below, fault > cells.stuck_off_above
        stuck[part] = torch.stack([kind.sum(1, dtype=torch.int32) for kind in kinds], 1)

    runtime.in_batches(len(homes), 32 * len(cell), count)
    counted: Array = stuck.cpu().numpy()
    return counted
