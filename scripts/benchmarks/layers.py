"""Many noisy columns beside one, and a noisy GCN on Cora beside plain batched torch."""

import os
from pathlib import Path

import numpy as np
import torch
from scipy.sparse import csr_array

import emu
from benchmarks.plain import ADC_TOP, SLICES, STEPS, TOP_LEVEL
from benchmarks.timing import NOISY, best_of, real_graph, seconds

KEYS = NOISY | {"runtime.device": "cpu"}
SIZE, OFF = 8, TOP_LEVEL / 499
COLUMNS = 32
READS_AT_A_TIME = 1024


class PlainTorch:
    """A signed matrix times many vectors, with `torch.randn` and `torch.bmm`, under NOISY.

    The tiles are made dense ahead of time, and each is programmed once for all vectors.
    """

    def __init__(self, matrix):
        entries, self.shape = matrix.tocoo(), matrix.shape
        self.bands = [-(-side // SIZE) for side in matrix.shape]
        places = entries.col.astype(np.int64) // SIZE * self.bands[0] + entries.row // SIZE
        tiles, tile = np.unique(places, return_inverse=True)
        self.unit = np.abs(entries.data).max() / 65535
        codes = np.rint(np.abs(entries.data) / self.unit).astype(np.int64)
        plane = (entries.data < 0).astype(int)
        levels = np.zeros((len(tiles), SIZE, plane.max() + 1, SLICES, SIZE), np.uint8)
        for piece in range(SLICES):
            cells = tile, entries.row % SIZE, plane, piece, entries.col % SIZE
            levels[cells] = codes >> 4 * piece & TOP_LEVEL
        self.levels = torch.from_numpy(levels).view(len(tiles), SIZE, -1)
        self.columns, self.rows = map(torch.from_numpy, np.divmod(tiles, self.bands[0]))
        shifts = torch.arange(STEPS).view(-1, 1, 1) + 4 * torch.arange(SLICES)
        self.shifts = (2.0**shifts * torch.tensor([[1], [-1]])[: levels.shape[2]]).flatten()

    def __call__(self, x):
        """[vectors, rows] to [vectors, columns]."""
        signs = [1, -1] if x.min() < 0 else [1]
        unit = x.abs().amax(1, keepdim=True).clamp(min=1e-30) / 65535
        codes = torch.cat([(sign * x / unit).clamp(min=0).round().int() for sign in signs])
        codes = torch.nn.functional.pad(codes, (0, -x.shape[1] % SIZE))
        codes = codes.view(len(codes), -1, 1, SIZE).transpose(0, 1)
        steps, vectors = torch.arange(STEPS, dtype=torch.int32).view(-1, 1), codes.shape[1]
        out, chunk = torch.zeros(self.bands[1], vectors, SIZE), max(READS_AT_A_TIME // vectors, 1)
        for at in range(0, len(self.levels), chunk):
            g = self.levels[at : at + chunk].float() + OFF
            g = (g * (1 + 0.02 * torch.randn(g.shape))).clamp_(min=0)
            v = (codes[self.rows[at : at + chunk]] >> steps & 1).float().flatten(1, 2)
            current, spread = torch.bmm(v, g - OFF), 0.01 * torch.bmm(v, g * g).sqrt_()
            read = current.addcmul_(spread, torch.randn(current.shape)).round_().clamp_(0, ADC_TOP)
            joined = self.shifts @ read.view(len(g), vectors, -1, SIZE)
            out.index_add_(0, self.columns[at : at + chunk], joined)
        parts = out.transpose(0, 1).reshape(len(signs), len(x), -1)[..., : self.shape[1]]
        return (parts[0] - parts[1:].sum(0)) * unit * self.unit


def column_ratio(graph):
    layer = emu.nn.GraphProduct(graph, KEYS)
    x = torch.randn(graph.vertices, COLUMNS, generator=torch.Generator().manual_seed(0))
    one_s, many_s = best_of(
        4, lambda: seconds(lambda: layer(x[:, 0])), lambda: seconds(lambda: layer(x))
    )
    return many_s / one_s


@torch.no_grad()
def forward_passes(graph, x, classes):
    """Two functions that run the same two layers: emu's, and plain torch's."""
    pairs, widths = graph.to_edge_index()[0], [(x.shape[1], 16), (16, classes)]
    convs = [emu.nn.GCNConv(*width, cached=True, bias=False, keys=KEYS) for width in widths]
    looped = graph.to_scipy()
    looped.setdiag(1)
    root = looped.sum(axis=0) ** -0.5
    aggregate = PlainTorch(looped * root * root[:, None])
    first, second = (PlainTorch(csr_array(conv.lin.weight.detach().numpy().T)) for conv in convs)
    return (
        torch.no_grad()(lambda: convs[1](convs[0](x, pairs).relu(), pairs)),
        lambda: aggregate(second(aggregate(first(x).T).T.relu()).T).T,
    )


def measure():
    ratio = column_ratio(real_graph("soc-Slashdot0902.txt.gz"))
    yield f"noisy GraphProduct on Slashdot: {COLUMNS} columns / one", ratio, "at most 16x"

    data = np.load(Path(os.environ["EMU_DATA"]) / "cora.npz")
    x = csr_array((data["x_data"], data["x_indices"], data["x_indptr"]), tuple(data["x_shape"]))
    ours, plain = forward_passes(real_graph("cora.npz"), torch.tensor(x.toarray()).float(), 7)
    ours()  # builds the engines
    ours_s, plain_s = best_of(1, lambda: seconds(ours), lambda: seconds(plain))
    label = f"noisy GCN forward pass on Cora: plain torch ({plain_s:.2f} s) / emu ({ours_s:.2f} s)"
    yield label, plain_s / ours_s, "no target"
