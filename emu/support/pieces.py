"""Functions that are compiled only as parts of a kernel, and the loop that puts one on threads.

Numba optimises a function and makes machine code of it once for itself and again for each caller,
and three more times under `prange`. A piece goes through that once, inside the kernel that uses it.
"""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen, compiler, targetconfig
from numba.core.registry import cpu_target
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

_INDEX, _ADDRESS = ir.IntType(64), ir.IntType(8).as_pointer()
_TURNS = 32
"""A thread takes its share of the items in this many turns, so that none finishes alone."""


class _Unfinished(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@cache
def _compile(function: Callable[..., Any], kinds: tuple[Any, ...]) -> Any:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.forceinline = True
    flags.nrt, flags.error_model = False, "numpy"
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = _Unfinished(target.codegen(), function.__name__)
    with targetconfig.ConfigStack().enter(flags.copy()):
        return compiler.compile_extra(typing, target, function, kinds, None, flags, {}, library)


def jit_piece(function: Function) -> Function:
    """For code that only compiled code calls: always inlined, and allocating nothing.

    It counts no references, whose atomic updates make threads fight over shared arrays.
    """
    return _piece(function)


def jit_stage(function: Function) -> Function:
    """A `jit_piece` with a hot loop, which is called and so has all the registers to itself."""
    return _piece(function, "noinline")


def jit_compact(function: Function) -> Function:
    """A `jit_stage` whose loops are not unrolled, which takes long if they are many."""
    return _piece(function, "noinline", "optsize")


def _piece(function: Function, *attributes: str) -> Function:
    def define(_: Any, *kinds: Any) -> Any:
        compiled = _compile(function, tuple(map(types.unliteral, kinds)))

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            context.add_linking_libs([compiled.library])
            called = context.declare_function(builder.module, compiled.fndesc)
            status, result = context.call_conv.call_function(
                builder,
                _apart(called, attributes) if attributes else called,
                signature.return_type,
                signature.args,
                values,
            )
            with cgutils.if_unlikely(builder, status.is_error):
                context.call_conv.return_status_propagate(builder, status)
            if context.enable_nrt:
                context.nrt.incref(builder, signature.return_type, result)
            return result

        return compiled.signature, generate

    names = "context", *inspect.signature(function).parameters
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    named = inspect.Signature([inspect.Parameter(name, kind) for name in names])
    define.__name__, define.__dict__["__signature__"] = function.__name__, named
    return cast(Function, intrinsic(define))


def _apart(inlined: Any, attributes: tuple[str, ...]) -> Any:
    """A function of the caller's own module, so that LLVM may drop the arguments it never uses."""
    module = inlined.module
    apart = ir.Function(module, inlined.ftype, module.get_unique_name("stage"))
    apart.linkage = "internal"
    for attribute in attributes:
        apart.attributes.add(attribute)
    builder = ir.IRBuilder(apart.append_basic_block())
    builder.ret(builder.call(inlined, apart.args))
    return apart


def on_threads(function: Callable[..., Any]) -> Any:
    """An intrinsic (threads, items, arguments) that runs `function(item, *arguments)` as a piece
    for each item. It returns the sum of the results, and whether any call failed."""

    def define(_: Any, threads: Any, items: Any, arguments: Any) -> Any:
        compiled = _compile(function, (types.int64, *arguments))

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            context.add_linking_libs([compiled.library])
            count, end, given = values
            step = builder.add(builder.sdiv(end, builder.mul(count, _INDEX(_TURNS))), _INDEX(1))
            fields = given, end, step, _INDEX(0), _INDEX(0), _INDEX(0)
            job = cgutils.alloca_once_value(builder, cgutils.make_anonymous_struct(builder, fields))
            _launch(builder, _worker(context, builder.module, compiled, job.type), job, count)
            outcome = [builder.load(cgutils.gep_inbounds(builder, job, 0, at)) for at in (4, 5)]
            return context.make_tuple(builder, signature.return_type, outcome)

        return types.UniTuple(types.int64, 2)(types.int64, types.int64, arguments), generate

    return intrinsic(define)


def _worker(context: Any, module: Any, compiled: Any, job_type: Any) -> Any:
    """What each thread runs. It has the signature of a NumPy ufunc loop, with the job as data."""
    worker = ir.Function(module, ir.FunctionType(ir.VoidType(), [_ADDRESS] * 4), "worker")
    worker.linkage = "internal"
    worker.attributes.add("noinline")
    builder = ir.IRBuilder(worker.append_basic_block())
    job = builder.bitcast(worker.args[3], job_type)
    given, end, step, cursor, total, failed = (
        cgutils.gep_inbounds(builder, job, 0, at) for at in range(6)
    )
    arguments = cgutils.unpack_tuple(builder, builder.load(given))
    end, step = builder.load(end), builder.load(step)
    own = cgutils.alloca_once_value(builder, _INDEX(0))
    turn = builder.append_basic_block()
    builder.branch(turn)
    builder.position_at_end(turn)
    first = builder.atomic_rmw("add", cursor, step, "monotonic")
    with builder.if_then(builder.icmp_signed(">=", first, end)):
        builder.atomic_rmw("add", total, builder.load(own), "monotonic")
        builder.ret_void()
    stop = builder.add(first, step)
    stop = builder.select(builder.icmp_signed("<", stop, end), stop, end)
    with cgutils.for_range(builder, stop, first, _INDEX) as loop:
        signature = compiled.signature
        status, result = context.call_internal_no_propagate(
            builder, compiled.fndesc, signature, [loop.index, *arguments]
        )
        with cgutils.if_unlikely(builder, status.is_error):
            builder.atomic_rmw("or", failed, _INDEX(1), "monotonic")
        if signature.return_type != types.none:
            result = context.cast(builder, result, signature.return_type, types.int64)
            builder.store(builder.add(builder.load(own), result), own)
    builder.branch(turn)
    return worker


def _launch(builder: Any, worker: Any, job: Any, threads: Any) -> None:
    """Numba's own threads run it, whichever layer provides them."""
    job = builder.bitcast(job, _ADDRESS)
    count = builder.bitcast(cgutils.alloca_once_value(builder, threads), _ADDRESS)
    with builder.if_else(builder.icmp_signed(">", threads, _INDEX(1))) as (several, one):
        with several:
            kind = ir.FunctionType(ir.VoidType(), [_ADDRESS] * 5 + [_INDEX] * 3)
            spread = cgutils.get_or_insert_function(builder.module, kind, "numba_parallel_for")
            loop = builder.bitcast(worker, _ADDRESS)
            builder.call(spread, [loop, count, count, count, job, _INDEX(0), _INDEX(0), threads])
        with one:
            builder.call(worker, [count, count, count, job])
