"""How kernels are compiled and kept on disk."""

import functools
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


@functools.cache
def source_digest(folder: Path) -> str:
    """A fingerprint of the Python files in one folder, the same on every platform."""
    digest = hashlib.sha256()
    for path in sorted(folder.glob("*.py")):
        digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, so threads scale."""
    # numba's cache watches only the kernel's own file, not the helpers inlined from others.
    function.__qualname__ += "_" + source_digest(Path(inspect.getfile(function)).parent)[:12]
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder can be written to
        return cast(Function, numba.njit(**options)(function))


def inlined(function: Function) -> Function:
    """Compile a helper into each kernel that calls it."""
    return cast(Function, numba.njit(forceinline=True, error_model="numpy")(function))
