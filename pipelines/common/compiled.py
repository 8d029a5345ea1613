"""The decorator of every compiled kernel. Importing this module imports numba."""

from collections.abc import Callable
from typing import Any

from numba import njit


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """numba's `njit` with these options, cached on disk where there is a place for that.

    A read-only install with no home folder has none, unless NUMBA_CACHE_DIR names one. Each process then compiles anew.
    """

    def compile_lazily(function: Callable[..., Any]) -> Any:
        try:
            return njit(cache=True, **options)(function)
        except RuntimeError:  # numba found no folder that it can write to
            return njit(**options)(function)

    return compile_lazily
