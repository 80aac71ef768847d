"""The decorators that compile kernels, and the array types that kernels take.

numba's disk cache does not notice a change in a function from another file. Each kernel is therefore cached in a
folder named after its module's source, and the kernels, named tuples and constants that the module has imported.
"""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from ..folders import cache_home
from .store import guard_cache
from .support import extends_compiler, jit_options

Indices = NDArray[np.int32]
Ids = NDArray[np.int64]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Flags = NDArray[np.bool_]
Records = Any  # a structured array; kernels read its fields as attributes
Record = Any  # one element of such an array, by reference

Function = TypeVar("Function", bound=Callable[..., Any])

CONSTANTS = (int, float, str, tuple, np.generic, np.dtype)
_COMPILED: set[str] = set()  # the modules that hold kernels


def kernel(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, and so needs no reference counts: they dominate hot loops."""
    return _compile(function, _nrt=False)


def inline_kernel(function: Function) -> Function:
    """Compile a small lean kernel into its callers. A call would copy every field of its named tuples."""
    return _compile(function, _nrt=False, forceinline=True)


def subkernel(function: Function) -> Function:
    """A lean kernel that is compiled only as part of its callers, which is quicker. From Python it runs as Python."""
    return _link(function)


def inline_subkernel(function: Function) -> Function:
    """A subkernel that is compiled into its callers."""
    return _link(function, forceinline=True)


def _link(function: Function, **options: Any) -> Function:
    _module_key(function.__module__)
    return register_jitable(**jit_options(link_only=True, _nrt=False, **options))(function)


def _compile(function: Function, **options: Any) -> Function:
    config: Any = numba.config
    default_folder = config.CACHE_DIR
    config.CACHE_DIR = str(cache_home() / "kernels" / _module_key(function.__module__))
    try:
        dispatcher = numba.njit(cache=True, nogil=True, **jit_options(link_only=False, **options))(function)
    except RuntimeError:  # no folder can be written
        dispatcher = numba.njit(nogil=True, **jit_options(link_only=False, **options))(function)
    finally:
        config.CACHE_DIR = default_folder
    guard_cache(dispatcher)
    return dispatcher


@cache
def _module_key(name: str) -> str:
    """Taken at the module's first kernel, by when it has all its imports, whichever package they came through."""
    module = sys.modules[name]
    sources = [Path(str(module.__file__)), *sorted(Path(__file__).parent.glob("*.py"))]
    parts = [path.read_text(encoding="utf-8") for path in sources] + [str(extends_compiler())]
    for key, value in vars(module).items():
        home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
        if isinstance(value, np.ndarray):
            parts.append(value.tobytes().hex())
        elif isinstance(value, CONSTANTS) and not key.startswith("__"):
            parts.append(repr(value))
        elif home in _COMPILED:
            parts.append(_module_key(home))
        elif isinstance(value, type):
            parts.append(repr(getattr(value, "_fields", ())))
    _COMPILED.add(name)
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:16]
