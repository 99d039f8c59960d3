"""Figures and tables of made-up sweeps, so that nothing need be emulated."""

import math
import re
from itertools import chain, product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from matplotlib.figure import Figure
from scipy.stats import gmean

from emu.study.report.bars import relative
from emu.study.report.components import sweep_energy
from emu.study.report.curves import curves
from emu.study.report.grid import Grid
from emu.study.report.heatmaps import heat_maps
from emu.study.report.page import paper_style, write_sweep_report
from emu.study.report.sweep_files import save_sweep
from emu.study.report.tradeoffs import pareto
from emu.study.sweep.result import SweepResult, short_table
from emu.study.sweep.tables import as_latex, as_markdown
from tests.study.helpers import NOISE, read_csv
from tests.study.legibility import faults

ADC, NAME, GRAPH = "precision.adc_bits", "accelerator.name", "graph.source"
DESIGNS = "graphr", "pattern", "tare", "sparsemem", "rpbfs", "regra", "tcim", "my_own_design"
GRAPHS = "snap:wiki-Vote", "snap:ego-Facebook", "data/soc-Slashdot0902.txt.gz", "rmat:12"


def axis(key, values):
    return [{key: value} for value in values]


def made_up(*axes, algorithm="pagerank", **fixed):
    """Energy rises and error falls along each axis, so that the front is long."""
    points, rows = [], []
    for steps in product(*map(enumerate, axes)):
        size = math.prod(1 + (at + 1) * step for at, (step, _) in enumerate(steps))
        parts = {"adc": 1e-6 * size, "salu": 2e-6, "alu": 1e-6, "crossbar_write": 3e-7 * size**2}
        row = {f"cost.energy_by_component_j.{name}": part for name, part in parts.items()}
        row |= {"cost.energy_j": sum(parts.values()), "cost.latency_s": 1e-3 / size}
        row |= {"accuracy.error": 0.3 / size**2, "cost.table": "common", "warnings": []}
        points.append({key: value for _, step in steps for key, value in step.items()})
        place = {"point": len(rows), "trial": 0, "status": "ok"}
        rows.append(points[-1] | place | row | fixed)
    keys = [list(dict.fromkeys(chain(*steps))) for steps in axes]
    config = {"algorithm": {"name": algorithm}, "accelerator": {"name": "graphr"}}
    return SweepResult(keys, points, 1, rows, config, [])


def plates(result, *kinds):
    with paper_style():
        kinds = kinds or (curves, heat_maps, pareto, sweep_energy)
        return {plate.name: plate for kind in kinds for plate in kind(Grid(result))}


def shapes(count):
    blocks = [{"cell.bits": 1 + at, NOISE: 0.0125 * at, ADC: 4 + at} for at in range(count)]
    return {
        "numbers": made_up(
            axis(NOISE, np.linspace(0.01, 0.2, count).tolist()), axis(ADC, [4, None])
        ),
        "designs": made_up(
            axis(NAME, DESIGNS[:count]), axis(GRAPH, GRAPHS[:2] * (count == 2) or GRAPHS)
        ),
        "blocks": made_up(blocks),
    }


@pytest.mark.parametrize("shape", ["numbers", "designs", "blocks"])
@pytest.mark.parametrize("count", [2, 8])
def test_no_label_is_cut_or_overprinted(shape, count):
    drawn = plates(shapes(count)[shape])
    kinds = {name.partition("-")[0]: plate for name, plate in reversed(drawn.items())}
    assert kinds.keys() >= {"cost", "error", "pareto", "energy"}
    with paper_style():
        assert [fault for plate in kinds.values() for fault in faults(plate.figure)] == []


def test_the_check_of_labels_finds_both_faults():
    figure = Figure(figsize=(3.5, 1))
    axes = figure.subplots()
    axes.set_axis_off()
    axes.set(xticks=[], yticks=[])
    for x, text in ((0.5, "one"), (0.52, "other"), (1.1, "outside")):
        axes.text(x, 0.5, text)
    assert faults(figure) == ["cut: outside", "overprinted: one and other"]


def test_bars_are_relative_to_the_first_design_and_end_with_geometric_means():
    result = made_up(axis(NAME, DESIGNS[:3]), axis(GRAPH, GRAPHS))
    figure = plates(result, curves)[f"cost-{NAME}"].figure
    for axes, key in zip(figure.axes, ("cost.energy_j", "cost.latency_s"), strict=True):
        costs = np.reshape(result[key], (3, 4))
        for bars, own in zip(axes.containers, costs / costs[0], strict=True):
            assert [bar.get_height() for bar in bars] == pytest.approx([*own, gmean(own)])
    assert [t.get_text() for t in figure.legends[0].texts] == ["GraphR", "Pattern", "TARe"]


def test_a_design_that_lacks_a_graph_has_no_mean():
    means = relative(np.array([[1, 2, 4], [1, 8, math.nan]]))[-1]
    np.testing.assert_allclose(means, [1, 4, math.nan])


def test_two_measures_share_no_axis_and_no_column():
    tasks = [("bfs", "graphr"), ("bfs", "regra"), ("triangles", "tcim")]
    result = made_up([{"algorithm.name": a, NAME: b} for a, b in tasks], axis(NOISE, [0, 0.1]))
    drawn = plates(result, curves)
    for suffix, measure, lines in (("", "wrong vertices", 2), ("-triangles", "of the count", 1)):
        (axes,) = drawn[f"error-{NOISE}{suffix}"].figure.axes
        assert (measure in axes.get_ylabel(), len(axes.lines)) == (True, lines)
    assert len(drawn[f"cost-{NAME}"].figure.axes[0].containers[0]) == 2
    header, *rows = short_table(result)
    assert header[3:5] == ["share of wrong vertices", "relative error of the count"]
    assert [row[3] == "-" for row in rows] == [row[4] != "-" for row in rows] == [0] * 4 + [1] * 2


def test_accelerators_that_run_their_own_algorithms_share_no_axis():
    result = made_up(axis(NAME, ["graphr", "tcim"]), axis(NOISE, [0, 0.1]), algorithm=None)
    drawn = plates(result, curves)
    assert {name for name in drawn if name.startswith("error")} == {
        f"error-{NOISE}",
        f"error-{NOISE}-triangles",
    }


def test_curves_that_coincide_take_turns():
    result = made_up(axis(NOISE, [0, 0.1]), axis(ADC, [6, 7]), **{"accuracy.error": 0.5})
    plate = plates(result, curves)[f"error-{NOISE}"]
    first, second = plate.figure.axes[0].lines
    assert first.is_dashed()
    assert first.get_markersize() > second.get_markersize()
    assert "for 6 and 7 coincide" in plate.caption


def test_one_kind_of_cost_has_one_name():
    figure = plates(made_up(axis(ADC, [4])), sweep_energy)["energy"].figure
    names = [text.get_text() for text in figure.legends[0].texts]
    widths = [bars[0].get_width() for bars in figure.axes[0].containers]
    expected = {"array write": 3e-7, "ADC and sensing": 1e-6, "ALU": 3e-6}
    assert dict(zip(names, widths, strict=True)) == pytest.approx(expected)


def test_a_page_names_its_subject_its_warnings_and_its_cost_table(monkeypatch):
    for name in ("curves", "heat_maps", "pareto", "sweep_energy"):
        monkeypatch.setattr(f"emu.study.report.page.{name}", lambda _: [])
    result = made_up(axis(NAME, DESIGNS[:2]), warnings=["a <b> was clipped"])
    write_sweep_report(result, Path("out"))
    page = Path("out/report.html").read_text()
    assert "<h1>PageRank on GraphR and Pattern</h1>" in page
    for name in ("report.html", "summary.md", "summary.tex"):
        text = Path("out", name).read_text()
        assert re.search(r"Cost table\W+common", text)
        assert "was clipped" in text
    notebook = result._repr_html_()
    assert (notebook.count("<tr>"), "a &lt;b&gt; was" in notebook) == (3, True)
    assert "<b>" not in page


def test_users_text_stays_text_in_a_table():
    table = [["graph"], ["[a]_b|c & 5% $x$ \\input{y} <i>\n#"]]
    assert as_markdown(table, []).splitlines()[2] == (
        r"| \[a\]\_b\|c &amp; 5% \$x\$ \\input\{y\} &lt;i&gt; \# |"
    )
    lines = as_latex(table, ["one\n\\input{two}"]).splitlines()
    assert lines[0] == r"% one \input{two}"
    assert lines[5] == (
        r"{[}a{]}\_b\textbar{}c \& 5\% \$x\$ \textbackslash{}input\{y\} "
        r"\textless{}i\textgreater{} \# \\"
    )


def test_a_swept_null_is_a_group_in_pandas():
    result = made_up(axis(ADC, [4, None]), axis(NOISE, [0, 0.1]))
    save_sweep(result, Path("out"), report=False)
    frames = [pd.read_csv(f"out/{name}.csv") for name in ("results", "summary")]
    for frame in (*frames, result.to_table().to_pandas()):
        assert frame.groupby(ADC).size().tolist() == [2, 2]
        assert frame[NOISE].dtype == float
    cells = [yaml.safe_load(row[ADC]) for row in read_csv("out/results.csv")]
    assert cells == result[ADC] == [4, 4, None, None]


def test_latex_joins_no_signs_of_a_name():
    table = as_latex([["a---b ''c,,d 1e-05"]], [])
    assert r"a-{}-{}-b '{}'c,{},d 1e-05 \\" in table.splitlines()
