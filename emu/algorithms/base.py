"""What an algorithm is, and the operations that it may ask of an accelerator."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, Protocol, Self, TypeAlias

from emu.config.section import Section
from emu.errors import InputError
from emu.graph import Graph
from emu.support.arrays import Array
from emu.support.lazy import torch

State: TypeAlias = dict[str, "torch.Tensor"]
"""All that an algorithm carries from one iteration to the next."""


class AlgorithmConfig(Section):
    """The keys of every algorithm."""

    files: ClassVar[tuple[str, ...]] = ()
    """The keys that name files for `Algorithm.with_data`. Checkpoints go by their content."""

    name: str
    """The algorithm; it decides which other keys there are."""

    @property
    def draws(self) -> bool:
        """Whether it takes random numbers from the run's seed and trial."""
        return False

    def read_file(self, key: str) -> bytes:
        path = getattr(self, key)
        try:
            return Path(path).read_bytes()
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(f"algorithm.{key}: cannot read {path} ({cause})") from None


class Algorithm(ABC):
    """A vertex program with its exact solver and its error measures.

    An instance is shared by all runs on one graph, so what a run changes lives in its `State`.
    """

    Config: ClassVar[type[AlgorithmConfig]] = AlgorithmConfig
    operation: ClassVar[str]
    """What it asks of an accelerator, such as `multiply` or `relax`."""
    graph_keys: ClassVar[dict[str, Any]] = {}
    """Defaults for `graph` keys."""

    def __init__(self, graph: Graph, config: Any) -> None:
        self.graph = graph
        """The graph as the accelerator gets it."""
        self.config = config
        self.warnings: list[str] = []

    @classmethod
    def with_data(cls, graph: Graph, origin: Any, config: Any) -> Graph:
        """The graph, with whatever else must reach a worker. `origin` is what it was read from."""
        return graph

    def for_trial(self, seed: int, trial: int) -> Self:
        """The algorithm of one run, if `Config.draws`."""
        return self

    def stages(self) -> Sequence[Algorithm]:
        """The programs that the accelerator holds in turn, if that is more than this one. Then
        there is one iteration, and `engine.engines` has an engine for each."""
        return ()

    @property
    def planned_iterations(self) -> int | None:
        """The most iterations that a run takes, if that is known."""
        return None

    @abstractmethod
    def start(self, engine: Any, device: torch.device) -> State: ...

    @abstractmethod
    def step(self, engine: Any, state: State, iteration: int) -> tuple[bool, dict[str, float]]:
        """Run iteration 0, 1, ... Returns whether it was the last, and measures of progress."""

    @abstractmethod
    def values(self, engine: Any, state: State) -> Array:
        """The emulated result: [V] if each vertex has a value, or else whatever `exact` gives."""

    @abstractmethod
    def answer(self, values: Array, state: State) -> dict[str, Any]:
        """The `answer.*` keys."""

    def ending(self, answer: Mapping[str, Any], state: State) -> tuple[str | None, list[str]]:
        """`answer.stopped_by`, if a run can end in several ways, and the warnings that go with
        it."""
        return None, []

    @abstractmethod
    def exact(self) -> Array:
        """The true result, by a method that shares no code with `step`."""

    @abstractmethod
    def accuracy(self, values: Array, exact: Array) -> dict[str, Any]:
        """The `accuracy.*` keys; `error` is among them."""

    def vertex_values(self, values: Array) -> Array | None:
        """[V]: what the user gets for each vertex, or None if the answer is not per vertex."""
        return values


class Multiplier(Protocol):
    """Parallel MAC."""

    def multiply(self, x: torch.Tensor) -> torch.Tensor:
        """A^T x for float64 x of shape [V], or [vectors, V] under one write of A."""

    def reweigh(self, weights: torch.Tensor) -> None:
        """Give the arcs new weights, float64 [arcs]."""

    def apply(self, operations: int) -> None:
        """Count digital operations that the algorithm runs on the accelerator's ALUs."""


class ProductProgram(Algorithm):
    """An algorithm of products with A[u, v] = source_scale[u] * weights[arc from u to v].

    The two factors are apart because 1-bit cells can hold neither, yet the first can be folded
    into the input.
    """

    operation = "multiply"
    signed: ClassVar[bool] = False
    """Whether `reweigh` may bring negative weights."""

    def weights(self) -> Array | None:
        """float64 [arcs], or None for all ones."""
        return self.graph.weights

    def source_scale(self) -> Array | None:
        """float64 [V], or None for all ones."""
        return None


class Relaxer(Protocol):
    """Parallel add-op. The vertex values live in the accelerator, in its number format."""

    def load(self, values: torch.Tensor) -> None:
        """Set all values, float64 [V], inf for none."""

    def relax(self, frontier: torch.Tensor) -> torch.Tensor:
        """Offer value[u] + length along the arcs of each u in `frontier`, int64 and ascending.

        All offers use the values from before the call. Returns the vertices that took a lower
        value, ascending, on the device of `frontier`.
        """

    def read(self) -> torch.Tensor:
        """All values, float64 [V]."""


class RelaxProgram(Algorithm):
    """An algorithm that relaxes arcs from a frontier until no value falls."""

    operation = "relax"

    @abstractmethod
    def lengths(self) -> Array | float:
        """What an arc adds: float64 [arcs], or one number for all."""

    @abstractmethod
    def initial(self) -> Array:
        """float64 [V]; the vertices with a finite value form the first frontier."""

    def most_hops(self) -> int:
        """A bound on the arcs between a start and any vertex, to scale real lengths by."""
        return self.graph.vertices

    def start(self, engine: Relaxer, device: torch.device) -> State:
        values = torch.from_numpy(self.initial())
        engine.load(values.to(device))
        # It stays on the host, where each level is scheduled.
        return {"frontier": values.isfinite().nonzero()[:, 0]}

    def step(self, engine: Relaxer, state: State, iteration: int) -> tuple[bool, dict[str, float]]:
        active = len(state["frontier"])
        state["frontier"] = engine.relax(state["frontier"])
        return len(state["frontier"]) == 0, {"active": active}

    def values(self, engine: Relaxer, state: State) -> Array:
        return engine.read().cpu().numpy()
