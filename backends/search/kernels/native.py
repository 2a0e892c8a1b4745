"""How kernels are compiled: a `World` is one pointer, and its arrays are bare pointers.

Numba's own arrays are counted references of seven words each. Handing two hundred of them from
function to function would take most of the running time, and minutes to compile. The kernels stay
plain Python, so `NUMBA_DISABLE_JIT=1` runs them with every index checked.
"""

import functools
import gc
from collections.abc import Callable
from typing import Any, TypeVar, cast, get_type_hints

import numba
from numba import extending, types
from numba.core import compiler, typed_passes, untyped_passes
from numba.core.compiler_machinery import PassManager
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate, ConcreteTemplate, infer_global

from esched.backends.compiled import cached
from esched.backends.search.kernels.arrays import Reals, Whole
from esched.backends.search.kernels.world import FIELDS, World

Function = TypeVar("Function", bound=Callable[..., Any])
Entry = Callable[[World, int, int], None]


class WorldType(types.Type):  # type: ignore[misc]
    """Numba's name for a pointer to a world's slots."""


WORLD = WorldType("World")
TYPES = {
    World: WORLD,
    Reals: types.CPointer(types.float64),
    Whole: types.CPointer(types.int64),
    float: types.float64,
    int: types.int64,
    bool: types.boolean,
    type(None): types.void,
}
PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    typed_passes.NopythonTypeInference,
    typed_passes.IRLegalization,
    typed_passes.AnnotateTypes,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)


class _Pipeline(compiler.CompilerBase):  # type: ignore[misc]
    """Only the passes that loops over numbers need."""

    def define_pipelines(self) -> list[Any]:
        passes = PassManager("kernel")
        for each in PASSES:
            passes.add_pass(each, each.__name__)
        passes.finalize()
        return [passes]


def kernel(function: Function) -> Function:
    """Let compiled code call a function, for its annotated types alone.

    It is compiled into its caller's library. As a function of its own it would be optimised
    again for every function that leads to it, which takes several times as long.
    """
    *parameters, result = (TYPES[kind] for kind in get_type_hints(function).values())
    signature = result(*parameters)

    @functools.cache
    def compiled(context: Any, library: Any) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.error_model = "numpy"
        pipeline = _Pipeline(
            context.typing_context, context, library, parameters, result, flags, {}
        )
        return pipeline.compile_extra(function).fndesc

    def call(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        callee = compiled(cpu_target.target_context, context.active_code_library)
        return context.call_internal_no_propagate(builder, callee, signature, arguments)[1]

    template = type(function.__name__, (ConcreteTemplate,), {"key": function, "cases": [signature]})
    infer_global(function, types.Function(template))
    extending.lower_builtin(function, *parameters)(call)
    return function


def entry(function: Entry) -> Entry:
    """Compile a function that Python calls, or load it, with all the kernels that it uses."""
    if numba.config.DISABLE_JIT:
        return function
    compiled = cached(function, pipeline_class=_Pipeline)
    # The compiler makes millions of objects, and collecting them as it goes slows it down.
    collecting = gc.isenabled()
    gc.disable()
    try:
        compiled.compile((WORLD, types.int64, types.int64))
    finally:
        if collecting:
            gc.enable()
    compiled.disable_compile()
    return cast(Entry, compiled)


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = WORLD

    def generic_resolve(self, world: Any, name: str) -> Any:
        return TYPES[cast(type, FIELDS[name][1])] if name in FIELDS else None


def _load_field(context: Any, builder: Any, world: Any, pointer: Any, name: str) -> Any:
    index, kind = FIELDS[name]
    field = context.get_value_type(TYPES[cast(type, kind)])
    slot = builder.gep(pointer, [context.get_constant(types.int64, 8 * index)])
    value = builder.load(builder.bitcast(slot, field.as_pointer()))
    # Kernels write to arrays and never to a slot, so a field need not be read twice.
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _unbox(world: Any, instance: Any, unboxer: Any) -> Any:
    address = unboxer.pyapi.object_getattr_string(instance, "address")
    pointer = unboxer.pyapi.long_as_voidptr(address)
    unboxer.pyapi.decref(address)
    return extending.NativeValue(pointer)


extending.register_model(WorldType)(extending.models.OpaqueModel)
extending.infer_getattr(_Fields)
extending.lower_getattr_generic(WorldType)(_load_field)
extending.typeof_impl.register(World)(lambda world, context: WORLD)
extending.unbox(WorldType)(_unbox)
