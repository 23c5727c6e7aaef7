"""Compiling a function with numba."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(**options: Any) -> Callable[[Function], Function]:
    """`numba.njit` with these options. The machine code is kept on disk if any folder for it can
    be written, and is otherwise compiled by each process."""

    def decorate(function: Function) -> Function:
        kernel: Any = numba.njit(**options)(function)
        if not numba.config.DISABLE_JIT:
            with suppress(RuntimeError):  # numba's answer where no folder can be written
                kernel.enable_caching()
        return kernel

    return decorate
