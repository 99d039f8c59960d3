"""Adjacency lists, as Graphalytics and NetworkX write them: a vertex, then its targets."""

import re
from collections import Counter

import numpy as np

from emu.graph.edges import Edges
from emu.graph.io.text import values
from emu.graph.io.text.cells import BLANKS, split
from emu.graph.io.text.document import SAMPLE_LINES, Document

_NAMES = ("-input", ".adj", ".adjlist")
_NETWORKX = re.compile(r"# GMT \w{3} \w{3} ")


def is_from_networkx(document: Document) -> bool:
    return any(map(_NETWORKX.match, document.head[1:2]))


def recognises(document: Document) -> bool:
    """A damaged edge list must not pass for one, so without a telling name the bar is high."""
    config = document.config
    rows = [line.split() for _, line in document.sample(config.comments)]
    heads = {row[0] for row in rows}
    if not rows or len(heads) < len(rows) or config.columns or config.delimiter != "auto":
        return False
    targets = {cell for row in rows for cell in row[1:]}
    closed = len(rows) == SAMPLE_LINES or 4 * len(targets & heads) >= 3 * len(targets)
    numbered = all(cell.isdecimal() for cell in heads | targets)
    name = document.file.plain_name
    if name.endswith(_NAMES[1:]) or is_from_networkx(document):
        return numbered or closed
    widths = Counter(map(len, rows))
    if name.endswith(_NAMES[0]) and numbered and closed and len(widths) > 1:
        return True
    unusual = len(rows) - max(widths.values())
    if not (numbered and closed and len(widths) > 2 and unusual >= max(3, len(rows) / 4)):
        return False
    document.warn("its lines differ in length, so it was read as adjacency lists; see graph.format")
    return True


def read(document: Document) -> Edges:
    config = document.config
    delimiter = config.delimiter if len(config.delimiter) == 1 else BLANKS
    cells = split(
        document, 1, "\t" if config.delimiter == "tab" else delimiter, config.comments, lists=True
    )
    rows, places = cells.places()
    listed = np.flatnonzero((places > 0) & (places < cells.filled[rows]))
    columns = [cells.column(0), cells.pick(listed)]
    (heads, targets), names = values.ids(columns, config.ids == "text", document.warn)
    return Edges(heads[rows[listed]], targets, names=names, vertices=heads)
