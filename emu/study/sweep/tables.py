"""A table of text as HTML, Markdown and LaTeX. In each of them, users' text stays text."""

import html
import re
from collections.abc import Sequence

from emu.study.sweep.naming import one_line

Table = Sequence[Sequence[str]]
"""Its first row is the header."""

_MARKDOWN = re.compile(r"[\\`*_\[\]|~$#@{}]|:(?=\S)")
# TeX would set these pairs as a dash or a quotation mark.
_LIGATURE = re.compile(r"([-',])(?=\1)")
_TIMES, _SIGMA = "\N{MULTIPLICATION SIGN}", "\N{GREEK SMALL LETTER SIGMA}"
_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        # After the end of a row, these would be read as its options.
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "±": r"$\pm$",
        "µ": r"$\mu$",
        "²": "$^2$",
        _TIMES: r"$\times$",
        _SIGMA: r"$\sigma$",
    }
)


def typeset(measure: str) -> str:
    """A number of ours, with the signs that a terminal goes without."""
    return measure.replace(" +- ", " ± ").replace(" u", " µ").replace("^2", "²")


def as_html(table: Table, caption: str = "") -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        cell = f'<{tag} style="text-align:left">{{}}</{tag}>'.format
        return f"<tr>{''.join(cell(html.escape(one_line(text))) for text in cells)}</tr>"

    above = f"<caption>{html.escape(caption)}</caption>" if caption else ""
    body = "".join(row(cells, "td") for cells in table[1:])
    return f"<table>{above}<thead>{row(table[0], 'th')}</thead><tbody>{body}</tbody></table>"


def paragraphs(texts: Sequence[str]) -> str:
    return "".join(f'<p style="white-space:pre-wrap">{html.escape(text)}</p>' for text in texts)


def as_markdown(table: Table, notes: Sequence[str]) -> str:
    def escaped(text: str) -> str:
        return html.escape(_MARKDOWN.sub(r"\\\g<0>", one_line(text)), quote=False)

    header, *rows = ([escaped(cell) for cell in row] for row in table)
    lines = [f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)]
    return "\n".join([*lines, *(f"\n{escaped(note)}" for note in notes), ""])


def as_latex(table: Table, notes: Sequence[str]) -> str:
    """A `tabular` that needs no package. The notes are comments above it."""

    def escaped(text: str) -> str:
        return _LIGATURE.sub(r"\1{}", one_line(text).translate(_LATEX))

    header, *rows = (" & ".join(map(escaped, row)) + r" \\" for row in table)
    lines = [f"% {one_line(note)}" for note in notes]
    lines += [rf"\begin{{tabular}}{{{'l' * len(table[0])}}}", r"\hline", header, r"\hline"]
    return "\n".join([*lines, *rows, r"\hline", r"\end{tabular}", ""])
