"""The add-op read: one wordline at a time, so that each bitline carries one cell."""

import torch

from emu.kernels.crossbar import Crossbars, RowPass, RowVectors, Stored, Tally, Visits
from emu.kernels.reference.analog import conduct, keys, sense
from emu.kernels.reference.dense import cell_counters, dense_tiles
from emu.kernels.runtime import Runtime


def rows(
    stored: Stored,
    visits: Visits,
    crossbars: Crossbars,
    task: RowPass,
    vectors: RowVectors,
    tally: torch.Tensor,
    runtime: Runtime,
) -> None:
    """Read the active rows of the visited tiles, and reduce them into `vectors.out`."""
    circuit, device = crossbars.circuit, tally.device
    top_level, copies = 2**circuit.cell_bits - 1, circuit.copies
    pieces = torch.arange(circuit.per_slot // copies, device=device)
    slice_shift = circuit.cell_bits * pieces.view(-1, 1, 1)
    cell = cell_counters(0, circuit.per_slot, circuit.size, device)
    values, outs = (each.view(len(vectors.read_keys), -1) for each in (vectors.value, vectors.out))

    def read(part: slice) -> None:
        tiles = dense_tiles(stored, visits, part, circuit)
        selected = (vectors.active.take(tiles.rows) & tiles.driven)[:, :, None]
        selected = selected & tiles.converted[:, None]
        code = tiles.code.masked_fill(~tiles.has_edge, task.absent)
        written = code if task.holds_weights else tiles.has_edge.long()

        # [tiles, copies * slices, C, C]
        level = written[:, None] >> slice_shift.repeat(copies, 1, 1) & top_level
        write_key = keys(task.program_key, tiles.write)
        net, power = conduct(crossbars, level, write_key, cell, tiles.slot, cell[..., :1])
        seen, results = torch.zeros_like(tally), []
        for read_key, own in zip(vectors.read_keys, values, strict=True):
            sensed, *beyond = sense(crossbars, net, power, keys(read_key, tiles.place), cell)
            if copies > 1:
                sensed = sensed.unflatten(1, (copies, -1)).sort(1).values[:, copies // 2]

            # [tiles, C, C]
            word, value = (sensed << slice_shift).sum(1), own.take(tiles.rows)[:, :, None]
            if task.holds_weights:
                is_edge, found, weight = code < task.absent, word < task.absent - task.guard, word
            else:
                is_edge, found, weight = tiles.has_edge, word > 0, code
            overflows = (value + weight >= task.limit) & task.relaxes
            events = {
                Tally.ADC_CLIPS: beyond[0].sum(1),
                Tally.ADC_UNDERFLOWS: beyond[1].sum(1),
                Tally.INVENTED_EDGES: found & ~is_edge,
                Tally.LOST_EDGES: is_edge & ~found,
                Tally.MISREAD_WEIGHTS: is_edge & found & (weight != code),
                Tally.SATURATIONS: is_edge & found & overflows,
            }
            seen += torch.stack([(events[kind] * selected).sum() for kind in Tally])

            if task.relaxes:
                results.append(
                    (value + weight).masked_fill(~(selected & found), task.limit).amin(1)
                )
            else:
                results.append((value * weight).masked_fill(~(selected & found), 0).sum(1))

        columns, reduced = tiles.columns.flatten(), torch.stack(results).flatten(1)
        if task.relaxes:
            vectors.out.scatter_reduce_(0, columns, reduced[0], "amin")
        else:
            outs.index_add_(1, columns, reduced)
        tally.add_(seen)

    runtime.in_batches(len(visits.slot), 96 * (circuit.per_slot + 1) * circuit.size**2, read)
