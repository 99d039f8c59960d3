"""Each format, written by another library or by hand from its specification, and read back."""

import io
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from emu.graph import Graph
from tests.graph.graphs import arc_maps, arcs_of, mirrored, read, refusal, unweighted

SIDE = 9
FROM_ONE = arc_maps(st.integers(1, SIDE))
BANNER = "%%MatrixMarket matrix coordinate real general\n"
few = settings(max_examples=25)


def dense(arcs, shape=(SIDE, SIDE)):
    matrix = np.zeros(shape)
    for (u, v), weight in arcs.items():
        matrix[u - 1, v - 1] = weight
    return matrix


@settings(max_examples=60)
@given(
    FROM_ONE,
    st.sampled_from(["real", "integer", "complex", "pattern"]),
    st.sampled_from(["general", "symmetric", "skew-symmetric", "hermitian"]),
    st.booleans(),
)
def test_matrix_market(arcs, field, symmetry, as_array):
    matrix = dense(arcs) * 4 * (3 + 4j if field == "complex" else 1)
    matrix = {
        "general": matrix,
        "symmetric": matrix + matrix.T,
        "skew-symmetric": matrix - matrix.T,
        "hermitian": matrix + matrix.conj().T,
    }[symmetry].astype({"integer": int, "complex": complex}.get(field, float))
    stream = io.BytesIO()
    stored = matrix if as_array and field != "pattern" else scipy.sparse.coo_array(matrix)
    scipy.io.mmwrite(stream, stored, field=field, symmetry=symmetry)
    graph = read(stream.getvalue())
    expected = {"complex": np.abs(matrix), "pattern": matrix != 0}.get(field, matrix)
    np.testing.assert_allclose(graph.to_scipy().toarray(), expected)
    assert graph.arcs == np.count_nonzero(matrix)
    assert (graph.ids.tolist(), graph.positions.tolist()) == ([*range(1, 10)], [*range(9)])


@pytest.mark.parametrize("kind", [np.asarray, scipy.sparse.coo_array])
def test_a_rectangular_matrix_is_bipartite(kind):
    arcs = {(1, 3): 2.0, (2, 1): 5.0}
    scipy.io.mmwrite("wide.mtx", kind(dense(arcs, (2, 3))))
    graph = Graph.read("wide.mtx")
    assert (graph.left, graph.ids.tolist(), arcs_of(graph)) == (2, [1, 2, 1, 2, 3], arcs)
    assert (graph.positions.tolist(), graph.indices.tolist()) == ([0, 1, 2, 3, 4], [4, 2])
    assert "graph.bipartite=false" in graph.warnings[0]
    square = Graph.read("wide.mtx", bipartite=False)
    assert (square.vertices, square.left, arcs_of(square), square.warnings) == (3, None, arcs, ())


@few
@given(FROM_ONE)
def test_dimacs(arcs):
    body = "".join(f"a {u} {v} {weight}\nc between\n" for (u, v), weight in arcs.items())
    graph = read(f"c\nc title\np sp {SIDE} {len(arcs)}\n{body}")
    assert (arcs_of(graph), graph.vertices, graph.directed) == (arcs, SIDE, True)
    graph = read(f"p edge {SIDE} {len(arcs)}\n" + "".join(f"e {u} {v}\n" for u, v in arcs))
    assert (arcs_of(graph), graph.directed) == (mirrored(unweighted(arcs)), False)


@settings(max_examples=60)
@given(FROM_ONE, st.sampled_from(["", "0", "1", "001", "10", "11", "011 2", "111"]))
def test_metis_is_told_by_content(arcs, form):
    arcs = mirrored({(u, v): w for (u, v), w in arcs.items() if u != v} or {(1, 2): 1.0})
    flags, _, count = form.partition(" ")
    sizes, vertex_weights, edge_weights = map(int, flags.zfill(3))
    lines = [
        "5 " * (sizes + vertex_weights * int(count or 1))
        + " ".join(f"{v} {w}" if edge_weights else str(v) for (u, v), w in arcs.items() if u == row)
        for row in range(1, SIDE + 1)
    ]
    graph = read(f"% title\n{SIDE} {len(arcs) // 2} {form}\n" + "\n".join(lines) + "\n")
    assert arcs_of(graph) == (arcs if edge_weights else unweighted(arcs))
    assert (graph.vertices, graph.directed, graph.facts["repeats"]) == (SIDE, False, 0)


def test_edge_lists_that_resemble_metis():
    assert read("3 3\n1 2\n2 3\n3 1\n").facts["format"] == "edges"
    assert read("3 1\n1 2\n2 3\n", "small.graph").facts["format"] == "edges"
    assert read("4 2\n1 2\n2 3\n3 4\n").facts["format"] == "edges"
    triangle = "3 3\n2 3\n1 3\n1 2\n"
    assert "graph.format" in read(triangle).warnings[0]
    assert [read(triangle, format=name).edges for name in ("metis", "edges")] == [3, 4]


@few
@given(FROM_ONE, st.sampled_from(["asym", "sym", "bip"]), st.sampled_from(["signed", "unweighted"]))
def test_konect(arcs, shape, weighting):
    body = "".join(f"{u}\t{v}\t{weight}\t1700000000\n" for (u, v), weight in arcs.items())
    graph = read(f"% {shape} {weighting}\n% {len(arcs)} {SIDE} {SIDE}\n{body}")
    matrix = graph.to_scipy().toarray()
    arcs = arcs if weighting == "signed" else unweighted(arcs)
    assert (matrix[:SIDE, -SIDE:] == dense(mirrored(arcs) if shape == "sym" else arcs)).all()
    assert (graph.directed, graph.left) == (shape == "asym", SIDE if shape == "bip" else None)
    assert graph.warnings == ()


@few
@given(FROM_ONE, st.booleans(), st.sampled_from(["g.e", "g.v", "g.properties"]))
def test_graphalytics(arcs, directed, opened):
    Path("g.v").write_text("".join(f"{v}\n" for v in range(1, 12)))
    Path("g.e").write_text("".join(f"{u} {v} {weight}\n" for (u, v), weight in arcs.items()))
    Path("g.properties").write_text(f"graph.g.directed = {str(directed).lower()}\n")
    graph = Graph.read(opened)
    assert arcs_of(graph) == (arcs if directed else mirrored(arcs))
    assert (graph.vertices, graph.directed, graph.warnings) == (11, directed, ())


def test_graphalytics_needs_its_vertices_listed():
    assert "g.e is not beside it" in refusal("1\n2\n", "g.v")
    assert "line 2: vertex 3 is not in g.v" in refusal("1 2\n2 3\n", "g.e")
    assert "graph.directed" in read("1 2\n", "g.e").warnings[0]


@few
@given(FROM_ONE, st.sampled_from([int, "v{}".format]))
def test_adjacency_lists_of_networkx(arcs, label):
    original = nx.DiGraph([(label(u), label(v)) for u, v in arcs])
    original.add_node(label(77))
    nx.write_adjlist(original, "lists")
    graph = Graph.read("lists")
    assert (set(arcs_of(graph)), set(graph.ids)) == (set(original.edges), set(original))


@pytest.mark.parametrize(("arc", "other"), [((1, 1), 77), ((2, 1), 1)])
def test_adjacency_lists_of_networkx_that_look_like_metis(arc, other):
    original = nx.DiGraph([arc])
    original.add_node(other)
    nx.write_adjlist(original, "lists")
    graph = Graph.read("lists")
    assert (set(arcs_of(graph)), set(graph.ids)) == ({arc}, set(original))


def test_adjacency_lists_without_a_telling_name():
    text = "1 2 3\n2 1 3 4\n3\n4 2\n5 1 2 3 4\n"
    assert (read(text).edges, read(text).facts["format"]) == (10, "adjacency")
    assert "adjacency lists" in read(text).warnings[0]
    assert read(text, "dir-input").warnings == read(text, format="adjacency").warnings == ()


@few
@given(FROM_ONE, st.sampled_from(["csr", "csc", "coo", "bsr", "dia"]), st.booleans())
def test_npz(arcs, layout, compressed):
    stream = io.BytesIO()
    scipy.sparse.save_npz(stream, scipy.sparse.coo_array(dense(arcs)).asformat(layout), compressed)
    assert arcs_of(read(stream.getvalue())) == {(u - 1, v - 1): w for (u, v), w in arcs.items()}


@few
@given(FROM_ONE, st.sampled_from(["int32", "uint64", "float64", "category"]), st.booleans())
def test_parquet(arcs, kind, named):
    arcs = {(f"v{u}", f"v{v}"): w for (u, v), w in arcs.items()} if named else arcs
    frame = pd.DataFrame(
        [(w, v, u) for (u, v), w in arcs.items()], columns=["Weight", "dst", "src"]
    )
    frame = frame.astype(dict.fromkeys(["src", "dst"], "category" if named else kind))
    graph = read(frame.to_parquet(index=True))
    assert (arcs_of(graph), graph.warnings) == (arcs, ())


def test_damaged_binary_formats():
    def table(**columns):
        return pd.DataFrame(columns).to_parquet()

    def npz(**arrays):
        np.savez(stream := io.BytesIO(), **arrays)
        return stream.getvalue()

    assert "row 2: an id is missing" in refusal(table(a=[1, None], b=[2, 3]))
    assert "row 2: the weight" in refusal(table(a=[1, 2], b=[2, 3], weight=[1, np.nan]))
    assert "column a holds list" in refusal(table(a=[[1]], b=[2]))
    assert "cut off" in refusal(table(a=[1], b=[2])[:-9])
    csr = {"format": "csr", "shape": (2, 2), "indptr": [0, 1, 1], "indices": [1], "data": [1.0]}
    assert read(npz(**csr)).edges == 1
    assert "damaged" in refusal(npz(**csr | {"indices": [7]}))
    assert "not finite" in refusal(npz(**csr | {"data": [np.nan]}))
    assert "limit" in refusal(npz(**csr | {"shape": (10**12, 10**12)}))
    assert "save_npz" in refusal(npz(other=[[1, 2]]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BANNER + "3 3 2\n1 2 1\n4 1 1\n", "line 4: index 4 is outside the declared range, 1 to 3"),
        (BANNER + "3 3 1\n0 2 1\n", "line 3: index 0"),
        (BANNER + "3 3 1\n1 2 NaN\n", "line 3: the weight 'NaN'"),
        (BANNER + "3 3 1\n1 2\n", "line 3: expected 3 values"),
        (BANNER + "3 3 1\n1 2.5 1\n", "line 3: the index '2.5'"),
        (BANNER + "3 3 9\n1 2 1\n", "ends after 1 of the 9 entries"),
        (BANNER + "3 3 1\n1 2 1\n2 3 1\n", "line 4: more entries"),
        (BANNER + "3 3\n", "line 2: expected the sizes"),
        (BANNER, "expected the sizes"),
        (BANNER + f"{10**12} {10**12} 1\n1 2 1\n", "line 2: 1,000,000,000,000 vertices"),
        (BANNER + f"3 3 {10**15}\n1 2 1\n", "ends after 1"),
        (BANNER.replace("general", "symetric") + "1 1 0\n", "did you mean symmetric?"),
        (BANNER.replace("general", "symmetric") + "1 2 0\n", "must be square"),
        (BANNER.replace("coordinate", "array") + "900000 900000\n1\n", "ends after 1"),
        ("p sp 2 1\na 1 3 1\n", "line 2: index 3"),
        ("p sp 2 2\na 1 2 1\n", "cut off"),
        ("p sp 2 2\na 1 2 1\nx 1 2 1\n", "line 3: expected a, not 'x'"),
        (f"p sp {2**31} 0\n", "line 1: 2,147,483,648 vertices"),
        ("c lost its top\na 1 2 1\n", "line 2: expected the problem line"),
        ("% asym unweighted\n% 1 2 2\n1 3\n", "line 3: index 3"),
        ("3 2\n2\n1 7\n2\n", "line 3: index 7"),
    ],
)
def test_refusals(text, message):
    assert message in refusal(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("4 3\n2\n1 3\n", "cut off"),
        ("2 1\n2\n1\n1\n", "line 4: more lines"),
        ("3 5\n2\n1 3\n2\n", "line 1: declares 5 edges"),
        ("2 1 1\n2 5\n1\n", "line 3: a weight or size is missing"),
        (f"{10**10} 1\n2\n1\n", "line 1: 10,000,000,000 vertices"),
    ],
)
def test_damaged_metis(text, message):
    assert message in refusal(text, "mesh.graph")


@pytest.mark.parametrize(
    "name", ["mtx", "dimacs", "metis", "konect", "graphalytics", "npz", "parquet"]
)
def test_the_wrong_format_is_refused(name):
    assert refusal("x y\n", format=name).startswith("graph.txt")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_graphalytics_as_windows_saves_it(encoding):
    files = {"G.V": "1\n2\n\n3\n4\n", "G.E": "1 2 0.5\n\n2 3 1.5\n\n"}
    for name, text in files.items():
        Path(name).write_bytes(text.replace("\n", "\r\n").encode(encoding))
    graph = Graph.read("G.E")
    assert (graph.ids.tolist(), graph.weights.tolist()) == ([1, 2, 3, 4], [0.5, 1.5])
