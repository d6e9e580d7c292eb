"""Kernels that other kernels call, which are kept as LLVM code and linked into their callers.

Left to itself, numba optimises every function together with all that it calls, and makes machine code and
a wrapper for Python of it. A helper four calls deep is then built five times. Here only the kernel that
Python calls is built, once and with all its helpers, which takes a third off a first start.
"""

from functools import cached_property
from typing import Any

from llvmlite import binding
from numba.core import compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import CPUDispatcher

from orbitpool.kernel_cache import KernelCache


class _LinkedLibrary(JITCodeLibrary):
    """One function's LLVM code, which never becomes machine code on its own."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return _WithoutEnvironments(self._codegen)


class _WithoutEnvironments:
    """numba's code generator, less the step that writes a function's Python objects into its machine code."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _LinkedCompiler(compiler.Compiler):
    def compile_extra(self, func: Any) -> Any:
        self.state.library = _LinkedLibrary(self.state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)


class _LinkedCache(KernelCache):
    suffix = "-linked"

    def _packed(self, compiled: Any) -> Any:
        described = compiled.fndesc
        described.typemap = described.calltypes = None  # They are large, and not all can be pickled.
        code = compiled.library._final_module.as_bitcode()
        return code, described, compiled.environment, compiled.signature

    def _unpacked(self, parts: Any, context: Any) -> Any:
        code, described, environment, signature = parts
        library = _LinkedLibrary(context.codegen(), described.qualname)
        library._final_module = binding.parse_bitcode(code)
        library._finalize_final_module()
        return compiler.compile_result(
            typing_context=context.typing_context,
            target_context=context,
            entry_point=context.get_executable(library, described, environment),
            signature=signature,
            objectmode=False,
            lifted=(),
            fndesc=described,
            library=library,
            environment=environment,
        )


class LinkedKernel(CPUDispatcher):
    """A function as other kernels call it. Python cannot."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        options = options | {"no_cpython_wrapper": True}
        super().__init__(function, targetoptions=options, pipeline_class=_LinkedCompiler)
        self._cache = _LinkedCache.of(function)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Type a call by its arguments' plain types. numba would compile anew for each constant passed."""
        named = {name: types.unliteral(each) for name, each in kws.items()}
        return super().get_call_template([types.unliteral(each) for each in args], named)


class Kernel(CPUDispatcher):
    """A function as Python calls it. Within another kernel, its name stands for its `LinkedKernel`."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options)
        self._cache = KernelCache.of(function)

    @cached_property
    def _linked(self) -> LinkedKernel:
        return LinkedKernel(self.py_func, self.targetoptions)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._linked)
