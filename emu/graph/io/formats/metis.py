"""METIS: `N M [FMT [NCON]]`, then line i lists the neighbours of vertex i, counted from 1."""

import re
from dataclasses import dataclass

import numpy as np

from emu.errors import InputError
from emu.graph import limits
from emu.graph.edges import Edges
from emu.graph.io.direction import undirected_if_symmetric, warn_if_one_sided
from emu.graph.io.formats.adjacency import is_from_networkx
from emu.graph.io.text import values
from emu.graph.io.text.cells import BLANKS, Cells, split
from emu.graph.io.text.document import Document
from emu.graph.io.text.table import Table, require_count

_HEADER = re.compile(r"\s*(\d{1,30})\s+(\d{1,30})(?:\s+([01]{1,3})(?:\s+(\d{1,4}))?)?\s*$")
_COMMENTS = "%#"


@dataclass(frozen=True)
class _Header:
    line: int
    vertices: int
    edges: int
    leading: int
    """Cells about the vertex itself, ahead of its neighbours."""
    stride: int
    """Cells a neighbour: 2 with weights."""


def recognises(document: Document) -> bool:
    """METIS has no mark, so the body must agree with the header, or the name must say so."""
    header = _header(document)
    if header is None or document.config.columns or is_from_networkx(document):
        return False
    rows = [line.split() for _, line in document.sample(_COMMENTS)]
    widths = {len(row) for row in rows[1:]}
    like_edges = widths in ({2}, {3})
    if document.file.plain_name.endswith((".graph", ".metis")) and not like_edges:
        return True
    if not 0 < len(rows) - 1 <= header.vertices:
        return False
    if like_edges and not document.is_short:  # spare a long edge list a pass over its body
        neighbours = (min(widths) - header.leading) // header.stride
        if header.vertices * neighbours != 2 * header.edges:
            return False
    try:
        cells = _rows(document, header)
    except InputError:
        return False
    arcs = np.maximum(cells.widths - _leading(header, cells), 0).sum() / header.stride
    last_filled = np.flatnonzero(cells.widths).max(initial=-1)
    if not last_filled < header.vertices <= len(cells.lines) + 1:
        return False
    if not like_edges:
        return arcs in (header.edges, 2 * header.edges)
    try:
        edges = _edges(document, header, cells)
    except InputError:
        return False
    if arcs != 2 * header.edges or not edges.both_ways or (edges.sources == edges.targets).any():
        return False
    document.warn("read as METIS, though it could be an edge list; graph.format sets either")
    return True


def read(document: Document) -> Edges:
    header = _header(document)
    if header is None:
        line = next((number for number, _ in document.sample(_COMMENTS)), 1)
        raise document.error(line, "expected the METIS header, VERTICES EDGES [FMT [NCON]]")
    limits.require_vertices(header.vertices, document.at(header.line))
    edges = _edges(document, header, _rows(document, header))
    arcs, loops = len(edges.sources), np.count_nonzero(edges.sources == edges.targets)
    if header.edges not in (arcs, arcs / 2, (arcs + loops) / 2):
        raise document.error(
            header.line,
            f"declares {header.edges:,} edges, but the lines list {arcs:,} neighbours, not twice "
            "as many; if this is not METIS, set graph.format",
        )
    warn_if_one_sided(document, edges)
    return edges


def _header(document: Document) -> _Header | None:
    for line, text in document.sample(_COMMENTS)[:1]:
        if match := _HEADER.match(text):
            sizes, vertex_weights, edge_weights = map(int, (match[3] or "").zfill(3))
            leading = sizes + vertex_weights * max(int(match[4] or 1), 1)
            return _Header(line, int(match[1]), int(match[2]), leading, 1 + edge_weights)
    return None


def _rows(document: Document, header: _Header) -> Cells:
    return split(document, header.line + 1, BLANKS, _COMMENTS, lists=True, keep_empty_rows=True)


def _leading(header: _Header, cells: Cells) -> int:
    """The GAP suite writes FMT 100, and then directed arcs with no vertex sizes."""
    bare = len(cells.strings) == header.edges * header.stride
    return 0 if bare else header.leading


def _edges(document: Document, header: _Header, cells: Cells) -> Edges:
    # Blank lines at the end come and go with editors, so only those with neighbours count.
    filled = np.flatnonzero(cells.widths)
    if len(filled) and filled[-1] >= header.vertices:
        line = cells.lines[filled[filled >= header.vertices][0]]
        raise document.error(line, f"more lines than the {header.vertices:,} declared vertices")
    leading = _leading(header, cells)
    rows, places = cells.places()
    odd = ((cells.widths - leading) % header.stride != 0) | (cells.widths < leading)
    if (odd := odd[: header.vertices]).any():
        raise document.error(cells.lines[odd.argmax()], "a weight or size is missing")
    neighbours = np.flatnonzero((places >= leading) & ((places - leading) % header.stride == 0))
    if len(neighbours) < 2 * header.edges and len(cells.lines) + 1 < header.vertices:
        require_count(document, cells.lines[: header.vertices], header.vertices, header.line)
    edges = Edges(rows[neighbours] + 1, values.integers(cells.pick(neighbours), "the neighbour"))
    if header.stride == 2 and document.config.reads_weights:
        column = cells.pick(neighbours + 1)
        edges.weights = values.weights(column, document.config.decimal, BLANKS, document.warn)
    table = Table(document, edges, cells.lines[rows[neighbours]])
    table.require_within(header.vertices, header.vertices)
    edges.set_shape(header.vertices, header.vertices, first_id=1)
    undirected_if_symmetric(edges, header.vertices + 1)
    return edges
